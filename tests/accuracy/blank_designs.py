"""Studies with blank covariates, whose true effects are known."""

from __future__ import annotations

import csv
import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from scenarios import expit

Row = dict[str, object]
HORIZON = 1.0


@dataclass(frozen=True)
class Person:
    study: int
    x1: float
    x2: float
    x3: float
    severe: bool

    @staticmethod
    def draw(study: int, shift: float, rng: random.Random) -> Person:
        x1 = rng.gauss(shift, 1)
        return Person(study, x1, 0.5 * x1 + rng.gauss(0, 0.87), rng.gauss(0, 1), rng.random() < expit(0.5 * x1 - 1.5))

    def row(self, blank: Sequence[str] = ()) -> Row:
        stage = "severe" if self.severe else "mild"
        values: Row = {"study": f"s{self.study}", "x1": self.x1, "x2": self.x2, "x3": self.x3, "stage": stage}
        return values | dict.fromkeys(blank, "")


def at_random(person: Person, surprise: float) -> float:
    return expit(0.6 * person.x1 - 0.92)


def after_outcome(person: Person, surprise: float) -> float:
    return expit(surprise - 1.05)


def in_half_the_studies(person: Person, surprise: float) -> float:
    return person.study % 2


@dataclass(frozen=True)
class Design:
    """Four studies. x2 and the stage predict the outcome, and outside a trial the treatment too."""

    name: str
    is_trial: bool
    chance_blank: Callable[[Person, float], float]  # of the person, and the outcome in rough standard deviations
    outcome: str = "number"  # or "binary", or "censored"
    size: int = 400

    @property
    def flags(self) -> list[str]:
        timing = ["--time", "time", "--horizon", str(HORIZON)] if self.outcome == "censored" else []
        return [*timing, *(["--randomised", "all"] if self.is_trial else [])]

    def mean_outcome(self, person: Person, arm: int) -> float:
        score = 0.3 * person.x1 + person.x2 + 0.8 * person.severe + 0.2 * person.study - 0.5 * arm
        if self.outcome == "censored":
            return 1 - math.exp(-HORIZON * math.exp(0.6 * score - 1))
        return expit(score - 0.7) if self.outcome == "binary" else score

    def outcome_of(self, person: Person, arm: int, rng: random.Random) -> tuple[Row, float]:
        mean = self.mean_outcome(person, arm)
        if self.outcome == "number":
            value = mean + rng.gauss(0, 1)
            return {"outcome": value}, value / 1.6
        if self.outcome == "binary":
            event = int(rng.random() < mean)
            return {"outcome": event}, 2 * event - 0.8
        time, lost = rng.expovariate(-math.log(1 - mean) / HORIZON), rng.expovariate(0.4)
        return {"outcome": int(time < lost), "time": min(time, lost)}, 2 * (time < min(lost, HORIZON)) - 0.6

    def draw(self, rng: random.Random) -> tuple[list[Row], float]:
        """The rows, and their average effect."""
        rows, effects = [], []
        for study in range(4):
            shift = rng.gauss(0, 0.3)
            for _ in range(self.size):
                person = Person.draw(study, shift, rng)
                arm = int(rng.random() < (0.5 if self.is_trial else expit(0.8 * person.x2 + 0.6 * person.severe - 0.1)))
                outcome, surprise = self.outcome_of(person, arm, rng)
                blank = [name for name in ("x2", "stage") if rng.random() < self.chance_blank(person, surprise)]
                rows.append(person.row(blank) | {"treatment": arm} | outcome)
                effects.append(self.mean_outcome(person, 1) - self.mean_outcome(person, 0))
        return rows, sum(effects) / len(effects)


DESIGNS = [
    Design("trial", True, at_random),
    Design("trial-after-outcome", True, after_outcome),
    Design("trials-lacking", True, in_half_the_studies),
    Design("cohort", False, at_random),
    Design("cohort-after-outcome", False, after_outcome),
    Design("cohorts-lacking", False, in_half_the_studies),
    Design("cohort-binary", False, at_random, "binary"),
    Design("cohort-censored", False, at_random, "censored"),
]

# By name: a covariate that four of ten trials lack, and the effect that it modifies.
MODIFIERS: dict[str, tuple[str, Callable[[Person], float]]] = {
    "number": ("x2", lambda person: 0.4 + 0.5 * person.x2),
    "level": ("stage", lambda person: 0.2 + 1.2 * person.severe),
    "bend": ("x2", lambda person: 0.8 * abs(person.x2) - 0.3),
}


def ten_trials(modifier: str, rng: random.Random) -> tuple[list[Row], list[Row], list[float]]:
    """The training rows; then test people, each measured and then blank, and their effects."""
    lacking, effect = MODIFIERS[modifier]
    rows, people, effects = [], [], []
    for study in range(10):
        shift, level = rng.gauss(0, 0.3), rng.gauss(0, 0.15)
        for _ in range(400):
            person, arm = Person.draw(study, shift, rng), rng.randrange(2)
            outcome = 0.5 * person.x1 + 0.5 * person.x2 + arm * (effect(person) + level) + rng.gauss(0, 1)
            rows.append(person.row([lacking] if study >= 6 else []) | {"treatment": arm, "outcome": outcome})
        for _ in range(40):
            person = Person.draw(study, shift, rng)
            people += [person.row(), person.row([lacking])]
            effects += 2 * [effect(person) + level]
    return rows, people, effects


def write(path: Path, rows: Sequence[Row]) -> Path:
    with open(path, "w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    return path
