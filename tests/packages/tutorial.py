"""Runs the commands of docs/tutorial.md with the tool in MSRLEARNER_TOOL, and checks the output that it shows."""

import math
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
STEP = re.compile(r"```sh\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.DOTALL)
NUMBER = re.compile(r"-?\d+(?:\.\d+)?")


def is_shown(shown: str, printed: str) -> bool:
    """Whether a line begins as the page has it. The last digits of a number may depend on the processor."""
    shown = shown.removesuffix("…")

    def words(line: str) -> str:
        return " ".join(NUMBER.sub("#", line).split())

    numbers = zip(NUMBER.findall(shown), NUMBER.findall(printed))
    return words(printed).startswith(words(shown)) and all(math.isclose(float(a), float(b), rel_tol=0.05, abs_tol=0.01) for a, b in numbers)


def main() -> None:
    steps: list[tuple[str, str]] = STEP.findall((ROOT / "docs/tutorial.md").read_text(encoding="utf-8"))
    assert any(expected for _, expected in steps)
    path = f"{Path(os.environ['MSRLEARNER_TOOL']).parent}{os.pathsep}{os.environ['PATH']}"
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(ROOT / "samples/tutorial", folder, dirs_exist_ok=True)
        for commands, expected in steps:
            run = subprocess.run(["bash", "-ec", commands], cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, encoding="utf-8")
            printed = (run.stdout + run.stderr).splitlines()
            assert (run.returncode != 0) == expected.startswith("error:"), (commands, printed)
            for line in filter(None, expected.splitlines()):
                assert any(is_shown(line, own) for own in printed), (line, printed)
    print(f"ok: the tutorial's {len(steps)} steps")


if __name__ == "__main__":
    main()
