"""Says which view the recommendation rests on and why, and what the other views make of it."""

import pandas as pd

from dhncore.analyses.assessment import Assessment
from dhncore.results.result import Result
from dhncore.views import style

VIEW_NAMES = {
    "day_ahead": "Whole year, day-ahead",
    "typical": "Typical days",
    "perfect": "Whole year, perfect foresight",
}
_MEANINGS = {
    "day_ahead": "Every hour, planned each day on the prices published by then",
    "typical": "A few averaged days, with no heat carried from one to the next",
    "perfect": "Every hour, with all the year's prices known: the lowest cost",
}


def _outcome(saving_eur: float) -> str:
    return f"{'save' if saving_eur >= 0 else 'lose'} {style.money(abs(saving_eur))}"


def basis_warning(assessment: Assessment) -> str:
    """Why the recommendation rests on less than the whole year, if it does. It stands wherever the saving does."""
    basis = assessment.views[0]
    if basis.name == "day_ahead":
        return ""
    if failure := assessment.failures.get("day_ahead"):
        return f"This rests on typical days only, because the check on the whole year failed. {failure}"
    if basis.result.timeline.step_of_hour is None:
        return "This rests on the given typical days. Add a year of hourly data to check it on the whole year."
    if assessment.typical_only:
        return "This rests on typical days only: with several new tanks, the whole year is not run."
    return "This is a first estimate on typical days. It is being checked on the whole year, and may change a lot."


def basis_sentence(assessment: Assessment) -> str:
    """The view behind the recommendation, and the reason."""
    if warning := basis_warning(assessment):
        return warning
    basis, typical, perfect = assessment.views[0], assessment.view("typical"), assessment.view("perfect")
    text = (
        "This rests on day-ahead operation through every hour of the data, which is how a "
        "control room can really run a tank."
    )
    if plan := budget_sentence(basis.result):
        text += f" {plan}"
    if failure := assessment.failures.get("typical"):
        text += f" On typical days the study cannot be solved. {failure}"
    elif (
        typical
        and basis.result.settings.storage.volume_m3 is None
        and abs(typical.result.volume_m3 - basis.result.volume_m3) > 0.1 * basis.result.volume_m3
    ):
        text += (
            f" Typical days would pick {style.volume(typical.result.volume_m3)}, but they average "
            f"prices and cannot carry heat across days."
        )
        if (real := basis.at(typical.result.volume_m3)) and real.volume_m3 and real.saving_eur is not None:
            text += f" That tank would really {_outcome(real.saving_eur)}."
    bound = perfect.at(basis.result.volume_m3) if perfect else None
    if bound is not None and bound.volume_m3 and bound.saving_eur is not None:
        text += f" With every price known in advance, the recommended one would {_outcome(bound.saving_eur)}."
    return text


def budget_sentence(result: Result) -> str:
    """What day-ahead operation takes from a plan for the year, if the study has a decision that spans it."""
    settings = result.settings
    if not (result.timeline.unbroken and settings.time.day_ahead):
        return ""
    planned = {
        "the highest purchase": settings.pays_peak_fee,
        "the worth of a bonus hour": settings.has_bonus_hours,
        "the level of a seasonal store": settings.storage.kind.in_the_ground and bool(result.with_storage.tanks),
    }
    if not (parts := [part for part, counts in planned.items() if counts]):
        return ""
    return (
        f"The control room is assumed to take {' and '.join(parts)} from a budget plan, which knows the year's demand "
        "and each month's prices, but no single day's."
    )


def range_sentence(assessment: Assessment) -> str:
    """How the size compares with the others that were run."""
    view, settings = assessment.views[0], assessment.result.settings
    if len(view.figures) < 2:
        return ""
    best = min(view.figures, key=lambda one: one.total_cost_eur)
    if settings.storage.volume_m3 is not None and abs(best.volume_m3 - assessment.result.volume_m3) > 0.5:
        less = style.money(assessment.result.total_cost_eur - best.total_cost_eur)
        cheapest = style.volume(best.volume_m3) if best.volume_m3 else "no new tank"
        return f"This size was chosen, and is not the best: {cheapest} would cost {less} less over the lifetime."
    band = view.near_best_m3
    if not best.volume_m3 or band is None or band[0] == band[1]:
        return ""
    what = "tank" if settings.candidates else "size"
    return f"Any {what} from {band[0]:,.0f} to {style.volume(band[1])} comes within 1 % of the lowest cost."


def view_table(assessment: Assessment) -> pd.DataFrame:
    """Each view's own answer, and its saving with the recommended tank."""
    size, rows = assessment.result.volume_m3, []
    for view in assessment.views:
        row = {"View": VIEW_NAMES[view.name], "What it assumes": _MEANINGS[view.name]}
        if assessment.result.settings.storage.volume_m3 is None:
            row["Its best size"] = style.volume(view.result.volume_m3)
        if size and assessment.result.saving_eur is not None:
            row[f"Saving at {style.volume(size)}"] = style.money(one.saving_eur if (one := view.at(size)) else None)
        rows.append(row)
    return pd.DataFrame(rows)
