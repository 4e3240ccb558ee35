#!/usr/bin/env python3
"""Time the whole msrlearner process beside R, and at the sizes in docs/performance.md. Needs Linux and r-cran-glmnet.

    speed.py --tool 'dotnet path/to/msrlearner.dll' [--only NAME]
"""

from __future__ import annotations

import argparse
import os
import shlex
import subprocess
import tempfile
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean, median

from run import ROLES, call, read
from scenarios import LARGE, Scenario, write

AGAINST_R = {"r-3k": replace(LARGE, rows=3000), "r-100k": LARGE}
ALONE = {
    "100k": LARGE,
    "1m": replace(LARGE, rows=1_000_000),
    "100-studies": Scenario("100-studies", 20_000, 20, [1] * 100, allocation=(0.4, 0.5, 0.6), confounding=(0, 0.5)),
    "2000-covariates": Scenario("2000-covariates", 500, 2000, [1] * 4, confounding=(0.8,), active=5, effect=2),
}


def timed(command: Sequence[object]) -> tuple[float, float]:
    """Seconds, and peak memory in MB."""
    start = time.perf_counter()
    process = subprocess.Popen([str(word) for word in command], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{command} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def measure(tool: Sequence[str], name: str, folder: Path) -> str:
    against_r = name in AGAINST_R
    fit = [*tool, "fit", folder / "train.csv", *ROLES, "--out", folder / "fit", *(["--as-published"] if against_r else [])]
    runs = [timed(fit) for _ in range(3 if against_r else 1)]
    seconds, memory = median(run[0] for run in runs), max(run[1] for run in runs)
    call([*tool, "predict", folder / "fit/model.zip", folder / "test.csv", "--out", folder / "scores.csv"])
    pairs = zip(read(folder / "scores.csv"), read(folder / "truth.csv"), strict=True)
    error = fmean((float(score["effect"]) - float(truth["tau"])) ** 2 for score, truth in pairs)
    line = f"{name:16}{seconds:7.1f} s{memory:7.0f} MB   model {(folder / 'fit/model.zip').stat().st_size / 1e6:.2f} MB   error {error:.4g}"
    if not against_r:
        return line
    peer = subprocess.run(["Rscript", Path(__file__).with_name("peers.R"), folder, "published"], capture_output=True, text=True, check=True)
    _, peer_error, peer_seconds = peer.stdout.strip().split(",")
    return f"{line}   R: {float(peer_seconds):.1f} s, error {float(peer_error):.4g}   {float(peer_seconds) / seconds:.1f} times faster"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--tool", required=True, type=shlex.split)
    parser.add_argument("--only", action="append", choices=[*AGAINST_R, *ALONE])
    args = parser.parse_args()
    for name, scenario in (AGAINST_R | ALONE).items():
        if not args.only or name in args.only:
            with tempfile.TemporaryDirectory() as folder:
                # In a child, because a process's peak memory starts from that of the one that forked it.
                if (child := os.fork()) == 0:
                    write(scenario, 1, Path(folder))
                    os._exit(0)
                os.waitpid(child, 0)
                print(measure(args.tool, name, Path(folder)), flush=True)


if __name__ == "__main__":
    main()
