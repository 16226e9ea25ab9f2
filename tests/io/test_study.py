from dataclasses import replace
from pathlib import Path

import pytest

from semgnet.errors import DataWarning, InputError
from semgnet.io import StudyRow, read_ratings, read_study, write_edf
from semgnet.recording import Recording
from semgnet.study._reference import channels_of
from semgnet.study._sources import Source, find_entries
from tests.io.samples import EMG, FS, write, write_workbook

pytestmark = pytest.mark.filterwarnings("error::semgnet.errors.DataWarning")

STUDY = (
    "subject,emg,fs,channels,start_s,end_s,gas,gas_offset_s,fatigue_onset_s,side\n"
    "007,emg/é.edf,1925.9,RF;VL,1.5,auto,gas.csv,-2,66.125,left\n"
    "7,emg/b.edf,,,,,,,,\n"
)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "emg").mkdir()
    for name in ("emg/é.edf", "emg/b.edf", "emg/мышца.edf", "gas.csv"):
        (tmp_path / name).touch()
    return tmp_path


def check(folder):
    first, second = (replace(row, place="", emg="") for row in read_study(folder).rows)
    assert first == StudyRow(
        *("007", "", folder / "emg/é.edf", 1925.9, ("RF", "VL"), 1.5, "auto"),
        *(folder / "gas.csv", -2.0, 66.125, None, {"side": "left"}),
    )
    assert second == StudyRow("7", "", folder / "emg/b.edf", metadata={"side": ""})


GERMAN = STUDY.replace("RF;VL", '"RF|VL"').replace(",", ";").replace("|", ";")
FORMS = {
    "plain": STUDY.encode(),
    "utf-16 with tabs": STUDY.replace(",", "\t").encode("utf-16"),
    "german excel": GERMAN.replace(".9", ",9")
    .replace(".5", ",5")
    .replace(".1", ",1")
    .encode("cp1252"),
    "titles and empty rows": ("Knee study\n\n" + STUDY.replace("\n", "\r\n,,,\r\n")).encode(),
    "spaces": STUDY.replace(",", " , ").encode(),
    "other case": STUDY.replace("subject,emg", "Subject,EMG")
    .replace("start_s", "Start (s)")
    .replace("auto", "AUTO")
    .encode(),
    "windows paths": STUDY.replace("emg/", ".\\EMG\\").encode(),
    "macos accents": STUDY.replace("é", "e\u0301").encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_usual_form_gives_the_same_study(form, folder):
    (folder / "study.csv").write_bytes(FORMS[form])
    check(folder)


def test_a_workbook_gives_the_same_study(folder):
    titles, first, _ = (line.split(",") for line in STUDY.splitlines())
    first[2], first[4] = 1925.9, 1.5
    write_workbook(folder / "study.xlsx", notes=[["x"]], study=[titles, first, [7, "emg/b.edf"]])
    check(folder)


def test_a_path_in_another_windows_code_page_is_found(folder):
    (folder / "study.csv").write_bytes("subject,emg\n1,emg/мышца.edf\n".encode("cp1251"))
    with pytest.warns(DataWarning, match="code page"):
        assert read_study(folder).rows[0].emg_path.name == "мышца.edf"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("subject", "person", "no column 'subject'"),
        ("side", "FS", "line 1: two columns are called 'fs'"),
        ("emg/b.edf", "emg/c.edf", "line 3: the emg file 'emg/c.edf' does not exist"),
        ("emg/b.edf", "x" * 500, "line 3: the emg file 'xxx"),
        ("gas.csv", "none.csv", "line 2: the gas file"),
        ("\n7,", "\n,", "line 3: subject is empty"),
        ("\n7,", "\n0 07,", "line 3: subject '0 07' differs from '007'"),
        ("1925.9", "fast", "line 2: fs is 'fast', which is no number"),
        ("1925.9", "0", "line 2: fs is 0"),
        ("auto", "1", "line 2: end_s is 1; it must come after"),
        ("66.125", "-1", "line 2: fatigue_onset_s is -1"),
        ("66.125", "66,125", "line 2: the row has more cells"),
        ("side", "simulated", "line 2: simulated is 'left'"),
        (STUDY[STUDY.index("007") :], "", "no rows under the header"),
    ],
    ids=range(14),
)
def test_a_mistake_is_refused_at_its_place(old, new, message, folder):
    write(folder / "study.csv", STUDY.replace(old, new))
    with pytest.raises(InputError, match=rf"study\.csv.*{message}"):
        read_study(folder)


def test_a_missing_folder_or_table_is_named(folder):
    with pytest.raises(InputError, match=r"no study\.csv in this folder"):
        read_study(folder)
    with pytest.raises(InputError, match="no such folder"):
        read_study(folder / "absent")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("start_s", "start", "If you mean 'start_s'"), ("b.edf,,", "é.edf,,RF;VL", "under both")],
)
def test_a_likely_slip_is_pointed_out(old, new, message, folder):
    write(folder / "study.csv", STUDY.replace(old, new))
    with pytest.warns(DataWarning, match=message):
        read_study(folder)


def test_one_simulated_row_marks_the_study(folder):
    text = "subject,emg,simulated\n1,emg/b.edf,{}\n2,emg/é.edf,\n"
    assert read_study(write(folder / "study.csv", text.format("TRUE"))).simulated
    assert not read_study(write(folder / "study.csv", text.format("false"))).simulated


