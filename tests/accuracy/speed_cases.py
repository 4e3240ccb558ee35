"""What speed.py times, and the targets."""

from __future__ import annotations

import csv
import math
import random
import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from run import ROLES, read
from scenarios import LARGE, Scenario, write

SAMPLES = Path(__file__).resolve().parents[2] / "samples/data"
Row = dict[str, str]


@dataclass(frozen=True)
class Case:
    name: str
    data: Scenario | Path | None  # None stands for the file given on the command line
    flags: Sequence[str] = tuple(ROLES)
    against: str = "release"  # or "R", or "nothing"
    largest_share: float = math.inf  # of the other's time
    most_megabytes: float = math.inf
    runs: int = 3
    scoring_share: float | None = None  # of the release's time for predict, which is timed only if this is given
    people: Scenario | None = None  # those to score, if not the rows of the fit
    beside_grf: bool = False
    change: Callable[[Row, random.Random], Row] | None = None  # after which the true effect is no longer known

    def prepare(self, folder: Path, given: Path) -> None:
        if not isinstance(self.data, Scenario):
            shutil.copy(self.data or given, folder / "train.csv")
            return
        write(self.data, 1, folder)
        if self.people:
            write(self.people, 1, folder / "people")
        if self.change:
            rng = random.Random(1)
            save(folder / "train.csv", [self.change(row, rng) for row in read(folder / "train.csv")])
            (folder / "truth.csv").unlink()

    def commands(self, folder: Path, scratch: Path, out: Path) -> list[list[object]]:
        return [["fit", folder / "train.csv", *self.flags, "--out", out]]

    def to_score(self, folder: Path) -> Path:
        return folder / ("people/train.csv" if self.people else "train.csv")


class Federated(Case):
    """Each study is a site, and every party takes its turn as a process of its own."""

    def prepare(self, folder: Path, given: Path) -> None:
        super().prepare(folder, given)
        rows = read(folder / "train.csv")
        for study in {row["study"] for row in rows}:
            save(folder / f"site-{study}.csv", [row for row in rows if row["study"] == study])

    def commands(self, folder: Path, scratch: Path, out: Path) -> list[list[object]]:
        # A site keeps its record beside its file, and answers one plan only.
        sites = {path.stem: shutil.copy(path, scratch) for path in sorted(folder.glob("site-*.csv"))}
        exchange = ["--exchange", scratch / "exchange"]
        features = ",".join(read(folder / "test.csv")[0])
        plan = ["federate", "plan", "--sites", ",".join(sites), "--treatment", "treatment", "--outcome", "outcome", "--features", features, *exchange]
        answers = [["federate", "site", file, "--name", name, "--yes", *exchange] for name, file in sites.items()]
        return [plan, *3 * [*answers, ["federate", "combine", "--out", out, *exchange]]]


def save(path: Path, rows: Sequence[Row]) -> None:
    with open(path, "w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def censor(row: Row, rng: random.Random) -> Row:
    event, leaving = rng.expovariate(math.exp(0.3 * float(row["outcome"]))), rng.expovariate(0.5)
    return row | {"outcome": str(int(event < leaving)), "time": f"{min(event, leaving):.4f}"}


def split_the_treated(row: Row, rng: random.Random) -> Row:
    return row | {"treatment": rng.choice("AB") if row["treatment"] == "1" else "control"}


def roles(study: str, treatment: str, outcome: str) -> list[str]:
    return ["--study", study, "--treatment", treatment, "--outcome", outcome]


SMALL = replace(LARGE, rows=3000)
BREAST = roles("study", "hormone_therapy", "recurrence_free_2y")
STAR = [*roles("school_id", "small_class", "math"), "--ignore", "reading"]
PUBLISHED = [*ROLES, "--as-published"]
CENSORED = [*ROLES, "--time", "time", "--horizon", "1"]
ARMS = [*ROLES, "--control", "control"]
CASES = [
    Case("breast", SAMPLES / "breast_gbsg_rotterdam.csv", BREAST, largest_share=1, scoring_share=1, beside_grf=True),
    Case("star", SAMPLES / "star_kindergarten.csv", STAR, largest_share=0.8, scoring_share=0.2, beside_grf=True),
    Case("stroke", None, roles("country", "aspirin", "dead_or_dependent_6m"), largest_share=0.8, scoring_share=0.2, beside_grf=True),
    Case("10k", replace(LARGE, rows=10_000), largest_share=0.6, scoring_share=0.5, people=LARGE, beside_grf=True),
    Case("100k", LARGE, largest_share=0.8, scoring_share=0.3),
    Case("1m", replace(LARGE, rows=1_000_000), against="nothing", most_megabytes=1000, runs=1),
    Case("100-studies", Scenario("100-studies", 20_000, 20, [1] * 100, allocation=(0.4, 0.5, 0.6), confounding=(0, 0.5)), against="nothing"),
    Case("2000-covariates", Scenario("2000-covariates", 500, 2000, [1] * 4, confounding=(0.8,), active=5, effect=2), against="nothing"),
    Case("r-3k", SMALL, PUBLISHED, against="R"),
    Case("r-100k", LARGE, PUBLISHED, against="R", largest_share=1 / 30),
    Case("censored-3k", SMALL, CENSORED, against="nothing", change=censor),
    Case("censored-100k", LARGE, CENSORED, against="nothing", change=censor),
    Case("arms-3k", SMALL, ARMS, against="nothing", change=split_the_treated),
    Case("arms-100k", LARGE, ARMS, against="nothing", change=split_the_treated),
    Federated("federated-3k", SMALL, against="nothing", runs=1),
    Federated("federated-100k", LARGE, against="nothing", runs=1),
]
