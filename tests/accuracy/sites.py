#!/usr/bin/env python3
"""How good is a patient's effect at a studied site, and at a new one, beside the best of the peers?

    sites.py --tool 'dotnet path/to/msrlearner.dll' [--only NAME]
    sites.py --rscript Rscript > site_peers.csv      measure the peers of site_peers.R again
"""

from __future__ import annotations

import argparse
import csv
import shlex
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import fmean, geometric_mean, pvariance

from run import ROLES, call, read
from site_designs import DESIGNS, Design, write

SEEDS = range(1, 11)
PEERS = ["regression", "mixed", "forest"]
HERE = Path(__file__).parent
Figures = dict[str, float]


def interval_score(lower: float, upper: float, truth: float) -> float:
    """The width, plus 40 times any miss (Gneiting and Raftery)."""
    return upper - lower + 40 * max(lower - truth, truth - upper, 0)


def measure(folder: Path, scores_file: str) -> Figures:
    """A new site's level cannot be known, so its error is that of the differences between its people."""
    people: dict[tuple[str, str], list[list[float]]] = {}
    for row, truth in zip(read(folder / scores_file), read(folder / "truth.csv"), strict=True):
        for arm in list(truth)[1:]:
            prefix = f"{arm}_" if f"{arm}_effect" in row else ""
            values = [row[prefix + part] for part in ("effect", "lower", "upper")]
            people.setdefault((truth["study"], arm), []).append([*map(float, values), float(truth[arm])])

    figures = {}
    for kind in ("known", "new"):
        sites = [own for (name, _), own in people.items() if name.startswith("new") == (kind == "new")]
        everyone = [person for site in sites for person in site]
        errors = [[effect - truth for effect, _, _, truth in site] for site in sites]
        squares = [pvariance(site) if kind == "new" else fmean(error**2 for error in site) for site in errors]
        figures[f"{kind}_error"] = fmean(squares)
        figures[f"{kind}_coverage"] = fmean(lower <= truth <= upper for _, lower, upper, truth in everyone)
        figures[f"{kind}_score"] = fmean(interval_score(*person[1:]) for person in everyone)
    return figures


def over_seeds(design: Design, score: Callable[[Path], None], files: Sequence[str]) -> list[Figures]:
    """The mean figures of each file that `score` writes."""
    draws = []
    for seed in SEEDS:
        with tempfile.TemporaryDirectory() as name:
            write(design, seed, Path(name))
            score(Path(name))
            draws.append([measure(Path(name), file) for file in files])
    return [{key: fmean(draw[key] for draw in of_file) for key in of_file[0]} for of_file in zip(*draws)]


def against_peers(tool: Sequence[str], design: Design) -> Figures:
    """Coverage as it is; errors and interval scores over the best peer's, picked for each in hindsight."""

    def score(folder: Path) -> None:
        call([*tool, "fit", folder / "train.csv", *ROLES, *design.flags, "--out", folder])
        call([*tool, "predict", folder / "model.zip", folder / "test.csv", "--study", "study", "--out", folder / "ours.csv"])

    [ours] = over_seeds(design, score, ["ours.csv"])
    peers = [row for row in read(HERE / "site_peers.csv") if row["design"] == design.name]
    return {key: value if "coverage" in key else value / min(float(row[key]) for row in peers) for key, value in ours.items()}


def show(name: str, figures: Figures) -> None:
    print(f"{name:16}", *(f"{key} {value:.2f}" for key, value in figures.items()), sep="  ", flush=True)


def compare(tool: Sequence[str], designs: Sequence[Design]) -> None:
    results = []
    for design in designs:
        results.append(against_peers(tool, design))
        show(design.name, results[-1])
    columns = {key: [result[key] for result in results] for key in results[0]}
    show("all", {key: fmean(values) if "coverage" in key else geometric_mean(values) for key, values in columns.items()})


def write_peers(rscript: str, designs: Sequence[Design]) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    for design in designs:
        results = over_seeds(design, lambda folder: call([rscript, HERE / "site_peers.R", folder]), [f"{peer}.csv" for peer in PEERS])
        if design == designs[0]:
            writer.writerow(["design", "peer", *results[0]])
        writer.writerows([design.name, peer, *(f"{value:.4g}" for value in own.values())] for peer, own in zip(PEERS, results))
        sys.stdout.flush()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    task = parser.add_mutually_exclusive_group(required=True)
    task.add_argument("--tool", type=shlex.split)
    task.add_argument("--rscript")
    parser.add_argument("--only", action="append", default=[])
    args = parser.parse_args()
    chosen = [design for design in DESIGNS if not args.only or design.name in args.only]
    if args.tool:
        compare(args.tool, chosen)
    else:
        write_peers(args.rscript, chosen)
