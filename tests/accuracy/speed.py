#!/usr/bin/env python3
"""Time the whole msrlearner process beside release 1 and R, and fail if a target is missed. Needs Linux and r-cran-glmnet.

    speed.py --tool 'dotnet path/to/msrlearner.dll' --release 'dotnet path/to/release-1/msrlearner.dll' [--stroke FILE] [--only NAME]

The stroke trial is not in the repository. Its file has the columns country, aspirin and dead_or_dependent_6m, and covariates.
"""

from __future__ import annotations

import argparse
import os
import shlex
import subprocess
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean, median

from run import call, read
from speed_cases import CASES, Case

Command = Sequence[object]


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:6.1f} s {self.megabytes:5.0f} MB"


def timed(command: Command) -> Cost:
    start = time.perf_counter()
    process = subprocess.Popen([str(word) for word in command], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    # A federation's coordinator exits with 3 between rounds.
    if os.waitstatus_to_exitcode(status) not in (0, 3):
        raise SystemExit(f"{command} failed")
    return Cost(time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6)


def fit(tool: Command, case: Case, folder: Path) -> Cost:
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        costs = [timed([*tool, *arguments]) for arguments in case.commands(folder, Path(scratch))]
    return Cost(sum(cost.seconds for cost in costs), max(cost.megabytes for cost in costs))


def typical(costs: Sequence[Cost]) -> Cost:
    return Cost(median(cost.seconds for cost in costs), max(cost.megabytes for cost in costs))


def error(tool: Command, folder: Path) -> float:
    call([*tool, "predict", folder / "fit/model.zip", folder / "test.csv", "--out", folder / "scores.csv"])
    pairs = zip(read(folder / "scores.csv"), read(folder / "truth.csv"), strict=True)
    return fmean((float(score["effect"]) - float(truth["tau"])) ** 2 for score, truth in pairs)


def in_r(folder: Path) -> tuple[float, float]:
    """Seconds, and the error."""
    peer = subprocess.run(["Rscript", Path(__file__).with_name("peers.R"), folder, "published"], capture_output=True, text=True, check=True)
    _, peer_error, seconds = peer.stdout.strip().split(",")
    return float(seconds), float(peer_error)


def measure(tool: Command, release: Command, case: Case, folder: Path) -> tuple[str, bool]:
    """A line of figures, and whether they meet the case's targets."""
    ours: list[Cost] = []
    earlier: list[Cost] = []
    peer: list[tuple[float, float]] = []
    # In turns, so that a slow spell of the machine falls on both sides.
    for _ in range(case.runs):
        earlier += [fit(release, case, folder)] if case.against == "release" else []
        peer += [in_r(folder)] if case.against == "R" else []
        ours.append(fit(tool, case, folder))
    cost = typical(ours)
    line = f"{case.name:16}{cost}   model {(folder / 'fit/model.zip').stat().st_size / 1e6:4.1f} MB"
    line += f"   error {error(tool, folder):.3g}" if (folder / "truth.csv").exists() else ""
    share = 0.0
    if earlier:
        share = cost.seconds / typical(earlier).seconds
        line += f"   release 1: {typical(earlier)}, ratio {share:.2f}"
    if peer:
        share = cost.seconds / median(seconds for seconds, _ in peer)
        line += f"   R: {cost.seconds / share:.1f} s, error {peer[0][1]:.3g}, {1 / share:.1f} times faster"
    return line, share <= case.largest_share and cost.megabytes <= case.most_megabytes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--tool", required=True, type=shlex.split)
    parser.add_argument("--release", required=True, type=shlex.split)
    parser.add_argument("--stroke", type=Path)
    parser.add_argument("--only", action="append", choices=[case.name for case in CASES])
    args = parser.parse_args()
    missed = []
    for case in (case for case in CASES if not args.only or case.name in args.only):
        if case.name == "stroke" and args.stroke is None:
            print(f"{case.name:16}skipped: give its file with --stroke")
            continue
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            # In a child, because a process's peak memory starts from that of the one that forked it.
            if (child := os.fork()) == 0:
                case.prepare(folder, args.stroke)
                os._exit(0)
            os.waitpid(child, 0)
            line, is_met = measure(args.tool, args.release, case, folder)
        print(line if is_met else f"{line}   MISSED", flush=True)
        missed += [] if is_met else [case.name]
    if missed:
        raise SystemExit(f"Targets missed: {', '.join(missed)}")


if __name__ == "__main__":
    main()
