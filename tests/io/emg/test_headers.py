"""Names, units, rates and clocks as labs write them above and beside their samples."""

import datetime

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from semgnet.errors import DataWarning, InputError
from semgnet.io import read_emg
from semgnet.io.gas import read_gas
from tests.io.samples import EMG, FS, TIMES, N, lines, write, write_workbook

pytestmark = pytest.mark.filterwarnings("error::semgnet.errors.DataWarning")

UNTIMED, ROWS = lines(*EMG), np.arange(6000)
LONG = np.random.default_rng(1).normal(size=len(ROWS)).round(3)
HEADERS = {
    "unknown units": "Timestamp,Status,RF,VL\nms,local_flux,mV,mV\n"
    + lines(1000 * TIMES, 0 * TIMES, *EMG),
    "tags": "Timestamp,RF,VL\nCAL,CAL,CAL\nmSecs,mVolts*,mVolts*\n" + lines(1000 * TIMES, *EMG),
    "one unit": "Measure unit: \tmV\n\nTime\tRF\tVL\t\n"
    + lines(TIMES, *EMG, [], delimiter="\t").rstrip(),
    "unit of each": "Y_Unit_Label,mV,mV\nX_Dimension,Time\n\ntime,RF,VL\n" + lines(TIMES, *EMG),
    "sections": "[SETUP]\nSamplingFreq=1000\n[SOURCE NAMES]\nRF\nVL\n\n[UNITS]\nmV\nmV\n[DATA]\n"
    + UNTIMED,
    "lists": "# Channel names: RF, VL\n# Units: mV, mV\n# Sampled at 1 kHz.\n" + UNTIMED,
    "unit of every column": "Units: ms, mV, mV\ntime,RF,VL\n" + lines(1000 * TIMES, *EMG),
    "rate column": "EMG_Sample_Rate,RF (mV),VL (mV)\n" + lines(0 * TIMES + FS, *EMG),
}


@pytest.fixture
def read(tmp_path):
    return lambda text, **options: read_emg(write(tmp_path / "x.csv", text), **options)


@pytest.mark.parametrize("form", HEADERS)
def test_a_header_gives_names_unit_and_rate(form, read):
    recording = read(HEADERS[form])
    assert (recording.names, recording.unit, recording.fs) == (("RF", "VL"), "mV", FS)
    assert_array_equal(recording.data, EMG)


@pytest.mark.parametrize(
    "remark",
    ["The sampling frequency was set at 1000 Hz.", "1 kHz sampling", "1,000 samples per second"],
)
def test_a_rate_in_a_sentence(remark, read):
    assert read(f"# {remark}\n{UNTIMED}").fs == FS


@pytest.mark.parametrize(
    "remark", ["Sampled at 2000 Hz and downsampled to 500 Hz", "Samples were filtered at 450 Hz"]
)
def test_a_sentence_that_leaves_the_rate_open(remark, read):
    with pytest.raises(InputError, match="rate is unknown"):
        read(f"# {remark}\n{UNTIMED}")


@pytest.mark.parametrize("fs", [None, FS])
@pytest.mark.parametrize(("burst", "step_s"), [(50, 1e-4), (170, 4e-6)])
def test_stamps_made_on_arrival_are_no_gaps(burst, step_s, fs, read):
    stamps = 300 + ROWS // burst * burst / FS + ROWS % burst * step_s
    with pytest.warns(DataWarning, match="uneven"):
        recording = read("Time,A1\n" + lines(stamps, LONG), fs=fs)
    assert recording.fs == pytest.approx(FS, rel=2e-3)
    assert_array_equal(recording.data[0], LONG)


@pytest.mark.parametrize("fs", [None, FS])
def test_regular_pauses_in_a_true_clock_stay_gaps(fs, read):
    slots = ROWS + ROWS // 500 * 2000
    with pytest.warns(DataWarning, match="time jumps 11 time.*--ignore-time"):
        assert_array_equal(read("Time,A1\n" + lines(slots / FS, LONG), fs=fs).data[0, slots], LONG)


def test_a_clock_that_restarts_with_each_block(read):
    with pytest.warns(DataWarning, match="starts again every 40 rows"):
        recording = read("Time (s),RF,VL\n" + lines((ROWS[:N] + 7) % 40 / FS, *EMG))
        assert (recording.fs, recording.data.shape) == (FS, (2, N))
        up_to_the_end = "Time (s),RF,VL\n" + lines(np.tile(np.linspace(0, 0.04, 40), 5), *EMG)
        assert read(up_to_the_end, fs=FS).fs == FS
        with pytest.raises(InputError, match="rate is unknown"):
            read(up_to_the_end)


def test_long_channels_stacked_in_one_column_are_no_blocks(read):
    rows = "".join(f"{i % 2000 / FS},M{i // 2000},{x}\n" for i, x in enumerate(LONG))
    with pytest.raises(InputError, match="stacked in one column"):
        read("time,muscle,value\n" + rows)


def test_a_counter_titled_as_seconds_gives_no_rate(read):
    text = "Time (s),RF,VL\n" + lines(ROWS[:N], *EMG)
    assert read(text, fs=FS).fs == FS
    with pytest.raises(InputError, match="rate is unknown"):
        read(text)


@pytest.mark.parametrize("stamps", [TIMES[::-1], TIMES * 2, np.r_[TIMES[:-1], 9e6]], ids=range(3))
def test_a_useless_clock_is_refused_with_the_remedy_that_works(stamps, read):
    text = "Time (s),RF,VL\n" + lines(stamps, *EMG)
    with pytest.raises(InputError, match="--ignore-time"):
        read(text, fs=FS)
    assert_array_equal(read(text, fs=FS, ignore_time=True).data, EMG)


def test_excel_moments_through_midnight(tmp_path):
    start = datetime.datetime(2024, 5, 6, 23, 59, 59, 900_000)
    rows = [[start + datetime.timedelta(seconds=t), x] for t, x in zip(TIMES, EMG[0], strict=True)]
    recording = read_emg(write_workbook(tmp_path / "x.xlsx", a=[["Time", "RF"], *rows]))
    assert (recording.fs, recording.data.shape) == (FS, (1, N))


@pytest.mark.parametrize("shown", ["h:mm", "[h]:mm:ss"])
@pytest.mark.parametrize("is_1904", [False, True])
def test_minutes_that_excel_took_for_hours_run_past_24(is_1904, shown, tmp_path):
    book, seconds = openpyxl.Workbook(), np.arange(0, 3000, 30)
    book.epoch = CALENDAR_MAC_1904 if is_1904 else book.epoch
    book.active.append(["Time", "VO2 (mL/min)", "VCO2 (mL/min)"])
    for row, time_s in enumerate(seconds.tolist(), 2):
        book.active.append([time_s / 1440, 500 + time_s, 400 + time_s])
        book.active.cell(row, 1).number_format = shown
    book.save(tmp_path / "x.xlsx")
    with pytest.warns(DataWarning, match="took these times"):
        assert_allclose(read_gas(tmp_path / "x.xlsx").time_s, seconds)


def test_the_longest_gas_table_is_chosen_among_all(tmp_path):
    def table(rows):
        breaths = [[15 * i, 500 + 40 * i, 400 + 40 * i] for i in range(rows)]
        return [["time (s)", "VO2 (mL/min)", "VCO2 (mL/min)"], *breaths]

    sheets = {f"s{number}": table(50 if number == 11 else 5) for number in range(13)}
    assert len(read_gas(write_workbook(tmp_path / "x.xlsx", **sheets)).time_s) == 50
