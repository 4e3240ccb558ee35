"""Checks samples/python/msrlearner.py against the command itself. MSRLEARNER_TOOL must name the command."""

import io
import json
import os
import pickle
import subprocess
import sys
import tempfile
import unittest
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

SAMPLES = Path(__file__).resolve().parents[2] / "samples"
sys.path.insert(0, str(SAMPLES / "python"))
import msrlearner  # noqa: E402

QUICK = {"outcome": "y", "treatment": "arm", "study": "site", "learners": "linear", "effect": "linear"}
DOSE = "dose (mg); $HOME"


def tool(*arguments):
    return subprocess.run([os.environ["MSRLEARNER_TOOL"], *arguments], capture_output=True, text=True, check=True).stdout


class WrapperTests(unittest.TestCase):
    def setUp(self):
        warnings.simplefilter("ignore", msrlearner.MsrLearnerWarning)
        self.work = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.trap = f'a, "b" $(touch {self.work}/ran) é'
        rng = np.random.default_rng(1)
        self.awkward = pd.DataFrame({
            "arm": ["-none", "=drug; `x`"] * 100,
            "site": [self.trap] * 100 + ["北京"] * 100,
            DOSE: rng.normal(size=200),
            "ill": pd.array(rng.random(200) < 0.5, dtype="boolean"),
        })
        self.awkward["y"] = 2 * (self.awkward["arm"] != "-none") + self.awkward[DOSE] + rng.normal(size=200)

    def test_categories_labels_and_a_censored_time_give_what_the_command_gives(self):
        path = SAMPLES / "data/breast_gbsg_rotterdam_survival.csv"
        breast = pd.read_csv(path, dtype={"meno": "category"}).astype({"grade": "category", "hormone_therapy": bool})
        fit = msrlearner.fit(
            breast, outcome="event", time="recurrence_free_days", horizon=1826, treatment="hormone_therapy", study="study",
            labels={"age": "Age in years", "hormone_therapy:1": "tamoxifen"},
        )
        tool(
            "fit", path, "--study", "study", "--treatment", "hormone_therapy", "--outcome", "event", "--time", "recurrence_free_days",
            "--horizon", "1826", "--categorical", "grade", "--out", self.work,
        )
        own = json.loads((self.work / "summary.json").read_bytes())

        self.assertEqual(own["average_effect"], fit.fields["average_effect"])
        self.assertEqual([one["average_effect"]["upper"] for one in [own, *own["studies"]]], list(fit.summary()["upper"]))
        self.assertIn("with tamoxifen", str(fit))
        self.assertIn("Age in years", fit.report(self.work / "page.html").read_text(encoding="utf-8"))

        some = [2000, 3, 700]
        scored = pickle.loads(pickle.dumps(fit)).predict(breast.loc[some], study="study")
        expected = pd.read_csv(io.StringIO(tool("predict", self.work / "model.zip", path, "--study", "study"))).loc[some]
        numbers = ["effect", "std_error", "lower", "upper", "effect_GBSG", "outcome_control", "outcome_treated"]
        pd.testing.assert_frame_equal(expected[numbers], scored[numbers], rtol=1e-12)

    def test_awkward_text_stays_text_and_a_blank_person_keeps_their_row(self):
        fit = msrlearner.fit(self.awkward, **QUICK, control="-none", better="higher", propensity={"北京": 0.5})
        people = pd.DataFrame({DOSE: [0.5, None], "ill": [True, None]}, index=["ann", "bo"])

        with self.assertWarnsRegex(msrlearner.MsrLearnerWarning, "is missing, which it never was"):
            scored = fit.predict(people)

        self.assertFalse((self.work / "ran").exists())
        self.assertAlmostEqual(2, fit.fields["average_effect"]["estimate"], delta=0.4)
        self.assertIn(f"effect_{self.trap}", scored)
        self.assertEqual({"ann": False, "bo": True}, scored["imputed"].to_dict())
        self.assertEqual(["=drug; `x`"] * 2, list(scored["recommended"]))
        self.assertTrue(fit.predict(people, new_study=True)["lower"].isna().all())

    def test_several_arms_have_a_line_each(self):
        colon = pd.read_csv(SAMPLES / "data/colon.csv").drop(columns="days")

        fit = msrlearner.fit(colon, outcome="died", treatment="arm", control="Obs", learners="linear", effect="linear")

        self.assertEqual(["Lev", "Lev+5FU"], list(fit.summary()["arm"][:2]))
        self.assertIn("Lev+5FU_effect", fit.predict(colon.head(1)))

    def test_errors_name_their_cause(self):
        broken = self.awkward.assign(y=self.awkward["y"].mask(self.awkward.index == 7, np.inf))
        cases = [
            (broken, {"control": "-none"}, "position 7: column 'y'"),
            (self.awkward, {}, "'-none'"),
            (self.awkward, {"contol": "-none"}, "--contol"),
            (self.awkward, {"covariates": ["age"]}, "no column 'age'"),
        ]
        for data, options, cause in cases:
            with self.subTest(cause), self.assertRaisesRegex(msrlearner.MsrLearnerError, cause):
                msrlearner.fit(data, **QUICK, **options)

    def test_a_level_that_reads_as_missing_is_pointed_out(self):
        with self.assertWarnsRegex(msrlearner.MsrLearnerWarning, "'NA' of 'site'"):
            msrlearner.fit(self.awkward.replace({"site": {self.trap: "NA"}}), **QUICK, control="-none")


if __name__ == "__main__":
    unittest.main()
