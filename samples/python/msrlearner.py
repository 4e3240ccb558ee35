"""The multi-study R-learner from Python, through the msrlearner command.

    import msrlearner
    fit = msrlearner.fit(trials, outcome="died", treatment="drug", study="site", covariates=["age", "sex"])
    print(fit)
    fit.predict(patients, study="site")
    fit.report("report.html")

It needs pandas. The command is looked for in MSRLEARNER_TOOL, and then on the PATH.
"""

from __future__ import annotations

import json
import os
import re
import shutil
import subprocess
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

_READ_AS_MISSING = {"NA", "N/A", "#N/A", "NAN", "NULL", "."}
_FLAG_COLUMNS = {"outside_training", "new_study", "rule_contradicted", "imputed"}
_TEXT_COLUMNS = {"recommended", "outside_fields", "unsupported_arms"}
_VALUE_FLAGS = {"--treated", "--control", "--event"}

# The command repeats its input, and this column marks where that ends.
_PERSON = ".person"


class MsrLearnerError(ValueError):
    """The command refused the data or an option. The message names the cause."""


class MsrLearnerWarning(UserWarning):
    """Something that bears on how far to trust a result."""


@dataclass(frozen=True)
class Fit:
    """A whole result, which can be pickled. `fields` is summary.json."""

    digest: str
    fields: dict[str, Any] = field(repr=False)
    model: bytes = field(repr=False)
    html: bytes = field(repr=False)

    def __repr__(self) -> str:
        return self.digest

    def summary(self) -> pd.DataFrame:
        """The average effects against the control, with 95% intervals. Those over all studies have no study.

        Each study's line is for one arm. The report has those of any others.
        """
        treated = self.fields["treated_value"]
        arms = self.fields["arms"] or [{"name": treated, "average_effect": self.fields["average_effect"]}]
        rows = [_effect_row(arm, arm["name"], None) for arm in arms]
        return pd.DataFrame(rows + [_effect_row(study, treated, study["name"]) for study in self.fields["studies"]])

    def predict(self, people: pd.DataFrame, *, study: str | None = None, new_study: bool = False, **options: object) -> pd.DataFrame:
        """Each person's effect, with its interval, on the index of `people`.

        `study` is the column that names where each is treated, and `new_study` says that all are at a new site.
        With neither, the effect is over the mix of studies, which is not one patient's.
        """
        table = _with_columns(people, [*self.fields["covariates"], study])
        table[_PERSON] = range(len(table))
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            _write_table(table, folder)
            self.save_model(folder / "model.zip")
            flags = _flags({"study": study, "new_study": new_study, **options, "out": "effects.csv"})
            _run_tool(["predict", "model.zip", "data.csv", *flags], folder)
            scored = pd.read_csv(folder / "effects.csv", dtype=str, keep_default_na=False)
        added = scored.columns[scored.columns.get_loc(_PERSON) + 1 :]
        effects = pd.DataFrame({_without_guard(name): _typed(scored[name]) for name in added})
        effects.index = people.index.take(scored[_PERSON].astype(int))
        return effects

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write the report, one page that needs no other file."""
        Path(path).write_bytes(self.html)
        return Path(path)

    def save_model(self, path: str | os.PathLike[str]) -> Path:
        """Write model.zip, for `msrlearner serve` or .NET."""
        Path(path).write_bytes(self.model)
        return Path(path)


def fit(
    data: pd.DataFrame,
    *,
    outcome: str,
    treatment: str,
    study: str | None = None,
    covariates: Sequence[str] | None = None,
    time: str | None = None,
    cluster: str | None = None,
    weight: str | None = None,
    labels: Mapping[str, str] | None = None,
    **options: object,
) -> Fit:
    """Fit a model to a frame with a row for each person.

    The covariates are by default every column that has no other role. `labels` gives words for the report, by
    "column" or "column:value". Any other keyword is a flag of `msrlearner fit`, with "_" for "-", such as
    `control="placebo"`, `horizon=365` or `propensity={"a": 0.5}`.
    """
    roles = {"outcome": outcome, "treatment": treatment, "study": study, "time": time, "cluster": cluster, "weight": weight}
    if covariates is None:
        covariates = [name for name in data.columns if name not in roles.values()]
    table = _with_columns(data, [*roles.values(), *covariates])
    from_data = {"categorical": [name for name in covariates if _has_numbered_levels(data[name])], "label": labels}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _write_table(table, folder)
        digest = _run_tool(["fit", "data.csv", *_flags(roles), *_flags(from_data), *_flags(options), "--out=fit"], folder)
        fields = json.loads((folder / "fit/summary.json").read_bytes())
        return Fit(digest.rstrip(), fields, (folder / "fit/model.zip").read_bytes(), (folder / "fit/report.html").read_bytes())


def _with_columns(data: pd.DataFrame, names: Sequence[str | None]) -> pd.DataFrame:
    wanted = list(dict.fromkeys(name for name in names if name is not None))
    data = data.rename(columns=str)
    if absent := [str(name) for name in wanted if str(name) not in data.columns]:
        raise MsrLearnerError(f"The data has no column {', '.join(map(repr, absent))}.")
    return data[[str(name) for name in wanted]].reset_index(drop=True)


def _has_numbered_levels(column: pd.Series) -> bool:
    """The command would take categories such as 1, 2 and 3 for numbers."""
    return isinstance(column.dtype, pd.CategoricalDtype) and any(re.match(r"[-+.<>]?\d", str(level)) for level in column.cat.categories)


def _cell(value: object) -> object:
    if pd.api.types.is_bool(value):
        return 1 if value else 0
    if isinstance(value, pd.Timedelta):
        return value / pd.Timedelta(days=1)
    return re.sub(r"[\r\n]+", " ", value) if isinstance(value, str) else value


def _write_table(table: pd.DataFrame, folder: Path) -> None:
    for name, column in table.items():
        if column.dtype.kind in "iuf":
            continue
        if blanks := [value for value in column.dropna().unique() if isinstance(value, str) and value.strip().upper() in _READ_AS_MISSING]:
            warnings.warn(f"The value {blanks[0]!r} of {name!r} is read as missing. If it is not, rename it.", MsrLearnerWarning, stacklevel=3)
        table[name] = column.astype(object).map(_cell, na_action="ignore")
    table.to_csv(folder / "data.csv", index=False, na_rep="NA", encoding="utf-8")


def _flags(options: Mapping[str, object]) -> Iterator[str]:
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if pd.api.types.is_bool(value) and flag not in _VALUE_FLAGS:
            yield from [flag] if value else []
        elif isinstance(value, Mapping):
            yield from (f"{flag}={key}={_cell(one)}" for key, one in value.items())
        elif isinstance(value, Iterable) and not isinstance(value, str):
            yield from (f"{flag}={one}" for one in value)
        elif value is not None:
            yield f"{flag}={_cell(value)}"


def _run_tool(arguments: Sequence[str], folder: Path) -> str:
    tool = shutil.which(os.environ.get("MSRLEARNER_TOOL", "msrlearner"))
    if tool is None:
        raise FileNotFoundError("The msrlearner command was not found. Put its folder on the PATH, or its full name in MSRLEARNER_TOOL.")
    command = [os.path.abspath(tool), *arguments, "--decimal=point", "--encoding=utf-8"]
    result = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8", check=False)
    causes = []
    for line in _in_rows(result.stderr).split("\n"):
        if line.startswith("warning: "):
            warnings.warn(line.removeprefix("warning: "), MsrLearnerWarning, stacklevel=3)
        elif not re.match(r" *\d+% ", line):
            causes.append(line.removeprefix("error: "))
    if result.returncode != 0:
        raise MsrLearnerError("\n".join(causes).strip())
    return result.stdout


def _in_rows(messages: str) -> str:
    """The file's first line is its header, and positions count from 0."""
    placed = re.sub(r"data\.csv, line (\d+)", lambda place: f"position {int(place[1]) - 2}", messages)
    return placed.replace("data.csv", "the data")


def _effect_row(result: Mapping[str, Any], arm: str, study: str | None) -> dict[str, object]:
    return {"arm": arm, "study": study, **(result["average_effect"] or {}), "borrowed": result.get("borrowed", False)}


def _typed(cells: pd.Series) -> pd.Series:
    if cells.name in _FLAG_COLUMNS:
        return cells == "1"
    filled = cells.mask(cells == "")
    return filled.map(_without_guard, na_action="ignore") if cells.name in _TEXT_COLUMNS else filled.astype(float)


def _without_guard(text: str) -> str:
    """The command guards text that a spreadsheet would run with an apostrophe."""
    return re.sub(r"^'(?=[-=+@])", "", text)
