#!/usr/bin/env python3
"""Score the command line's intervals on effects with a peak, a step or a product, in trials of several sizes.

    shapes.py --tool 'dotnet path/to/msrlearner.dll' [--only SHAPE] [--seeds FIRST LAST]
"""

from __future__ import annotations

import argparse
import math
import shlex
import tempfile
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from run import ROLES, call, read
from scenarios import Scenario, Surface, write

ROWS = (250, 500, 1000, 2000)
SHAPES: dict[str, Surface] = {
    "peak": lambda x: 2 * math.exp(-2 * x[0] ** 2),
    "step": lambda x: 1.0 * (x[0] > 0.3),
    "product": lambda x: 0.8 * x[0] * x[1],
}


class Result(NamedTuple):
    error: float
    coverage: float
    interval_score: float


def trials(shape: str, rows: int) -> Scenario:
    return Scenario(f"{shape}-{rows}", rows, 6, [1, 1], effect=0, effect_spread=0, curved_effect=SHAPES[shape])


def interval_score(lower: float, upper: float, truth: float) -> float:
    """A 95% interval's width, plus 40 times any miss."""
    miss = max(lower - truth, truth - upper, 0)
    return upper - lower + 40 * miss


def score(tool: Sequence[str], scenario: Scenario, seed: int) -> Result:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write(scenario, seed, folder)
        call([*tool, "fit", folder / "train.csv", *ROLES, "--out", folder / "fit"])
        call([*tool, "predict", folder / "fit/model.zip", folder / "test.csv", "--out", folder / "scores.csv"])
        truth = [float(row["tau"]) for row in read(folder / "truth.csv")]
        people = list(zip(read(folder / "scores.csv"), truth, strict=True))
    return Result(
        fmean((float(row["effect"]) - tau) ** 2 for row, tau in people),
        fmean(float(row["lower"]) <= tau <= float(row["upper"]) for row, tau in people),
        fmean(interval_score(float(row["lower"]), float(row["upper"]), tau) for row, tau in people),
    )


def compare(tool: Sequence[str], shapes: Sequence[str], seeds: range) -> None:
    print(f"{'shape':10}{'rows':>6}{'error':>9}{'coverage':>10}{'interval score':>16}")
    for shape in shapes:
        for rows in ROWS:
            draws = [score(tool, trials(shape, rows), seed) for seed in seeds]
            mean = Result(*map(fmean, zip(*draws)))
            print(f"{shape:10}{rows:6}{mean.error:9.4f}{mean.coverage:10.3f}{mean.interval_score:16.3f}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--tool", required=True, type=shlex.split)
    parser.add_argument("--only", action="append", choices=SHAPES)
    parser.add_argument("--seeds", nargs=2, type=int, default=[1, 10], metavar=("FIRST", "LAST"))
    args = parser.parse_args()
    compare(args.tool, args.only or list(SHAPES), range(args.seeds[0], args.seeds[1] + 1))
