"""A study's trends across people: the mean of each muscle."""

import pandas as pd

from semgnet.analysis._result import present
from semgnet.findings import FATIGUE
from semgnet.stats import mean_test
from semgnet.study import GROUPS

CHANGE = "mf_change_percent"


def mean_slopes(slopes: pd.DataFrame, confidence: float) -> pd.DataFrame:
    """Each muscle's and index's mean slope over people, with its interval."""
    by = present(slopes, *GROUPS, "channel", "index", "unit", "stage")
    rows = []
    for key, group in slopes.dropna(subset="slope").groupby(by, sort=False, dropna=False):
        test = mean_test(group.groupby("subject")["slope"].mean(), confidence)
        rows.append(
            {
                **dict(zip(by, key, strict=True)),
                "people": test["people"],
                "recordings": len(group),
                "falling": int((group["slope"] < 0).sum()),
                "slope": test["mean"],
                "slope_low": test["low"],
                "slope_high": test["high"],
                "p": test["p"],
                "median_change_percent": group["change_percent"].dropna().median(),
            }
        )
    return pd.DataFrame(rows)


def mean_changes(muscles: pd.DataFrame, confidence: float) -> pd.DataFrame:
    """Each muscle's mean change within efforts over people, and its recordings with fatigue."""
    by, rows = present(muscles, *GROUPS, "channel"), []
    for key, group in muscles.groupby(by, sort=False, dropna=False):
        people = group.groupby("subject")
        test = mean_test(people[CHANGE].mean(), confidence)
        rows.append(
            {
                **dict(zip(by, key, strict=True)),
                "people": test["people"],
                "recordings": len(group),
                "fatigued": int((group["finding"] == FATIGUE).sum()),
                CHANGE: test["mean"],
                "mf_change_low": test["low"],
                "mf_change_high": test["high"],
                "p": test["p"],
                "rms_change_percent": people["rms_change_percent"].mean().mean(),
            }
        )
        if "mf_vs_reference_percent" in group:
            test = mean_test(people["mf_vs_reference_percent"].mean(), confidence)
            names = {"percent": "mean", "low": "low", "high": "high", "p": "p", "people": "people"}
            rows[-1] |= {f"mf_vs_reference_{name}": test[own] for name, own in names.items()}
    return pd.DataFrame(rows)
