"""Which question a file gets, and that its answer leads to a finding."""

import numpy as np
import pandas as pd
import pytest

from semgnet.app._findings import Findings
from semgnet.app._jobs import analyse
from semgnet.app._workspace import Workspace
from tests.labels.breathing import breathe, ramp, write_csv
from tests.tiring import FS, effort

pytestmark = pytest.mark.filterwarnings("ignore::semgnet.errors.DataWarning")

EMG = effort(seconds=8).data[0]
TIME_S = np.arange(len(EMG)) / FS


def outcome_of(folder, **cells):
    workspace = Workspace(folder)
    workspace.edit(workspace.rows.values(), **cells)
    return analyse(Findings(workspace, None).task(list(workspace.rows.values())))


@pytest.mark.parametrize(
    ("columns", "question", "answer"),
    [
        ({"EMG": EMG}, "rate", {"fs": "1000"}),
        ({"time_s": TIME_S**2, "EMG": EMG}, "times", {"fs": "1000", "ignore_time": "true"}),
        ({"time_s": TIME_S, "Force": EMG}, "muscles", {"channels": "Force"}),
    ],
)
def test_the_answer_to_a_files_question_gives_a_finding(tmp_path, columns, question, answer):
    pd.DataFrame(columns).to_csv(tmp_path / "a.csv", index=False, float_format="%.3f")
    assert outcome_of(tmp_path).question == question
    answered = outcome_of(tmp_path, **answer)
    assert answered.question is None and len(answered.analysis.tables["muscles"]) == 1


def test_a_gas_file_is_known_as_one(tmp_path):
    write_csv(tmp_path / "cart.csv", breathe(ramp()))
    outcome = outcome_of(tmp_path)
    assert (outcome.question, outcome.problem) == ("gas", "")
