"""Labelling in a real browser, up to a trained model."""

import json
import shlex

import pandas as pd
import pytest
from playwright.sync_api import expect

from semgnet.io import read_study, write_edf
from tests.labels.breathing import breathe, ramp, write_csv
from tests.tiring import QUICK, hold

pytestmark = pytest.mark.filterwarnings("ignore::semgnet.errors.DataWarning")


@pytest.fixture
def folder(folder):
    for seed, name in enumerate(("anna", "ben", "cleo", "dan")):
        write_edf(hold(seed, onset_s=12 + 3 * seed), folder / f"{name}.edf")
    return folder


def onset_near(visitor, time_s, within_s=0.15):
    """Wait for the onset to be there, in its field and in the plot, and give it."""
    field = visitor.field("Onset (s)")
    is_near = f"field => Math.abs(field.value - {time_s}) <= {within_s}"
    visitor.page.wait_for_function(is_near, arg=field.element_handle())
    visitor.plot_has(f"plot.layout.shapes[0]?.x0 == {field.input_value()}")
    return float(field.input_value())


def test_the_threshold_of_a_gas_file_is_accepted_or_moved(visitor, run_cli, tmp_path):
    gas = write_csv(tmp_path / "cart.csv", breathe(ramp()))
    vt1_s = json.loads(run_cli("threshold", gas, "--json").out)["vt1_s"]
    visitor.open("Label")
    with visitor.page.expect_file_chooser() as chooser:
        visitor.press("Attach a gas file")
    chooser.value.set_files(gas)
    visitor.press("Accept VT1")
    visitor.sees("lies outside the recording")
    visitor.enter("Cart started at (s)", offset_s := 15 - round(vt1_s))
    visitor.press("Accept VT1")
    assert onset_near(visitor, vt1_s + offset_s) == round(vt1_s + offset_s, 1)

    breaths = visitor.page.locator(".vslope").evaluate("plot => plot.data[2]")
    at = next(at for at, time_s in enumerate(breaths["customdata"]) if time_s > vt1_s + 8)
    visitor.click_at(breaths["x"][at], breaths["y"][at], ".vslope")
    onset_near(visitor, breaths["customdata"][at] + offset_s, within_s=5)
    visitor.press("No label")
    visitor.choose("Gas file", "none")
    expect(visitor.page.locator(".vslope")).to_have_count(0)


def test_clicked_onsets_train_a_model_that_can_be_chosen(visitor, folder, run_cli, tmp_path):
    visitor.open("Label")
    visitor.click_at(20)
    visitor.drag(onset_near(visitor, 20), 12)
    onsets = [onset_near(visitor, 12)]
    for name, time_s in (("ben.edf", 15), ("cleo.edf", 18)):
        visitor.open(name)
        visitor.sees(name, "h1")
        visitor.click_at(time_s)
        onsets.append(onset_near(visitor, time_s))
    visitor.sees("For training: 3 of ")

    _, *words = shlex.split(visitor.page.locator(".command code").inner_text())
    rows = read_study(words[1]).rows
    assert [(row.subject, row.fatigue_onset_s) for row in rows] == [
        *zip(("anna", "ben", "cleo"), onsets, strict=True)
    ]
    assert run_cli(*words, *QUICK).status == 0
    run_cli("export", words[-1], "--out", model := folder / "own.onnx")

    visitor.open("Analyse")
    visitor.reload()
    visitor.choose("Model", "models/trained")
    visitor.sees("a model folder needs torch", ".q-notification")
    visitor.choose("Model", "own.onnx")
    visitor.sees("semgnet predict", ".command")
    run_cli("predict", model, folder / "dan.edf", "--summary", tmp_path / "dan.csv")
    expected = pd.read_csv(tmp_path / "dan.csv").iloc[0]
    expect(visitor.row("dan.edf").locator(".verdict")).to_have_text(expected.finding)
    expect(visitor.row("dan.edf")).to_contain_text(f"from {expected.onset_s:.0f} s")
    visitor.open("dan.edf")
    visitor.plot_has("plot.textContent.includes('Probability')")
