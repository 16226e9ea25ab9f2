import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from semgnet.errors import DataWarning, InputError
from semgnet.io.gas import GasExchange, read_gas
from tests.io.gas import carts
from tests.io.gas.carts import BREATHS, TIME_S, VCO2, VE, VO2, minutes

pytestmark = pytest.mark.filterwarnings("error")
TITLES = carts.plain_rows()[0]


@pytest.fixture
def read(tmp_path):
    def read_rows(rows, *style):
        (tmp_path / "gas.csv").write_text(carts.text(rows, *style), encoding="utf-8")
        return read_gas(tmp_path / "gas.csv")

    return read_rows


def assert_breaths(gas, time_s=TIME_S):
    assert_allclose(gas.time_s, time_s, atol=1e-3)
    assert_allclose([gas.vo2_ml_min, gas.vco2_ml_min, gas.ve_l_min], [VO2, VCO2, VE])


def timed(title, stamp):
    return [[title, *TITLES[1:]], *([stamp(t), *rest] for t, *rest in BREATHS)]


@pytest.mark.parametrize("write", carts.WRITERS)
def test_every_cart_gives_the_same_breaths(write, tmp_path):
    write(tmp_path / "export")
    gas = read_gas(tmp_path / "export")
    assert_breaths(gas)
    assert (gas.rows, gas.peak_vo2_ml_min, gas.peto2_mmhg) == (12, pytest.approx(2231), None)


@pytest.mark.parametrize(
    "titles",
    [
        ["time_s", "vo2_ml_min", "vco2_ml_min", "ve_l_min"],
        ["Zeit [s]", "V\u0307O\u2082 [ml·min⁻¹]", "V\u0307CO\u2082 [ml·min⁻¹]", "V\u0307E"],
        ["Время, \u0441", "V\u2019O2, мл/мин", "V\u2019CO2, мл/мин", "V\u2019E, л/мин"],
        ["时间", "VO2 STPD", "VCO2 STPD", "VE BTPS"],
        ["seconds", "VO2", "VCO2", "VE"],
        ['" ""t"""', '" ""VO2 """', '" ""VCO2"""', '" ""VE"""'],
    ],
)
def test_spellings_of_the_titles(titles, read):
    assert_breaths(read([titles, *BREATHS], ";"))


def test_column_order_and_spaces_as_delimiter(read):
    assert_breaths(read([row[::-1] for row in carts.plain_rows()], "  "))


@pytest.mark.parametrize(
    ("title", "stamp"),
    [
        ("time (min)", lambda t: t / 60),
        ("time (ms)", lambda t: t * 1000),
        ("time (s)", minutes),
        ("t", lambda t: t / 86400),
    ],
)
def test_ways_to_write_the_time(title, stamp, read):
    assert_breaths(read(timed(title, stamp)))


@pytest.mark.parametrize(
    ("title", "stamp", "doubt", "first_s"),
    [
        ("t", lambda t: t / 60, "read as minutes", 4),
        ("t", lambda t: f"2:1{minutes(t)} PM", "times of day", 0),
        ("t", lambda t: f"2025-03-01T09:3{minutes(t)}", "times of day", 0),
        ("t", lambda t: f"{(23 + (t >= 60)) % 24}:{(59 + t // 60) % 60}:{t % 60:02}", "of day", 0),
        ("Laiks", minutes, "clock in column 1", 4),
    ],
)
def test_a_time_that_had_to_be_interpreted_says_so(title, stamp, doubt, first_s, read):
    with pytest.warns(DataWarning, match=doubt):
        assert_breaths(read(timed(title, stamp)), TIME_S - 4 + first_s)


def test_minutes_and_seconds_that_a_spreadsheet_took_for_hours(read):
    with pytest.warns(DataWarning, match="h:mm"):
        assert_breaths(read(timed("Time", lambda t: f"{minutes(5 * t)}:00")), 5 * TIME_S)


def test_a_clock_that_wraps_after_an_hour(read):
    assert_breaths(read(timed("t", lambda t: minutes((t + 3560) % 3600))), TIME_S + 3560)


def test_units_that_are_not_stated_follow_from_the_size(read):
    rows = [[t, o2 / 80, o2 / 1000, co2, ve, 14.0, 5.0] for t, o2, co2, ve in BREATHS]
    gas = read([["t", "VO2", "VO2", "VCO2", "VE", "PETO2", "PETCO2 (kPa)"], *rows])
    assert_breaths(gas)
    assert_allclose([gas.peto2_mmhg[0], gas.petco2_mmhg[0]], [105.0, 37.5], atol=0.01)


def test_vco2_and_ve_follow_from_their_ratios(read):
    rows = [[t, o2, co2 / o2, 1000 * ve / o2] for t, o2, co2, ve in BREATHS]
    assert_breaths(read([["t", "VO2", "RER", "EqO2"], *rows]))


def test_the_carts_marks_are_missing_values_and_other_text_is_reported(read):
    rows = carts.plain_rows()
    rows[2:5] = [[9, "-", "-", "-"], [9, ">.39", 447, 15.2], [15, "#DIV/0!", 580, 18.4]]
    with pytest.warns(DataWarning, match=r"line 5: VO2 is no number.*1 in all"):
        gas = read(rows)
    assert gas.rows == 12
    assert np.flatnonzero(np.isnan(gas.vo2_ml_min)).tolist() == [1, 2, 3]


def test_repeated_titles_and_a_summary_are_no_breaths(read):
    rows = carts.plain_rows()
    rows.insert(6, TITLES)
    assert_breaths(read([*rows, ["Mean", 1166, 1090, 32.5], ["At VT1"], [62, 1377, 1245, 36.2]]))


