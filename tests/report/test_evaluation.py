import base64
import json
import re

import numpy as np
import pandas as pd

from semgnet._common.output import to_json
from semgnet.evaluation._summary import summarise
from semgnet.report._evaluation import write_run_report
from tests.evaluation.made_up import made_up_predictions, run_info


def report(tmp_path, table, **extras):
    metrics = json.loads(to_json(summarise(table, **{"info": run_info()} | extras)))
    write_run_report(metrics, table, tmp_path / "report.html")
    return metrics, (tmp_path / "report.html").read_text()


def drawings(page):
    return [base64.b64decode(code).decode() for code in re.findall(r'xml;base64,([^"]+)', page)]


def test_a_large_study_gives_a_small_honest_self_contained_page(tmp_path):
    metrics, page = report(tmp_path, made_up_predictions(10, 12, clock_error_s=0))
    assert len(page) < 600_000
    assert "does not beat the clock" in page
    assert f"{metrics['balanced_accuracy']:.3f}" in page
    assert set(re.findall(r'(?:src|href)="(\w+)', page)) == {"data"}
    assert "leaky" not in page.lower().split("<img")[0]


def test_marks_reach_every_drawing_and_names_stay_text(tmp_path):
    name = r"<i>$\x$"
    table = made_up_predictions(3, 1).replace({"p00": name, "emg/0.edf": name})
    table["trendless_probability"] = 0.1
    _, page = report(
        tmp_path,
        table,
        info=run_info(leaky=True, simulated=True, study=name, warnings=[name], notes=[name]),
        muscles=pd.concat([table.assign(muscle=name), table.assign(muscle="VL")]),
        reliance=pd.DataFrame({"subject": ["p01"], "feature": [name], "drop": [0.1]}),
        losses={0: {"train": [0.7, 0.5], "validation": [0.6, np.nan]}},
    )
    assert "<i>" not in page
    assert "CNN-SVM, trend removed (leaky, simulated)" in page
    assert "LEAKY SPLIT" in page and "SIMULATED DATA" in page
    figures = drawings(page)
    assert all("LEAKY, SIMULATED" in figure for figure in figures)
    for text in ("Confusion matrix", "ROC", "Calibration", "Epoch", r"&lt;i&gt;$\x$"):
        assert any(text in figure for figure in figures)


def test_one_person_who_never_tires_and_no_controls(tmp_path):
    table = made_up_predictions(1, 1).assign(truth=0, onset_s=np.inf)
    _, page = report(tmp_path, table.loc[:, ~table.columns.str.endswith("_probability")])
    assert "p00 (one class)" in page and "False alarm" in page
    assert any("Undefined: one class only" in figure for figure in drawings(page))
