#!/usr/bin/env python3
"""Fit simulated studies as a federation of sites and as one table, and compare the errors on the same draws.

    federated.py --tool 'dotnet path/to/msrlearner.dll' [--only NAME] [--seeds FIRST LAST]
"""

from __future__ import annotations

import argparse
import csv
import shlex
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

from run import call, read, score
from scenarios import SCENARIOS, Scenario, write

ROUNDS = 3
NEEDS_MORE_ANSWERS = 3

# Some of their sites are too small to take part.
TOO_SMALL = ("genomic", "many-small-sites")


def split_by_site(folder: Path) -> list[str]:
    """Write each study of train.csv to a file of its own, and give their names."""
    rows = read(folder / "train.csv")
    sites = sorted({row["study"] for row in rows})
    for site in sites:
        with open(folder / f"{site}.csv", "w", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows(row for row in rows if row["study"] == site)
    return sites


def federate(tool: Sequence[str], folder: Path, covariates: int) -> None:
    sites = split_by_site(folder)
    exchange = ["--exchange", str(folder / "exchange")]
    roles = ["--treatment", "treatment", "--outcome", "outcome"]
    features = ",".join(f"x{j + 1}" for j in range(covariates))
    call([*tool, "federate", "plan", "--sites", ",".join(sites), *roles, "--features", features, *exchange])
    for _ in range(ROUNDS):
        for site in sites:
            call([*tool, "federate", "site", folder / f"{site}.csv", "--name", site, "--yes", *exchange])
        combine = [*tool, "federate", "combine", "--out", str(folder / "fit"), *exchange]
        done = subprocess.run(combine, capture_output=True, text=True)
        if done.returncode not in (0, NEEDS_MORE_ANSWERS):
            raise SystemExit(done.stderr)


def score_federated(tool: Sequence[str], scenario: Scenario, seed: int) -> tuple[float, float]:
    """Mean squared error of the effect, and coverage of its interval."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write(scenario, seed, folder)
        federate(tool, folder, scenario.covariates)
        call([*tool, "predict", folder / "fit/model.zip", folder / "test.csv", "--out", folder / "scores.csv"])
        truth = [float(row["tau"]) for row in read(folder / "truth.csv")]
        pairs = list(zip(read(folder / "scores.csv"), truth, strict=True))
    error = fmean((float(row["effect"]) - tau) ** 2 for row, tau in pairs)
    return error, fmean(float(row["lower"]) <= tau <= float(row["upper"]) for row, tau in pairs)


def compare(tool: Sequence[str], scenarios: Sequence[Scenario], seeds: range) -> None:
    print(f"{'scenario':22}{'error':>9}{'central':>9}{'ratio':>7}{'coverage':>10}")
    for scenario in scenarios:
        error, coverage = map(fmean, zip(*(score_federated(tool, scenario, seed) for seed in seeds)))
        central = fmean(score(tool, [], scenario, seed)[0] for seed in seeds)
        print(f"{scenario.name:22}{error:9.4f}{central:9.4f}{error / central:7.2f}{coverage:10.3f}", flush=True)


if __name__ == "__main__":
    possible = [scenario for scenario in SCENARIOS if scenario.name not in TOO_SMALL]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--tool", required=True, type=shlex.split)
    parser.add_argument("--only", action="append", choices=[scenario.name for scenario in possible])
    parser.add_argument("--seeds", nargs=2, type=int, default=[201, 210], metavar=("FIRST", "LAST"))
    args = parser.parse_args()
    chosen = [scenario for scenario in possible if not args.only or scenario.name in args.only]
    compare(args.tool, chosen, range(args.seeds[0], args.seeds[1] + 1))
