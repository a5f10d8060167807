"""Holds that ten times the usual file takes at most twelve times the time and the memory to read.

    python -m benchmarks.readers

The files are synthetic. Each is read in a process of its own, after a small one of its kind that does the imports.
Memory is what the process grows by at the most, sampled as it reads. Of several runs, the least time and the most
memory count.
"""

import io
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from dhncore.readers.network import read_network
from dhncore.readers.series import Context, read_series
from dhncore.readers.upload import Upload
from dhncore.study.sources import NetworkSource, SeriesSource

MOST_TIMES = 12
RUNS = 3  # other work only adds to the time, and the samples can only miss the peak
Files = dict[str, bytes]


def _loads(hours: int, consumers: int) -> pd.DataFrame:
    index = pd.date_range("2013-12-31 23:00", periods=hours, freq="h", tz="UTC").tz_convert("Europe/Berlin")
    values = np.random.default_rng(1).uniform(5, 900, (hours, consumers)).round(1)
    return pd.DataFrame(values, index.strftime("%d.%m.%Y %H:%M").rename("time"), [f"C{n}" for n in range(consumers)])


def years(scale: float) -> Files:
    """A year of one load, on a local clock."""
    return {"load.csv": _loads(round(8760 * scale), 1).to_csv(sep=";", decimal=",").encode()}


def wide(scale: float) -> Files:
    """A year with a column for each of 100 consumers."""
    return {"load.csv": _loads(8760, round(100 * scale)).to_csv().encode()}


def long(scale: float) -> Files:
    """A year with a row for each hour and each of 20 consumers."""
    rows = _loads(8760, round(20 * scale)).melt(ignore_index=False, var_name="meter")
    return {"load.csv": rows.to_csv().encode()}


def workbook(scale: float) -> Files:
    """A year of 20 consumers in a workbook."""
    _loads(8760, round(20 * scale)).to_excel(saved := io.BytesIO(), engine="xlsxwriter")
    return {"load.xlsx": saved.getvalue()}


def _streets(scale: float) -> list[tuple[tuple[int, int], tuple[int, int]]]:
    """A main with side streets of 20 pipes, 1,000 pipes in all."""
    mains = [((0, 50 * street), (0, 50 * street + 50)) for street in range(round(48 * scale))]
    return mains + [((30 * n, y), (30 * n + 30, y)) for _, (_, y) in mains for n in range(20)]


def tables(scale: float) -> Files:
    """1,000 pipes and their consumers, as two tables."""
    names = pd.DataFrame([[f"N{x}_{y}" for x, y in pipe] for pipe in _streets(scale)], columns=["from", "to"])
    pipes = names.assign(length_m=30, DN=100).to_csv(index=False)
    consumers = pd.DataFrame({"node": names["to"], "peak_kw": 12}).to_csv(index=False)
    return {"pipes.csv": pipes.encode(), "consumers.csv": consumers.encode(), "plant.csv": b"node\nN0_0\n"}


def drawing(scale: float) -> Files:
    """The same as lines and points, which are joined by where they lie."""

    def layer(kind: str, shapes: np.ndarray, **properties: int) -> bytes:
        shifted = (shapes + np.array([500_000, 5_600_000])).tolist()
        features = [{"properties": properties, "geometry": {"type": kind, "coordinates": one}} for one in shifted]
        return json.dumps({"crs": "EPSG:25832", "features": features}).encode()

    lines = np.array(_streets(scale))
    return {
        "pipes.geojson": layer("LineString", lines, DN=100),
        "consumers.geojson": layer("Point", lines[:, 1] + 6, peak_kw=12),
        "plant.geojson": layer("Point", lines[:1, 0]),
    }


FILES: dict[str, Callable[[float], Files]] = {
    one.__name__: one for one in (years, wide, long, workbook, tables, drawing)
}


def read(folder: Path) -> float:
    """The seconds that a folder's files take."""
    uploads = [Upload.from_path(path) for path in sorted(folder.iterdir())]
    began = time.perf_counter()
    if len(uploads) > 1:
        read_network(uploads, NetworkSource()).require()
    else:
        consumers = dict.fromkeys(f"C{n}" for n in range(1000))
        read_series(uploads[0], "demand", SeriesSource(file="load", unit="kW"), Context(consumers, "Europe/Berlin"))
    return time.perf_counter() - began


def measure(warm_up: Path, folder: Path) -> dict[str, float]:
    """Seconds, and the MB by which the peak lies above the memory in use before."""
    read(warm_up)
    process = psutil.Process()
    samples = [process.memory_info().rss]
    with ThreadPoolExecutor(1) as pool:
        reading = pool.submit(read, folder)
        while not wait([reading], timeout=0.005).done:
            samples.append(process.memory_info().rss)
    return {"seconds": reading.result(), "mb": (max(samples) - samples[0]) / 1e6}


def _in_a_process(warm_up: Path, folder: Path) -> dict[str, float]:
    command = [sys.executable, "-m", "benchmarks.readers", str(warm_up), str(folder)]
    runs = [json.loads(subprocess.run(command, capture_output=True, check=True).stdout) for _ in range(RUNS)]
    return {"seconds": min(run["seconds"] for run in runs), "mb": max(run["mb"] for run in runs)}


def main() -> int:
    """Print the table. The status is 1 if the target is missed."""
    print("| File | Seconds | Ten times it | MB | Ten times it |\n|---|---|---|---|---|")
    missed = False
    for write in FILES.values():
        with tempfile.TemporaryDirectory() as root:
            for scale in (0.05, 1, 10):
                Path(root, str(scale)).mkdir()
                for name, content in write(scale).items():
                    Path(root, str(scale), name).write_bytes(content)
            usual, large = (_in_a_process(Path(root, "0.05"), Path(root, scale)) for scale in ("1", "10"))
        times = {key: large[key] / usual[key] for key in usual}
        missed |= max(times.values()) > MOST_TIMES
        cells = f"{usual['seconds']:.2f} | {times['seconds']:.1f} × | {usual['mb']:.0f} | {times['mb']:.1f} ×"
        print(f"| {str(write.__doc__).rstrip('.')} | {cells} |", flush=True)
    return int(missed)


if __name__ == "__main__":
    if sys.argv[1:]:
        print(json.dumps(measure(*map(Path, sys.argv[1:]))))
    else:
        sys.exit(main())
