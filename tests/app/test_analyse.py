"""From dropped files to downloads in a real browser, checked against the commands."""

import re
import shlex
import zipfile

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from benchmarks._browser import running_app
from semgnet.io import read_emg, write_edf
from semgnet.recording import Recording
from tests.app.visitor import Visitor
from tests.tiring import FS, effort

pytestmark = pytest.mark.filterwarnings("ignore::semgnet.errors.DataWarning")


def slowing(seed=0, seconds=40):
    """Slows by 30 % between two rests of 5 s."""
    at_work = lambda t: np.where((t > 5) & (t < seconds - 5), 1, 0.02)  # noqa: E731
    return effort(
        lambda t: 1 - 0.3 * np.clip((t - 5) / (seconds - 10), 0, 1), at_work, seed, seconds
    )


@pytest.fixture
def trend(run_cli, tmp_path):
    def tables(*words):
        path = tmp_path / "command.xlsx"
        done = run_cli("trend", *words, "--out", path, "--overwrite", "--max-plots", 0)
        assert done.status == 0, done.err
        return pd.read_excel(path, None, engine="calamine")

    return tables


def assert_same_numbers(workbook, tables, *names):
    downloaded = pd.read_excel(workbook, None, engine="calamine")
    for name in names:
        ours, theirs = (own[name].select_dtypes("number") for own in (downloaded, tables))
        shared = theirs.columns.intersection(ours.columns)
        assert len(shared) >= len(theirs.columns) - 2 > 3
        pd.testing.assert_frame_equal(ours[shared], theirs[shared])


def sees_finding(visitor, tables):
    muscle = tables["muscles"].iloc[0]
    answer = visitor.page.locator(".verdicts .answer")
    expect(answer).to_have_text(f"{muscle.finding} {muscle.channel}: {muscle.conclusion}")


def test_dropped_files_get_a_finding_a_question_or_a_reason(visitor, trend, tmp_path):
    write_edf(slowing(), good := tmp_path / "good.edf")
    np.savetxt(bare := tmp_path / "bare.csv", slowing(1).data.T, fmt="%.2f")
    (broken := tmp_path / "broken.edf").write_bytes(good.read_bytes()[:300])
    (picture := tmp_path / "gym.jpg").write_bytes(b"\xff\xd8\xff")
    visitor.drop(bare, broken, good, picture)

    visitor.sees("gym.jpg is no recording")
    expect(visitor.row("broken.edf")).to_contain_text("No finding: ")
    expect(visitor.row("bare.csv")).to_contain_text("does not say its sampling rate")
    visitor.enter("Sampling rate (Hz)", "fast")
    visitor.sees("'fast' is no sampling rate")
    visitor.field("Sampling rate (Hz)").fill(str(FS))
    visitor.press("Use this rate")
    for path, options in ((good, ()), (bare, ("--fs", FS))):
        muscle = trend(path, *options)["muscles"].iloc[0]
        size = f"median frequency {muscle.mf_change_percent:.0f} %, from {muscle.onset_s:.0f} s"
        assert muscle.finding == "fatigue"
        expect(visitor.row(path.name).locator(".muscle > *")).to_have_text(
            ["fatigue", muscle.channel, size]
        )


def test_the_finding_follows_the_efforts(visitor, trend, tmp_path):
    write_edf(slowing(), path := tmp_path / "hold.edf")
    visitor.drop(path)
    visitor.open("hold.edf")
    sees_finding(visitor, found := trend(path))
    start_s, end_s = found["efforts"].loc[0, ["start_s", "end_s"]]

    visitor.plot_has(f"plot.layout.shapes[1].x0 == {end_s}")
    visitor.drag(end_s, 14)
    end = visitor.field("End of effort 1")
    expect(end).to_have_value(re.compile(r"^(13\.9|14|14\.1)$"))
    dragged = trend(path, "--efforts", f"{start_s}-{end.input_value()}")
    assert dragged["muscles"].finding[0] != found["muscles"].finding[0]
    sees_finding(visitor, dragged)
    assert_same_numbers(visitor.download("the workbook", tmp_path), dragged, "muscles", "efforts")

    visitor.press("Add an effort")
    visitor.enter("End of effort 2", "0:34")
    visitor.enter("Start of effort 2", 20)
    visitor.plot_has("plot.layout.shapes[2].x0 == 20 && plot.layout.shapes[3].x0 == 34")
    visitor.press("Delete effort 1")
    visitor.reload()
    sees_finding(visitor, trend(path, "--efforts", "20-34"))
    visitor.press("Find the efforts again")
    sees_finding(visitor, found)


def test_zooming_ends_at_the_files_own_samples(visitor, tmp_path):
    write_edf(slowing(), path := tmp_path / "hold.edf")
    visitor.drop(path)
    visitor.open("hold.edf")
    visitor.drag(18, 19)
    visitor.plot_has("plot.data[0].x[0] > 17")
    times, values = visitor.page.locator(".timeline").evaluate("p => [p.data[0].x, p.data[0].y]")
    numbers = np.round(np.multiply(times, FS)).astype(int)
    assert set(np.diff(numbers)) == {1}
    np.testing.assert_allclose(values, read_emg(path).data[0, numbers], rtol=1e-6)


