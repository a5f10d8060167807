"""What a lender asks for. None of it bears on what is built, or on how that is run."""

from pydantic import Field

from dhncore.study.fields import Frozen, param


class Finance(Frozen):
    """Loan, tax and inflation, which are off until they are entered."""

    loan_share: float = param(0.0, "Loan", "The share of the investment, after subsidy, that is borrowed.", "%", 0, 1)
    loan_rate: float = param(0.04, "Interest", "As the bank quotes it, with inflation in it.", "%", 0, 0.5)
    loan_years: int = param(20, "Term of the loan", "It is paid back in equal yearly sums.", "years", 1, 100)
    tax_rate: float = param(0.0, "Tax", "On the saving, less upkeep, depreciation and interest.", "%", 0, 0.9)
    depreciation_years: int = param(20, "Depreciation", "On a straight line, for the tax.", "years", 1, 100)
    inflation: float = param(
        0.0,
        "Inflation",
        "Puts the cash flows into each year's own money. All other inputs stay in today's, the discount rate too.",
        "%",
        -0.05,
        0.5,
    )
    household_mwh: float = param(
        18.0, "A household's heat", "In a year, for the change in its bill. Assumed for a house.", "MWh", 0.1, 1000
    )
    grid_co2_t_per_mwh: float = param(
        0.21,
        "CO2 in the grid's electricity",
        "For the CO2 with the electricity sold and bought. The default is about the EU's mean. By Ember, 2024 had "
        "0.103 in Austria, 0.118 in Belgium, 0.143 in Denmark, 0.072 in Finland, 0.342 in Germany, 0.253 in the "
        "Netherlands and 0.615 in Poland.",
        "t/MWh",
        0,
        2,
    )


class LastAccounts(Frozen):
    """The utility's own figures for a past year, as far as they are given. `year` picks among several data years."""

    year: int | None = Field(default=None, ge=1950, le=2200)
    heat_mwh: float | None = param(None, "Heat made", "By all producers.", "MWh", 0, 1e9)
    fuel_mwh: float | None = param(None, "Fuel burnt", "Net, at the lower heating value.", "MWh", 0, 1e9)
    power_sold_mwh: float | None = param(None, "Electricity sold", "Made with the heat.", "MWh", -1e9, 1e9)
    power_bought_mwh: float | None = param(None, "Electricity bought", "For making heat.", "MWh", 0, 1e9)
    fuel_eur: float | None = param(None, "Fuel", "Without CO2.", "€", -1e10, 1e10)
    co2_eur: float | None = param(None, "CO2", "Allowances and CO2 tax.", "€", 0, 1e10)
    power_sold_eur: float | None = param(None, "Electricity sales", "Without the bonus.", "€", -1e10, 1e10)
    power_bought_eur: float | None = param(None, "Electricity purchases", "Without grid fees.", "€", -1e10, 1e10)
    fees_eur: float | None = param(None, "Grid and peak fees", "On the electricity for heat.", "€", 0, 1e10)
    bonus_eur: float | None = param(None, "CHP bonus", "As received.", "€", 0, 1e10)
