"""When a bonus that is paid for a total of hours ends."""

import math

import numpy as np

from dhncore.periods.milestones import Milestones, first_bonus_ends
from dhncore.results.appraisal import Books
from dhncore.study.settings import Settings


def bonus_ends(settings: Settings, milestones: Milestones, books: Books) -> dict[str, float]:
    """In years of the lifetime. Beyond the end that the `milestones` assume, the hours go on as in the last year."""
    ends = first_bonus_ends(settings)
    for producer in settings.producers:
        if not (producer.bonus_eur_per_mwh and producer.bonus_total_hours):
            continue
        paid_share = milestones.shares @ [producer.name in year.bonuses for year in milestones.years]
        paid = np.flatnonzero(paid_share > 0)
        hours = books.yearly["bonus_hours"][books.yearly.rows.index(producer.name), paid] / paid_share[paid]
        yearly_hours = np.interp(np.arange(len(paid_share)), paid, hours)
        used = np.concatenate([[0.0], np.cumsum(yearly_hours)])
        end = float(np.interp(producer.bonus_total_hours, used, np.arange(len(used))))
        years = math.inf if producer.bonus_years is None else producer.first_year - 1 + producer.bonus_years
        ends[producer.name] = min(end, years)
    return ends
