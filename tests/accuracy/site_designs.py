"""Studies whose effects differ, with each test person's true effect at their own site."""

from __future__ import annotations

import csv
import math
import random
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from scenarios import expit

NAMES = ["x1", "x2", "x3", "x4"]
TEST_PEOPLE = 600
HORIZON = 1.0


def straight(x: Sequence[float]) -> float:
    return 0.4 + 0.35 * x[0] - 0.25 * x[2]


@dataclass(frozen=True)
class Design:
    name: str
    sizes: Sequence[int]
    outcome: str = "number"  # or "binary", with effects on the log odds, or "censored", on the log hazard
    arms: int = 2
    level_sd: float = 0.35
    slope_sd: float = 0.1
    shift: float = 0.4  # between-study sd of the covariates' means
    ecological: float = 0.0  # how a study's level follows its mean of x1
    confounding: float = 0.0
    shape: Callable[[Sequence[float]], float] = straight

    @property
    def flags(self) -> list[str]:
        timing = ["--time", "time", "--horizon", str(HORIZON)] if self.outcome == "censored" else []
        return ["--control", "0", *timing]


DESIGNS = [
    Design("uneven-cohorts", [100, 150, 200, 300, 400, 600, 800, 1200], confounding=0.6),
    Design("four-trials", [700] * 4, level_sd=0.25),
    Design("small-trials", [70] * 30, level_sd=0.1, slope_sd=0, shift=1.2, ecological=-0.6),
    Design("wave", [450] * 9, shape=lambda x: math.sin(1.5 * x[0]) + 0.4 * x[1] * x[2]),
    Design("binary", [600] * 10, outcome="binary", level_sd=0.4),
    Design("censored", [500] * 10, outcome="censored", level_sd=0.3),
    Design("three-arms", [450] * 9, arms=3),
]


class Site:
    def __init__(self, design: Design, name: str, rng: random.Random) -> None:
        self.design, self.name, self.rng = design, name, rng
        self.means = [rng.gauss(0, design.shift) for _ in NAMES]
        self.baseline = rng.gauss(0, 0.4)

        # Each arm departs on its own, so that every pair's effect has the design's spread.
        self.levels = [rng.gauss(0, design.level_sd / math.sqrt(2)) for _ in range(design.arms)]
        self.slopes = [rng.gauss(0, design.slope_sd / math.sqrt(2)) for _ in range(design.arms)]

    def person(self) -> list[float]:
        return [round(self.rng.gauss(mean, 1), 3) for mean in self.means]

    def index(self, x: Sequence[float], arm: int) -> float:
        effects = [0, self.design.shape(x) + self.design.ecological * self.means[0], 0.2 + 0.3 * x[1]]
        return self.baseline - 0.6 + 0.7 * x[1] + 0.5 * x[3] + effects[arm] + self.levels[arm] + self.slopes[arm] * x[0]

    def mean(self, x: Sequence[float], arm: int) -> float:
        index = self.index(x, arm)
        if self.design.outcome == "censored":
            return 1 - math.exp(-HORIZON * math.exp(index))
        return expit(index) if self.design.outcome == "binary" else index

    def training_row(self) -> list[object]:
        x, rng = self.person(), self.rng
        chance = expit(self.design.confounding * (x[3] - self.means[3]))
        arm = int(rng.random() < chance) if self.design.arms == 2 else rng.randrange(self.design.arms)
        if self.design.outcome == "censored":
            life, end = rng.expovariate(math.exp(self.index(x, arm))), rng.uniform(0.2, 3)
            return [self.name, arm, int(life <= end), *x, round(min(life, end) + 1e-4, 4)]
        if self.design.outcome == "binary":
            return [self.name, arm, int(rng.random() < self.mean(x, arm)), *x]
        return [self.name, arm, round(self.mean(x, arm) + rng.gauss(0, 1), 3), *x]


def save(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with open(path, "w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def write(design: Design, seed: int, folder: Path) -> None:
    """train.csv; test.csv, half from the studied sites and half from new ones; and truth.csv, by arm."""
    rng = random.Random(f"{design.name}/{seed}")
    studied = [Site(design, f"s{k:02}", rng) for k in range(len(design.sizes))]
    new = [Site(design, f"new{k:02}", rng) for k in range(60)]
    train = [site.training_row() for site, size in zip(studied, design.sizes) for _ in range(size)]
    homes = [sites[i % len(sites)] for sites in (studied, new) for i in range(TEST_PEOPLE)]
    test = [(site, site.person()) for site in homes]
    arms = range(1, design.arms)

    folder.mkdir(parents=True, exist_ok=True)
    time = ["time"] if design.outcome == "censored" else []
    save(folder / "train.csv", ["study", "treatment", "outcome", *NAMES, *time], train)
    save(folder / "test.csv", ["study", *NAMES], ([site.name, *x] for site, x in test))
    truth = ([site.name, *(site.mean(x, arm) - site.mean(x, 0) for arm in arms)] for site, x in test)
    save(folder / "truth.csv", ["study", *map(str, arms)], truth)
