import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from semgnet.errors import DataWarning, InputError
from semgnet.io import read_channels, read_emg
from semgnet.io.emg import _blocks as blocks
from semgnet.io.emg import _body as body
from tests.io.samples import EMG, FORCE, FS, PRIVATE_NAME, TIMES, N, lines, write

pytestmark = pytest.mark.filterwarnings("error::semgnet.errors.DataWarning")

TIMED, UNTIMED = lines(TIMES, *EMG), lines(*EMG)
TABLE = "time,RF,VL\n" + TIMED
STAMPS = [f"2024-01-02 23:59:{59.9 + t:06.3f}".replace("23:59:60", "00:00:00") for t in TIMES]
FRAME = pd.DataFrame({"time": TIMES, "RF": EMG[0], "VL": EMG[1]})


@pytest.fixture
def read(tmp_path):
    return lambda text, **options: read_emg(write(tmp_path / "x.csv", text), **options)


def replaced(line, text, table=TABLE):
    rows = table.splitlines()
    rows[line - 1] = text
    return "\n".join(rows) + "\n"


WITH_RATE = {
    "no header": TIMED,
    "milliseconds": "Time [ms],RF,VL\n" + lines(TIMES * 1000, *EMG),
    "units row": "Zeit,RF,VL\nms,mV,mV\n" + lines(TIMES * 1000, *EMG),
    "unix time": FRAME.assign(time=1_700_000_000_000 + np.arange(N)).to_csv(index=False),
    "clock over midnight": FRAME.assign(time=STAMPS).to_csv(index=False),
    "time last": FRAME[["RF", "VL", "time"]].to_csv(index=False),
    "row numbers": FRAME.to_csv(),
    "numbered titles": FRAME.set_axis(range(3), axis=1).to_csv(index=False),
    "row names of R": FRAME.to_csv(sep=" ", index_label=False),
    "text columns": FRAME.assign(subject="S1", note="a, b").to_csv(index=False),
    "decimal commas": FRAME.to_csv(index=False, sep=";", decimal=","),
    "quoted decimal commas": FRAME.to_csv(index=False, decimal=","),
    "tabs and decimal commas": FRAME.to_csv(index=False, sep="\t", decimal=","),
    "aligned with spaces": "  Time (s)  EMG 1  EMG 2\n" + lines(TIMES, *EMG, delimiter="   "),
    "titles with colons": "Time(s):,RF(uV):,VL(uV):\n" + TIMED,
    "savetxt": "# time RF VL\n" + lines(TIMES, *EMG, delimiter=" "),
    "declared delimiter": "sep=|\n" + TABLE.replace(",", "|"),
    "trailing delimiters": "time,RF,VL\n" + TIMED.replace("\n", ",\n"),
    "empty rows": "Trial 1\n\n" + TABLE.replace("\n", "\n,,\n\n", 20),
    "doubled line ends": "fs = 1000\r\r\nRF,VL\r\r\n" + UNTIMED.replace("\n", "\r\r\n"),
    "comments": replaced(1, "time,RF,VL\n# begin"),
    "rate in a remark": "# Sampling rate: 1 kHz\nRF,VL\n" + UNTIMED,
    "rate in a row": "Sample Rate (Hz),1000\n" + UNTIMED,
    "rate with a thousands mark": "Abtastrate: 1.000 Hz\n" + lines(*EMG, delimiter=";"),
    "no final newline": TABLE[:-1],
}


@pytest.mark.parametrize("form", WITH_RATE)
def test_tables_that_show_their_rate(form, read):
    recording = read(WITH_RATE[form])
    assert recording.fs == FS
    assert_array_equal(recording.data, EMG)


@pytest.mark.parametrize(
    "text",
    [
        UNTIMED,
        "RF,VL\n" + UNTIMED,
        "sample,RF,VL\n" + lines(np.arange(N), *EMG),
        "time,RF,VL\n" + lines(np.arange(N), *EMG),
        lines(np.arange(N) + 1, *EMG),
        pd.DataFrame(EMG.T).to_csv(index=False),
        pd.DataFrame(EMG.T).to_csv(),
        "index,RF,VL\n" + lines(np.arange(N) % 64, *EMG),
        "Notch frequency: 50 Hz\n" + UNTIMED,
    ],
    ids=range(9),
)
def test_a_rate_is_asked_for_and_never_guessed(text, read):
    with pytest.raises(InputError, match=r"rate is unknown.*--fs"):
        read(text)
    assert_array_equal(read(text, fs=FS).data, EMG)


@pytest.mark.parametrize("title", ["", "emg\n"])
def test_one_column_with_decimal_commas(title, read):
    assert_array_equal(read(title + lines(EMG[0], decimal=","), fs=FS).data, EMG[:1])


def test_fs_settles_the_unit_of_a_time_column(read):
    text = "time,RF,VL\n" + lines(np.arange(N) / 2, *EMG)
    with pytest.raises(InputError, match="rate is unknown"):
        read(text)
    assert read(text, fs=2000).fs == 2000