def test_the_template_is_a_study_once_its_files_exist(tmp_path):
    template = Path(__file__).parents[2] / "datasets" / "template"
    text = (template / "study.csv").read_text()
    for name in (cell for cell in text.replace("\n", ",").split(",") if "/" in cell):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    rows = read_study(write(tmp_path / "study.csv", text)).rows
    assert [row.subject for row in rows] == ["P01", "P02", "P02", "P03"]
    assert read_ratings(template / "ratings" / "P03.csv")[1].max() == 100


def test_ratings_come_sorted_and_without_unrated_rows(tmp_path):
    path = write(tmp_path / "r.csv", "Visit 1\nTime (s);Rating\ns;%\n20,5;70\n10;0\n15;\n")
    assert [values.tolist() for values in read_ratings(path)] == [[10, 20.5], [0, 70]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time_s,rating\n1,hard\n", "line 2: rating is 'hard'"),
        ("time_s,rating\n,3\n", "line 2: the rating has no time_s"),
        ("time_min,rating\n1,3\n", "no column 'time_s'"),
        ("time_s,rating\nmin,\n1,3\n", "line 2: time_s is 'min'"),
    ],
)
def test_bad_ratings_are_refused(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_ratings(write(tmp_path / "r.csv", text))


def test_an_onset_may_be_never(tmp_path):
    (tmp_path / "a.edf").touch()
    (tmp_path / "study.csv").write_text("subject,emg,fatigue_onset_s\np,a.edf,Never\n")
    assert read_study(tmp_path).rows[0].fatigue_onset_s == float("inf")


def test_lists_of_channels_do_not_pass_for_the_delimiter(tmp_path):
    (tmp_path / "a.edf").touch()
    write(tmp_path / "study.csv", "subject,emg,channels\n" + "P1,a.edf,RF;VL;VM;TA;GA\n" * 4)
    assert [row.channels for row in read_study(tmp_path).rows] == [
        ("RF", "VL", "VM", "TA", "GA")
    ] * 4


def test_times_as_on_a_stopwatch_and_ignore_time(tmp_path):
    (tmp_path / "a.edf").touch()
    text = "subject,emg,start_s,end_s,fatigue_onset_s,ignore_time\nP1,a.edf,1:07,1:02:03,{},yes\n"
    (row,) = read_study(write(tmp_path / "study.csv", text.format("2:30.5"))).rows
    assert (row.start_s, row.end_s, row.fatigue_onset_s, row.ignore_time) == (67, 3723, 150.5, True)
    with pytest.warns(DataWarning, match="if you mean 150 s"):
        read_study(write(tmp_path / "study.csv", text.format("02:30:00")))


def test_a_bids_folder_is_a_study(tmp_path):
    first, second = "sub-01/ses-a/emg/sub-01_ses-a_task-hold", "sub-02/emg/sub-02_task-hold"
    for stem in (first, second, f"derivatives/{second}"):
        (tmp_path / stem).parent.mkdir(parents=True)
        (tmp_path / f"{stem}_emg.edf").touch()
    write(tmp_path / "participants.tsv", "participant_id\tgroup\nsub-01\tcontrol\nsub-02\tn/a\n")
    write(tmp_path / "task-hold_channels.tsv", "name\ttype\nA\tEMG\nB\tEMG\nC\tTRIG\n")
    write(tmp_path / f"{second}_channels.tsv", "name\ttype\tstatus\nA\tEMG\tbad\nB\tEMG\tgood\n")
    scans = (
        "filename\tacq_time\tfatigue_onset_s\nemg/sub-02_task-hold_emg.edf\t2020-01-01\t31.250\n"
    )
    write(tmp_path / "sub-02/sub-02_scans.tsv", scans)
    assert [
        (r.subject, r.channels, r.fatigue_onset_s, r.metadata) for r in read_study(tmp_path).rows
    ] == [
        ("sub-01", ("A", "B"), None, {"group": "control", "visit": "a", "exercise": "hold"}),
        ("sub-02", ("B",), 31.25, {"exercise": "hold"}),
    ]


@pytest.mark.parametrize(
    ("targets", "muscles"),
    [
        (("biceps", "soleus"), [("biceps",), ("soleus",)]),
        (("biceps", "biceps"), [("left biceps",), ("right biceps",)]),
        (("n/a", "n/a"), [("left EMG1",), ("right EMG1",)]),
        (("biceps",), [("EMG1",)]),
    ],
)
def test_bids_channels_of_one_name_are_told_apart(targets, muscles, tmp_path):
    (folder := tmp_path / "sub-01/emg").mkdir(parents=True)
    for side, target in zip(("left", "right"), targets, strict=False):
        stem = folder / f"sub-01_task-hold_recording-{side}"
        write_edf(Recording(EMG[:1], FS, ("EMG1",)), f"{stem}_emg.edf")
        write(Path(f"{stem}_channels.tsv"), f"name\ttype\ttarget_muscle\nEMG1\tEMG\t{target}\n")
    for channels in (None, ["emg1"]):
        entries = find_entries(Source(tmp_path, channels=channels))[0]
        assert [entry.read().names for entry in entries] == muscles
    assert (entries[0].row.channels, entries[0].metadata["recording"]) == (("EMG1",), "left")
    assert [(channels_of(entry.source)[0].name,) for entry in entries] == muscles
