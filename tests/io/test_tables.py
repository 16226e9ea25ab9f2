import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from semgnet.errors import DataWarning, InputError
from semgnet.io._numbers import NumberStyle
from semgnet.io._tables import read_table
from tests.io.samples import write, write_workbook

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


@given(
    st.sampled_from(ENCODINGS),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from([",", ";", "\t", "|", " ; "]),
)
def test_encoding_line_ends_and_delimiter_change_nothing(tmp_path_factory, code, end, delimiter):
    rows = [["Größe", "µV"], ["007", "1.5"], ["é", "-2"]]
    path = tmp_path_factory.mktemp("table") / "x"
    path.write_bytes("".join(delimiter.join(row) + end for row in rows).encode(code))
    assert read_table(path).rows == rows


def test_a_row_keeps_its_line_number_after_a_quoted_line_break(tmp_path):
    table = read_table(write(tmp_path / "x.csv", 'a,b\n1,"two\nlines"\n\n3,4\n'))
    assert table.rows[1] == ["1", "two\nlines"]
    assert table.place(table.rows.index(["3", "4"])).endswith("x.csv, line 5")


def test_an_unclosed_quote_swallows_no_rows(tmp_path):
    assert read_table(write(tmp_path / "x.csv", 'a,b\n1,"two\n3,4\n')).rows[2] == ["3", "4"]


def test_text_in_an_unknown_code_page_is_announced(tmp_path):
    (tmp_path / "x.csv").write_bytes(("a,b\n" + "мышца" + ",1\n").encode("cp1251"))
    with pytest.warns(DataWarning, match="code page"):
        read_table(tmp_path / "x.csv")


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1,5", 1.5),
        ("0,125", 0.125),
        ("\u22122.5e-1", -0.25),
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1 234,5", 1234.5),
        ("1'234", 1234),
        ("1.234", 1.234),
        *[(cell, None) for cell in ("", "-", "nan", "1e999", "1_0", "1.2.3", "1,23,4", ">.39")],
    ],
)
def test_numbers(cell, value):
    assert NumberStyle().parse(cell) == value


def test_the_rest_of_the_file_settles_a_lone_mark(tmp_path):
    def value(cell, others):
        return read_table(write(tmp_path / "x", f"a\t{cell}\n" + f"b\t{others}\n" * 6)).number(cell)

    assert value("1,234", "0,5") == 1.234
    assert value("1,234", "0.5") == value("1.234", "0,5") == 1234
    with pytest.raises(InputError, match=r"ambiguous.*Write 1234 or 1\.2340"):
        value("1,234", "7")


def test_a_workbook_keeps_text_as_text_and_cells_in_place(tmp_path):
    rows = [[], [None, "007", 7, datetime.time(0, 1, 2, 500_000), True]]
    table = read_table(write_workbook(tmp_path / "x.csv", empty=[], second=rows))
    assert table.rows[1] == ["", "007", 7.0, "0:01:02.5", "true"]


def test_excel_xml_places_cells_by_their_index(tmp_path):
    text = (
        '<?xml version="1.0"?><Workbook xmlns="{0}" xmlns:ss="{0}"><Worksheet><Table>'
        '<Row ss:Index="2"><Cell ss:MergeAcross="1"><Data ss:Type="String">a</Data></Cell>'
        '<Cell ss:Index="4"><Data ss:Type="Number">1.5</Data></Cell></Row>'
        "</Table></Worksheet></Workbook>"
    ).format("urn:schemas-microsoft-com:office:spreadsheet")
    assert read_table(write(tmp_path / "x.xml", text)).rows == [[], ["a", "", "", 1.5]]
