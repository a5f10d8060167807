"""Groups the year's days with tsam, and cuts each typical day into segments of varying length."""

import hashlib
import threading
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from dhncore.errors import InputError
from dhncore.periods.availability import hourly_limits
from dhncore.periods.named_series import hourly_values
from dhncore.study.series import Clustering
from dhncore.study.study import Study, digest

_REMEMBERED = 64
_known: dict[str, Clustering] = {}
_lock = threading.Lock()  # k-means draws from NumPy's global generator


def cluster(study: Study) -> Clustering:
    """The study's clustering: the one it was saved with, or a new one."""
    time = study.settings.time
    choices = (time.days, time.segments, time.method, time.peak_day, time.timezone, time.period_hours)
    limits = b"".join(limit.tobytes() for limit in [*hourly_limits(study).values(), *hourly_values(study).values()])
    key = hashlib.sha256(f"{digest(study.series, ())}{choices}".encode() + limits).hexdigest()[:32]
    if study.clustering is not None and study.clustering.key == key:
        assert study.series is not None
        if len(study.clustering.step_of_hour) == study.series.hours:
            return study.clustering
    with _lock:
        if key not in _known:
            if len(_known) >= _REMEMBERED:
                _known.clear()
            _known[key] = _aggregate(study, key)
        return _known[key]


def with_clustering(study: Study) -> Study:
    """The study with its clustering attached, to be saved or sent to a worker. One that has none stays as it is."""
    if study.series is None or study.periods is not None:
        return study
    try:
        return replace(study, clustering=cluster(study))
    except InputError:
        return study


def _aggregate(study: Study, key: str) -> Clustering:
    import tsam  # slow to import, and given periods do not need it

    series, time = study.series, study.settings.time
    assert series is not None
    length = time.period_hours
    whole = series.hours // length
    if time.days > whole:
        raise InputError(
            f"time.days is {time.days}, but the series hold only {whole} such periods. Use {whole} or fewer."
        )

    # tsam counts rows, not time. Rows start at a local midnight; hours before it, and hours that fill the last
    # period, wrap around the year.
    first = -series.times(time.timezone)[0].hour % 24
    rows = (first + np.arange(-(-series.hours // length) * length)) % series.hours
    # Demand enters as one column, so that the price weighs as much as all consumers together.
    columns = {"price": series.price_eur_per_mwh, "demand": series.demand_kw.sum(axis=0), "air": series.air_c}
    columns |= {f"limit {number}": limit for number, limit in hourly_limits(study).items()}
    columns |= hourly_values(study)
    frame = pd.DataFrame(columns).iloc[rows].set_index(pd.date_range("2001-01-01", periods=len(rows), freq="h"))
    weights = dict.fromkeys(columns, 0.5) | {"price": 1.0, "demand": 1.0, "air": 0.3}
    state = np.random.get_state()
    np.random.seed(0)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            found = tsam.aggregate(
                frame,
                time.days,
                period_duration=length,
                cluster=tsam.ClusterConfig(
                    method="kmeans" if time.method == "kmeans" else "hierarchical",
                    representation="medoid" if time.method == "medoid" else "mean",
                ),
                segments=tsam.SegmentConfig(n_segments=time.segments) if time.segments < length else None,
                extremes=tsam.ExtremeConfig(max_value=["demand"]) if time.peak_day and time.days < whole else None,
                weights=weights,
                preserve_column_means=False,
            )
    finally:
        np.random.set_state(state)

    labels, group = np.unique(np.asarray(found.cluster_assignments), return_inverse=True)
    durations = [found.segment_durations[label] if found.segment_durations else (1,) * length for label in labels]
    step_in_period = np.repeat(np.arange(sum(map(len, durations))), np.concatenate(durations)).reshape(-1, length)
    sampled = np.ones(len(group), dtype=int)
    if time.method == "medoid":
        scaled = (frame - frame.min()) / (frame.max() - frame.min()).replace(0, 1) * pd.Series(weights)
        sampled = _medoids(scaled.to_numpy().reshape(len(group), -1), group)
    step_of_hour, sampled_hour = np.empty((2, series.hours), dtype=int)
    step_of_hour[rows[: series.hours]] = step_in_period[group].ravel()[: series.hours]
    sampled_hour[rows[: series.hours]] = np.repeat(sampled, length)[: series.hours]
    return Clustering(
        key=key,
        period=np.repeat(np.arange(len(durations)), [len(parts) for parts in durations]),
        hours=np.concatenate(durations).astype(float),
        step_of_hour=step_of_hour,
        sampled=sampled_hour,
    )


def _medoids(profiles: np.ndarray, group: np.ndarray) -> np.ndarray:
    """Marks, in each group, the period nearest to all the others."""
    from scipy.spatial.distance import cdist

    chosen = np.zeros(len(group), dtype=int)
    for label in range(group.max() + 1):
        members = np.flatnonzero(group == label)
        chosen[members[cdist(profiles[members], profiles[members]).sum(axis=1).argmin()]] = 1
    return chosen
