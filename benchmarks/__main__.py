"""Runs dhncore beside its peers, and prints each time as a ratio within this run, with peak memory.

    python -m benchmarks [NAME ...]

P is the time that PyPSA and HiGHS take to build and solve the one-node linear sizing of coast30's year. Each of our
measurements runs in a process of its own, after a warm-up that does the imports. Short ones count the best of five.
What a time is divided by is measured anew right after it, since a shared machine's speed drifts from minute to minute.
"""

import json
import math
import subprocess
import sys
from collections.abc import Callable

from benchmarks import peer_runs, work

# What is measured, what it is divided by, and the most that the ratio may be.
TARGETS: list[tuple[str, str, str, float]] = [
    ("3×5 sizing with its no-tank case, default route", "typical", "pypsa", 0.5),
    ("The same, network optimised jointly", "joint", "pypsa", 1.5),
    ("Full-year sizing, perfect foresight", "year", "pypsa", 3),
    ("A year of day-ahead operation at one size", "day_ahead", "pypsa", 1),
    ("Day-ahead sizing", "day_ahead_sizing", "pypsa", 2.5),
    ("An engine with on/off decisions, day-ahead, one size", "engine", "pypsa", 3),
    ("The same in PyPSA's rolling horizon, with the tank only, from a sample", "pypsa_rolling", "pypsa", math.inf),
    ("The engine, day-ahead sizing", "engine_sizing", "pypsa", 12),
    ("Four producers with on/off decisions, day-ahead, one size", "portfolio", "pypsa", 12),
    ("A peak fee against none, day-ahead at one size", "peak_fee", "no_peak_fee", 2),
    ("Bonus hours against a bonus in every hour", "bonus_hours", "no_bonus_hours", 2),
    ("A seasonal pit against one of 2,000 m³", "seasonal", "not_seasonal", 2),
    ("Quarter-hours against hours, day-ahead at one size, at most 1 GB", "quarter_hours", "day_ahead", 5),
    ("Network simulation, per step", "step", "pandapipes", 1 / 200),
    ("300 consumers against 30, full year", "town_300", "year", 10),
    ("1,506 consumers (Schutterwald), full year, at most 2 GB", "schutterwald", "pypsa", 40),
    ("The slowest page's rerun with results loaded", "page", "pypsa", 0.2),
    ("The demo's recommendation, from the click", "recommendation", "pypsa", 3),
    ("Its whole assessment", "assessment", "pypsa", 7),
    ("The assessment of the paper's demo, on one core", "assess_paper", "pypsa", 5),
    ("That of the engine, with the size free", "assess_engine", "pypsa", 12),
    ("That of the demo with three producers", "assess_mix", "pypsa", 30),
    ("That of four producers with on/off decisions", "assess_portfolio", "pypsa", 40),
    ("That of three candidates and a tank", "assess_package", "pypsa", 30),
    ("The same with on/off decisions", "assess_package_on_off", "pypsa", 90),
    ("Three counted engines against three listed ones", "counted", "listed", 1),
    ("Five data years against one, over the cores", "five_data_years", "one_data_year", 5),
    ("The same on one core, in at most twice the memory", "five_on_one_core", "one_data_year", math.inf),
    ("Twenty years with growth and two changes of plant, on one core", "timeline", "no_timeline", 8),
    ("The slowest remote year of the random studies", "remote_year", "pypsa", 20),
    ("The first provisional recommendation, at the slowest", "first_answer", "pypsa", 3),
    ("An assessment's answer for a fixed size, against that year alone", "fixed_size", "fixed_size_alone", 1.5),
    ("A change of money that leaves the best size", "other_money", "pypsa", 0.2),
    ("A slider's new answer, with no solve", "slider", "pypsa", 0.2),
    ("The assessment after a change of money settings", "reassessment", "pypsa", 2),
    ("The Risk page's default run", "risk", "pypsa", 20),
    ("Ten sites on typical days, against one joint sizing", "siting", "joint", 10),
    ("Ten sites on the year, day-ahead", "siting_year", "pypsa", 30),
    ("Every junction screened", "screening", "pypsa", math.inf),
    ("Day-ahead sizing, 150 consumers and 10 loops", "loops_10", "pypsa", 6),
    ("The same, 1,500 consumers and 50 loops, at most 2 GB", "loops_50", "pypsa", 25),
    ("Verbier's simulation, per step", "verbier_step", "pandapipes_verbier", 1 / 20),
    ("20 full-year futures, against one full-year sizing", "futures", "year", 40),
]
MOST_MB = {"schutterwald": 2000, "quarter_hours": 1000, "loops_50": 2000}
MOST_TIMES_THE_MEMORY = {"five_on_one_core": 2}


def measured(name: str) -> dict[str, float]:
    """One measurement's seconds and peak memory."""
    done = subprocess.run([sys.executable, "-m", "benchmarks.work", name], capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"{name} failed:\n{done.stderr[-3000:]}")
    return dict(json.loads(done.stdout.splitlines()[-1]))


def main(names: list[str]) -> int:
    """Print the table. The status is 1 if a target is missed."""
    peer_runs.install()
    missed = 0
    print("| Work | Seconds | Against | Ratio | Target | Peak MB | Met |\n|---|---|---|---|---|---|---|")
    for title, name, other, most in TARGETS:
        if names and name not in names:
            continue
        ours = measured(name)
        theirs = measured(other)
        ratio = ours["seconds"] / theirs["seconds"]
        most_mb = MOST_MB.get(name, MOST_TIMES_THE_MEMORY.get(name, math.inf) * theirs["mb"])
        met = ratio <= most and ours["mb"] <= most_mb
        missed += not met
        write: Callable[[float], str] = (lambda r: f"1/{1 / r:,.0f}") if most < 0.1 else (lambda r: f"{r:.3g}")
        cells = (
            title,
            f"{ours['seconds']:.3g}",
            f"{other}, {theirs['seconds']:.3g} s",
            write(ratio),
            write(most) if most < math.inf else "none",
            f"{ours['mb']:,.0f}" + (f" against {theirs['mb']:,.0f}" if name in MOST_TIMES_THE_MEMORY else ""),
        )
        print(f"| {' | '.join(cells)} | {'yes' if met else 'NO'} |", flush=True)
    if not names or "routes" in names:
        for label, gap in work.route_gaps().items():
            missed += gap > 0.002
            print(f"At {label} the fast route costs {gap:.3%} more than the joint optimum (target: 0.2 %).")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
