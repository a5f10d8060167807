import re

from dhncore import analyses
from dhncore import size as size_of
from dhncore.views.intake import plant_warning
from dhncore.views.report import html_report
from dhncore.views.risk import risk_sentences
from dhncore.views.style import money
from tests.cases import ENGINES, hourly


def test_page_one_holds_the_decision_and_the_inputs_only_what_bears_on_it():
    study = hourly(ENGINES | {"economics.discount_rate": 0.04}, days=7)
    runner = analyses.Runner(workers=1)
    outlooks = analyses.size_under_risk(study.changed({"risk.draws": 3}), runner=runner)
    page = html_report(study, analyses.assess(study, runner=runner), outlooks=outlooks).decode().partition("<body>")[2]
    first, _, rest = page.partition('class="page-end"')
    for words in (
        "Build a tank of",
        "Break-even price",
        "times the usual price",
        "earnings fall by",
        "of 3 outlooks",
        "supplier",
    ):
        assert words in first
    assert "Fuel price: 35\u00a0€/MWh" in first and "Discount rate" not in first
    listed = rest.partition("<h2>Appendix: the inputs</h2>")[2].partition("<footer")[0]
    assert re.search(r'class="changed"><td class="prose">Discount rate \(%\)</td><td>4</td>', listed)
    assert not re.search("representative|perfect|Segments|Grid fees|Viscosity|Electricity lost", listed)
    assert "chance" not in " ".join(risk_sentences(outlooks))


def first_page(study):
    page = html_report(study, analyses.assess(study, runner=analyses.Runner(workers=1))).decode()
    return page.partition("<body>")[2].partition('class="page-end"')[0].replace("\u00a0", " ")


def test_page_one_says_that_a_size_was_chosen_and_a_price_changed():
    first = first_page(hourly({"storage.volume_m3": 6000, "economics.capex_factor": 3}, days=7))
    assert re.search(r"This size was chosen, and is not the best: [\d,]+ m³ would cost", first)
    assert "300 % of a figure from the literature" in first and "MWh a year at 90 °C, from: " in first


def test_where_no_tank_pays_the_stated_price_would_make_one_pay():
    study = hourly({"storage.type": "open", "economics.capex_factor": 20}, days=7)
    size, price = re.search(r"comes nearest, ([\d,]+) m³, pays.* must be below (\S+ .€)", first_page(study)).groups()
    alone = size_of(study.changed({"storage.volume_m3": float(size.replace(",", "")), "time.foresight": "day_ahead"}))
    assert money(alone.break_even_investment_eur).replace("\u00a0", " ") == price


def test_a_plant_below_the_peak_is_warned_of_before_any_solve():
    assert "2 MW at most" in plant_warning(hourly({"plant.max_heat_mw": 2}, days=7))
    assert not plant_warning(hourly(days=7))