def test_contradicting_rates_are_refused(read):
    with pytest.raises(InputError, match="fs is given as 2000 Hz, but the file says 1000 Hz"):
        read(TABLE, fs=2000)
    with pytest.raises(InputError, match="header says 500 Hz, but the time column says 1000"):
        read("fs: 500\n" + TABLE)
    with pytest.warns(DataWarning, match="fs decides"):
        assert read("fs: 500\n" + TABLE, fs=500).fs == 500


@pytest.mark.parametrize("clock", [TIMES, np.arange(N)], ids=["time", "counter"])
def test_a_jump_in_time_stays_a_gap(clock, read):
    kept = np.r_[:50, 80:120, 121:N]
    with pytest.warns(DataWarning, match=r"jumps 2 time.*line 52.*31 sample"):
        data = read("t,RF,VL\n" + lines(clock[kept], *EMG[:, kept]), fs=FS).data
    assert_array_equal(data[:, kept], EMG[:, kept])
    assert np.isnan(data).sum() == 2 * 31


def test_missing_cells_keep_their_place(read):
    text = replaced(2, "NaN,", replaced(50, ",1", replaced(90, "NaN,NaN", "RF,VL\n" + UNTIMED)))
    data = read(text, fs=FS).data
    assert np.argwhere(np.isnan(data)).tolist() == [[0, 0], [0, 48], [0, 88], [1, 0], [1, 88]]


def test_a_run_of_empty_rows_without_a_clock_is_a_dropout(read):
    data = EMG.copy()
    data[:, 50:90] = np.nan
    with pytest.warns(DataWarning, match="empty rows among the samples, from line 52"):
        back = read(pd.DataFrame(data.T, columns=["RF", "VL"]).to_csv(index=False), fs=FS)
    assert_array_equal(back.data, data)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (replaced(70, "0.068,oops,1"), "line 70, column 2: 'oops' is no number"),
        (replaced(2, "0,oops,1"), "line 2, column 2: 'oops' is no number"),
        (replaced(2, "oops,0.5,1"), "line 2: there is text"),
        (replaced(70, f"Name,{PRIVATE_NAME},"), "line 70: there is text"),
        (replaced(70, "0.068,1,2,3"), "line 70: the row has more cells"),
        (replaced(70, '0.068,"1,2'), "line 70"),
        (replaced(70, "0.068 1", TABLE.replace(",", " ")), "line 70: the row has too few"),
        (TABLE + TIMED, "line 202: time goes backwards"),
        (TABLE + "9000000,1,2\n", "line 202: time jumps here by far more"),
        (TABLE.replace(".", ","), "decimal commas"),
        ("time,RF,VL\n", "no table of samples"),
        ("Dear reader,\nthis is a letter.\n", "no table of samples"),
        (lines(*EMG.T), "one column per channel"),
        ("time,Force (N)\n" + lines(TIMES, FORCE), "no channel is EMG.*from: Force"),
        (FRAME.melt("time", var_name="muscle").to_csv(index=False), "stacked in one column"),
        ("emg\tvl\n" + "2,034\t2,051\n" * 20, "line 2, column 1: '2,034' is ambiguous"),
    ],
    ids=range(16),
)
def test_bad_tables_are_refused_at_their_place(text, message, read):
    with pytest.raises(InputError, match=message) as refusal:
        read(text, fs=FS)
    assert "x.csv" in str(refusal.value)
    assert PRIVATE_NAME not in str(refusal.value)


def test_lines_are_counted_across_blocks(read, monkeypatch):
    monkeypatch.setattr(blocks, "_BLOCK_CHARACTERS", 300)
    monkeypatch.setattr(body, "_PIECE_LINES", 4)
    spaced = TABLE.replace("\n", "\n\n", 60)
    assert_array_equal(read(spaced).data, EMG)
    with pytest.raises(InputError, match="line 230, column 3"):
        read(replaced(230, "0.168,1,x", spaced))


def test_a_recording_that_shares_the_readers_memory_is_read_only(read):
    with pytest.raises(ValueError, match="read-only"):
        read(TABLE).data[0, 0] = 1


def test_a_footer_is_left_out_and_mentioned(read):
    with pytest.warns(DataWarning, match="from line 202, are left out"):
        assert_array_equal(read(TABLE + "Mean,0.1,0.2\n").data, EMG)


@pytest.mark.parametrize("remark", ["Name,{}", "Patient:,{}", "# {}", "Subject: {}"])
@pytest.mark.parametrize("columns", [1, 2])
def test_a_remark_above_untitled_columns_names_no_channel(remark, columns, read):
    recording = read(remark.format(PRIVATE_NAME) + "\n" + lines(*EMG[:columns]), fs=FS)
    assert recording.names == ("column 1", "column 2")[:columns]


def test_a_sparse_column_is_a_slower_channel(tmp_path):
    sparse = FRAME.assign(force=pd.Series(FORCE)[::10])
    *_, force = read_channels(write(tmp_path / "x.csv", sparse.to_csv(index=False)))
    assert (force.fs, force.is_emg) == (100, False)
    assert_allclose(force.samples, FORCE[::10])


def test_a_channel_that_starts_late_is_missing_until_then(read):
    data = read("time,RF,time,VL\n" + lines(TIMES, EMG[0], TIMES[30:], EMG[1, 30:])).data
    assert np.isnan(data[1, :30]).all()
    assert_array_equal(data[:, 30:], EMG[:, 30:])
