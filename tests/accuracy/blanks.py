#!/usr/bin/env python3
"""With blank covariates, how good are the average effect, beside a regression after mice, and a patient's own?

    blanks.py --tool 'dotnet path/to/msrlearner.dll' [--only NAME]
    blanks.py --rscript Rscript > blank_peers.csv      measure the peer of blank_peers.R again
"""

from __future__ import annotations

import argparse
import csv
import json
import math
import random
import shlex
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import fmean

from blank_designs import DESIGNS, MODIFIERS, Design, ten_trials, write
from run import ROLES, call, read

SEEDS = range(1, 201)
PERSONAL_SEEDS = range(1, 21)
HERE = Path(__file__).parent
Figures = dict[str, float]
Interval = tuple[float, float, float]


def measure(estimates: Sequence[Interval], truths: Sequence[float]) -> Figures:
    errors = [value - truth for (value, _, _), truth in zip(estimates, truths, strict=True)]
    return {
        "bias": fmean(errors),
        "error": math.sqrt(fmean(error**2 for error in errors)),
        "coverage": fmean(lower <= truth <= upper for (_, lower, upper), truth in zip(estimates, truths)),
        "width": fmean(upper - lower for _, lower, upper in estimates),
    }


def over_seeds(design: Design, estimate: Callable[[list[Path]], list[Interval]]) -> Figures:
    with tempfile.TemporaryDirectory() as folder:
        draws = [design.draw(random.Random(seed)) for seed in SEEDS]
        files = [write(Path(folder, f"{seed}.csv"), rows) for seed, (rows, _) in zip(SEEDS, draws)]
        return measure(estimate(files), [truth for _, truth in draws])


def averages(tool: Sequence[str], design: Design) -> Figures:
    def fit(file: Path) -> Interval:
        call([*tool, "fit", file, *ROLES, *design.flags, "--out", file.parent / "out"])
        average = json.loads((file.parent / "out" / "summary.json").read_text())["average_effect"]
        return average["estimate"], average["lower"], average["upper"]

    ours = over_seeds(design, lambda files: [fit(file) for file in files])
    peers = [row for row in read(HERE / "blank_peers.csv") if row["design"] == design.name]
    return ours | {"error_over_mice": ours["error"] / float(peer["error"]) for peer in peers}


def personal(tool: Sequence[str], modifier: str) -> Figures:
    """Each person's effect at their own site, against the one that they have with nothing blank."""
    estimates: list[Interval] = []
    truths = []
    for seed in PERSONAL_SEEDS:
        rows, people, effects = ten_trials(modifier, random.Random(seed))
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            call([*tool, "fit", write(folder / "train.csv", rows), *ROLES, "--randomised", "all", "--out", folder])
            test = write(folder / "test.csv", people)
            call([*tool, "predict", folder / "model.zip", test, "--study", "study", "--out", folder / "ours.csv"])
            estimates += [(float(row["effect"]), float(row["lower"]), float(row["upper"])) for row in read(folder / "ours.csv")]
        truths += effects
    kinds = {kind: measure(estimates[first::2], truths[first::2]) for first, kind in enumerate(("measured", "blank"))}
    return {f"{kind}_{key}": own[key] for kind, own in kinds.items() for key in ("error", "coverage", "width")}


def write_peers(rscript: str, designs: Sequence[Design]) -> None:
    def fit(files: list[Path]) -> list[Interval]:
        call([rscript, HERE / "blank_peers.R", *files])
        rows = [read(file.with_suffix(".mice"))[0] for file in files]
        return [(float(row["estimate"]), float(row["lower"]), float(row["upper"])) for row in rows]

    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["design", "bias", "error", "coverage", "width"])
    for design in designs:
        writer.writerow([design.name, *(f"{value:.4g}" for value in over_seeds(design, fit).values())])
        sys.stdout.flush()


def show(name: str, figures: Figures) -> None:
    print(f"{name:22}", *(f"{key} {value:.3f}" for key, value in figures.items()), sep="  ", flush=True)


def compare(tool: Sequence[str], only: Sequence[str]) -> None:
    for design in DESIGNS:
        if not only or design.name in only:
            show(design.name, averages(tool, design))
    for modifier in MODIFIERS:
        if not only or modifier in only:
            show(modifier, personal(tool, modifier))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    task = parser.add_mutually_exclusive_group(required=True)
    task.add_argument("--tool", type=shlex.split)
    task.add_argument("--rscript")
    parser.add_argument("--only", action="append", default=[])
    args = parser.parse_args()
    if args.tool:
        compare(args.tool, args.only)
    else:
        write_peers(args.rscript, [design for design in DESIGNS if design.outcome != "censored"])