def test_what_is_left_out_is_reported(read):
    with pytest.warns(DataWarning, match="line 14: the time falls back"):
        assert np.isnan(read([*carts.plain_rows(), [0, 0, 0, 0]]).time_s[-1])
    with pytest.warns(DataWarning, match="line 6: the time cannot be read"):
        assert read(timed("t", lambda t: "2l" if t == 21 else t)).rows == 11
    with pytest.warns(DataWarning, match="column 2 is read"):
        assert_breaths(read([[*TITLES, "VO2"], *([*row, 1000] for row in BREATHS)]))


def test_a_second_test_in_the_workbook_is_reported(tmp_path):
    carts.workbook(tmp_path / "two.xlsx", carts.plain_rows()[:-1], carts.plain_rows())
    with pytest.warns(DataWarning, match="sheet 2, row 1: .* several"):
        assert_breaths(read_gas(tmp_path / "two.xlsx"))


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([["subject", "emg"], [carts.SURNAME, "a.edf"]], "no gas-exchange table"),
        ([TITLES], "no rows of numbers"),
        ([row[1:] for row in carts.plain_rows()], "no column holds the time"),
        ([row[:2] for row in carts.plain_rows()], "values of VCO2"),
        ([["t", "VO2/kg", "VCO2", "VE"], *BREATHS], "absolute VO2"),
        ([["t", "VO2 (L/min)", "VCO2", "VE"], *BREATHS], "unit stated"),
        ([["t", "VO2", "VCO2"], *([t, o2 / 80, co2] for t, o2, co2, _ in BREATHS)], "not per kg"),
        ([TITLES, *([t, f"{o2:,}".replace(",", "."), *x] for t, o2, *x in BREATHS)], "thousands"),
        ([TITLES, *([*x, str(ve).replace(".", ",")] for *x, ve in BREATHS)], "5 cells under 4"),
        ([*carts.plain_rows(), *BREATHS], "line 14: the time runs backwards"),
        (timed("t", TIME_S.tolist().index), "no unit"),
        (timed("t (min)", lambda t: minutes(3 * t).replace(":", ".")), "minutes.seconds"),
        (timed("t", lambda t: minutes(t) if t > 60 else t), "line 9: the time column mixes"),
    ],
)
def test_refusals_name_file_and_cause(rows, cause, read):
    with pytest.raises(InputError, match=f"gas.csv.*{cause}") as refusal:
        read(rows)
    assert carts.SURNAME not in str(refusal.value)


def test_arrays_of_different_lengths_are_refused():
    with pytest.raises(InputError, match="vco2_ml_min"):
        GasExchange(TIME_S, VO2, VCO2[:-1])


def test_real_exports(real_data):
    folder = real_data / "gas-formats"
    for expected in json.loads((folder / "expected.json").read_text()):
        gas = read_gas(folder / expected["file"])
        assert gas.rows == expected["rows"], expected["file"]
        assert gas.time_s[0] == pytest.approx(expected["first_time_s"], abs=1e-3)
        assert gas.peak_vo2_ml_min == pytest.approx(expected["peak_vo2_ml_min"], abs=0.1)


@pytest.mark.parametrize(
    ("title", "unit", "field", "expected"),
    [
        ("Load (W)", "", "power_w", 40),
        ("WorkR", "W", "power_w", 40),
        ("Watts", "", "power_w", 40),
        ("Power", "", "power_w", 40),
        ("Load", "kg", "power_w", None),
        ("Speed", "mph", "speed_km_h", 64.37),
        ("Speed", "", "speed_km_h", None),
        ("HF", "/min", "heart_rate_bpm", 40),
        ("HR", "beats/min", "heart_rate_bpm", 40),
        ("HR", "%", "heart_rate_bpm", None),
        ("HRR", "bpm", "heart_rate_bpm", None),
    ],
)
def test_power_speed_and_heart_rate(tmp_path, title, unit, field, expected):
    rows = [f"{5 * row},1500,1400,{40 if row else 'off'}" for row in range(6)]
    (tmp_path / "gas.csv").write_text(
        "\n".join([f"time,VO2,VCO2,{title}", f"s,mL/min,mL/min,{unit}", *rows])
    )
    values = getattr(read_gas(tmp_path / "gas.csv"), field)
    assert (None if values is None else values[-1]) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("rest", [[140, 23], [140]])
def test_a_row_that_was_cut_is_left_out(rest, read):
    with pytest.warns(DataWarning, match="line 14: the file is cut short"):
        assert_allclose(read([*carts.plain_rows(), rest]).time_s, TIME_S)


@pytest.mark.parametrize(
    "titles",
    [
        ["sec", "vo2", "vco2", "ve"],
        ["time", "VO2_I", "VCO2_I", "VE_I"],
        ["s", "V'O2 filtered (mL/min)", "V'CO2 filtered (mL/min)", "V'E filtered (L/min)"],
    ],
)
def test_a_bare_unit_of_time_and_an_ending_that_the_gases_share(titles, read):
    found, expected = read([titles, *BREATHS]), read(carts.plain_rows())
    for key in ("time_s", "vo2_ml_min", "vco2_ml_min", "ve_l_min"):
        assert_allclose(getattr(found, key), getattr(expected, key))


@pytest.mark.parametrize("ending", ["_kg", " rel", " pred", "_max"])
def test_an_ending_that_means_another_quantity_is_not_dropped(ending, read):
    with pytest.raises(InputError, match="no column holds absolute VO2"):
        read([["time", f"VO2{ending}", f"VCO2{ending}", "VE"], *BREATHS])
