"""What a new study rests on that none of its files says, and whether its settings fit together."""

from dhncore.prepare.losses import loss_share
from dhncore.study.study import Study


def assumptions(study: Study) -> list[str]:
    """Its year and its losses, in sentences. Raises `InputError` where the plant's temperatures cannot be run."""
    assert study.series is not None
    first, last = study.series.times(study.settings.time.timezone)[[0, -1]]
    years = ", ".join(str(row.year) for row in study.settings.years)
    told = [f"The years of data are {years}." if years else f"The year runs from {first:%d %b %Y} to {last:%d %b %Y}."]
    share = loss_share(study)
    if not study.network.pipes:
        told.append("There is no network, so the load is what the plant makes. No losses or pumping are added to it.")
    elif study.settings.network.measured_loss_share is None:
        told.append(
            f"No measured loss is given. By their sizes and insulation, the pipes lose {share:.1%} of the heat."
        )
    return told