def test_muscles_force_and_a_reference_can_be_chosen(visitor, trend, tmp_path):
    paths = [tmp_path / "one.edf", tmp_path / "two.edf"]
    for seed, (path, speed) in enumerate(zip(paths, (1, 0.75), strict=True)):
        muscles = [effort(lambda _, own=speed: own, seed=seed + n, seconds=8).data for n in (0, 5)]
        force = np.linspace(200, 150, 8 * FS)
        write_edf(Recording(np.vstack([*muscles, force]), FS, ("RF", "VL", "Force"), "uV"), path)
    visitor.drop(*paths)
    visitor.open("two.edf")
    visitor.choose("Muscles", "RF")
    visitor.choose("Force", "Force")
    visitor.choose("Fresh reference", "one.edf")
    expected = trend(paths[1], "--channels", "VL", "--force", "Force", "--reference", paths[0])
    assert expected["muscles"].finding[0] == "fatigue"
    visitor.sees("Change against the fresh reference")
    workbook = visitor.download("the workbook", tmp_path)
    assert_same_numbers(workbook, expected, "muscles", "efforts")


def test_a_dropped_folder_is_compared_and_downloaded(visitor, trend, tmp_path):
    (folder := tmp_path / "trial").mkdir()
    rows = ["subject,emg,condition"]
    for seed, person in enumerate(("anna", "ben", "cleo")):
        for take, made in (("a", effort(seed=seed, seconds=20)), ("b", slowing(seed + 5, 25))):
            write_edf(made, folder / (name := f"{person}_{take}.edf"))
            rows.append(f"P{seed},{name},{'light' if take == 'a' else 'heavy'}")
    visitor.drop(folder)
    for person, name, condition in (row.split(",") for row in rows[1:]):
        visitor.enter(f"Person of trial/{name}", person)
        visitor.enter(f"Condition of trial/{name}", condition)
    visitor.press("Compare")
    (folder / "study.csv").write_text("\n".join(rows))
    expected = trend(folder, "--by", "condition")
    visitor.sees("MDF change (%)", "table")
    sentence = visitor.page.locator("main .answer").last.inner_text()
    assert "heavy" in sentence and sentence in (tmp_path / "command.html").read_text("utf-8")

    names = ("comparison", "muscles", "efforts")
    assert_same_numbers(workbook := visitor.download("the workbook", tmp_path), expected, *names)
    assert sentence in visitor.download("the report", tmp_path).read_text(encoding="utf-8")
    study = visitor.download("study.csv", tmp_path)
    assert_same_numbers(workbook, trend(study, "--by", "condition"), *names)
    _, command, *words = shlex.split(visitor.page.locator(".command code").inner_text())
    assert command == "trend"
    assert_same_numbers(workbook, trend(*words), *names)


def test_the_keyboard_leads_from_the_examples_to_an_edit_and_its_figures(visitor, tmp_path):
    keys = visitor.page.keyboard
    visitor.tab_to("Try simulated examples")
    keys.press("Enter")
    expect(visitor.row("examples/sim01_light.edf")).to_contain_text("simulatednone")
    visitor.tab_to("examples/sim01_heavy.edf")
    keys.press("Enter")
    visitor.sees("Simulated data", ".notice")
    visitor.sees("fatigue", ".verdicts .verdict")
    visitor.plot_has("plot.textContent.includes('SIMULATED')")
    visitor.tab_to("Zoom in")
    keys.press("Enter")
    visitor.plot_has("plot.data[0].x[0] > 20")
    visitor.tab_to("End of effort 1")
    keys.type("40\n")
    visitor.plot_has("plot.layout.shapes[1].x0 == 40")
    visitor.sees("fatigue", ".verdicts .verdict")
    visitor.tab_to("Download the figures")
    with visitor.page.expect_download() as started:
        keys.press("Enter")
    with zipfile.ZipFile(started.value.path()) as figures:
        assert {name.rpartition(".")[2] for name in figures.namelist()} >= {"png", "svg"}


def test_names_stay_text(visitor, tmp_path):
    tag, title = "<img src=x onerror=alert(1)>", "<b>{{ 6*7 }}$(x) & 'é'.edf"
    write_edf(Recording(slowing().data, FS, ("<b>{{6*7}}</b>",), "uV"), tmp_path / title)
    visitor.drop(tmp_path / title)
    visitor.enter(f"Person of {title}", "=1+1")
    visitor.enter(f"Condition of {title}", tag)
    expect(visitor.row(title).locator(".muscle")).to_contain_text("<b>{{6*7}}</b>")
    assert "'=1+1" in visitor.download("study.csv", tmp_path).read_text(encoding="utf-8")
    visitor.open(title)
    expect(visitor.page.locator("h1")).to_have_text(title)
    visitor.plot_has("plot.textContent.includes('<b>{{6*7}}</b>')")
    visitor.enter("End of effort 1", tag)
    visitor.sees(f"{tag!r} is no time")
    expect(visitor.page.locator("b, img")).to_have_count(0)


def test_edits_survive_a_restart_and_recordings_stay_as_they_are(browser, light, tmp_path):
    write_edf(slowing(), path := tmp_path / "hold.edf")
    (tmp_path / "study.csv").write_text("subject,emg\nP1,hold.edf\n")
    before = {own: (own.read_bytes(), own.stat().st_mtime_ns) for own in tmp_path.iterdir()}
    with running_app(tmp_path, environment=light) as first:
        visitor = Visitor(browser, first)
        visitor.enter("Person of hold.edf", "Zoë")
        visitor.open("Label")
        visitor.enter("Onset (s)", 12.5)
        visitor.sees("Fatigue begins at 12.5 s.")
        visitor.leave()
    with running_app(tmp_path, environment=light) as second:
        visitor = Visitor(browser, second)
        expect(visitor.field(f"Person of {path.name}")).to_have_value("Zoë")
        visitor.open("Label")
        visitor.sees("Fatigue begins at 12.5 s.")
        visitor.leave()
    assert first.address.partition("=")[2] != second.address.partition("=")[2]
    assert before == {own: (own.read_bytes(), own.stat().st_mtime_ns) for own in before}
    assert set(tmp_path.iterdir()) == {*before, tmp_path / "semgnet-app"}
