#!/usr/bin/env python3
"""Time the whole msrlearner process beside release 2 and R, and fail if a target is missed. Needs Linux and r-cran-glmnet.

    speed.py --tool path/to/msrlearner --release path/to/release-2/msrlearner [--stroke FILE] [--only NAME] [--grf] [--runs N]

The stroke trial is not in the repository. Its file has the columns country, aspirin and dead_or_dependent_6m, and covariates.
"""

from __future__ import annotations

import argparse
import filecmp
import os
import shlex
import subprocess
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean, median

from run import call, read
from speed_cases import CASES, Case

Command = Sequence[object]

# In megabytes: what the tool allocates between collections, which a short run may never reach.
YOUNG_GARBAGE = 50


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:6.2f} s {self.megabytes:5.0f} MB"


def timed(command: Command) -> Cost:
    start = time.perf_counter()
    process = subprocess.Popen([str(word) for word in command], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    # A federation's coordinator exits with 3 between rounds.
    if os.waitstatus_to_exitcode(status) not in (0, 3):
        raise SystemExit(f"{command} failed")
    return Cost(time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6)


def fit(tool: Command, case: Case, folder: Path, out: str) -> Cost:
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        costs = [timed([*tool, *arguments]) for arguments in case.commands(folder, Path(scratch), folder / out)]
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


def in_grf(case: Case, folder: Path) -> tuple[str, bool]:
    columns = [word for word in case.flags if not word.startswith("--")]
    script = Path(__file__).with_name("forest_time.R")
    peer = subprocess.run(["Rscript", script, folder / "train.csv", case.to_score(folder), *columns], capture_output=True, text=True, check=True)
    fitting, scoring = peer.stdout.strip().split(",")
    return f"{'  grf':16}fit {fitting} s, predict {scoring} s", True


def measure_scoring(tool: Command, release: Command, case: Case, folder: Path, largest_share: float) -> tuple[str, bool]:
    """Each tool scores with its own model. Ours must also need no more memory for five times the rows, and write the same on one thread."""
    def predict(program: Command, model: str, people: Path, out: str, *flags: str) -> Cost:
        return timed([*program, "predict", folder / model / "model.zip", people, "--out", folder / out, *flags])

    people = case.to_score(folder)
    turns = [(predict(release, "earlier", people, "earlier.csv"), predict(tool, "fit", people, "ours.csv")) for _ in range(case.runs)]
    earlier, ours = (typical(costs) for costs in zip(*turns))
    predict(tool, "fit", people, "one.csv", "--threads", "1")
    is_same = filecmp.cmp(folder / "ours.csv", folder / "one.csv", shallow=False)

    with open(folder / "many.csv", "wb") as many:
        for copy in range(5):
            with open(people, "rb") as lines:
                many.writelines(line for number, line in enumerate(lines) if number > 0 or copy == 0)
    of_many = predict(tool, "fit", folder / "many.csv", "many-scored.csv")

    share = ours.seconds / earlier.seconds
    line = f"{'  predict':16}{ours}   release 2: {earlier}, ratio {share:.2f}   five times the rows: {of_many}   same on one thread: {is_same}"
    return line, share <= largest_share and is_same and of_many.megabytes <= ours.megabytes + YOUNG_GARBAGE


def measure(tool: Command, release: Command, case: Case, folder: Path) -> tuple[str, bool]:
    """A line of figures, and whether they meet the case's targets."""
    ours: list[Cost] = []
    earlier: list[Cost] = []
    peer: list[tuple[float, float]] = []
    # In turns, so that a slow spell of the machine falls on both sides.
    for turn in range(case.runs):
        earlier += [fit(release, case, folder, "earlier")] if case.against == "release" else []
        peer += [in_r(folder)] if case.against == "R" and turn == case.runs // 2 else []
        ours.append(fit(tool, case, folder, "fit"))
    cost = typical(ours)
    line = f"{case.name:16}{cost}   model {(folder / 'fit/model.zip').stat().st_size / 1e6:4.1f} MB"
    line += f"   error {error(tool, folder):.3g}" if (folder / "truth.csv").exists() else ""
    share = 0.0
    if earlier:
        share = cost.seconds / typical(earlier).seconds
        line += f"   release 2: {typical(earlier)}, ratio {share:.2f}"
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
    parser.add_argument("--grf", action="store_true", help="also time grf, which must be installed")
    parser.add_argument("--runs", type=int, help="of each case, in place of its own number")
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
            case = replace(case, runs=args.runs or case.runs)
            results = [measure(args.tool, args.release, case, folder)]
            if case.scoring_share is not None:
                results.append(measure_scoring(args.tool, args.release, case, folder, case.scoring_share))
            if args.grf and case.beside_grf:
                results.append(in_grf(case, folder))
        for line, is_met in results:
            print(line if is_met else f"{line}   MISSED", flush=True)
        missed += [] if all(is_met for _, is_met in results) else [case.name]
    if missed:
        raise SystemExit(f"Targets missed: {', '.join(missed)}")


if __name__ == "__main__":
    main()
