import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from semgnet.report._page import Page
from semgnet.report._plots import new_figure, plain, render
from semgnet.report._verdict import Verdict

MARKUP = "<script>alert(1)</script>"


def test_text_is_escaped_in_every_block():
    page = Page(MARKUP, MARKUP)
    page.heading(MARKUP)
    page.paragraph(MARKUP)
    page.bullets([MARKUP])
    page.notice(MARKUP, warning=True)
    with page.details(MARKUP):
        page.table([[MARKUP]], [MARKUP], caption=MARKUP)
    page.figure(new_figure()[0], MARKUP)
    page.answer(MARKUP)
    page.cautions([MARKUP])
    page.table([[Verdict(MARKUP, "alert")]], ["reading"])
    assert "<script" not in page.html()
    assert page.html().count("&lt;script&gt;") == 16


def test_table_formats_numbers_and_gaps():
    page = Page("t")
    page.table(pd.DataFrame({"n": [3, 4], "x": [0.12345, np.nan]}), digits=2)
    for cell in (">3<", ">0.12<", ">\N{EN DASH}<"):
        assert cell in page.html()


def test_labels_are_drawn_as_typed():
    name = r"$\nonsense$ <b>"
    figure, axes = new_figure()
    axes.bar([name], [100], label=plain("_left\x07"))
    axes.set(title=name, yscale="log", ylim=(1, 1000))
    axes.legend()
    drawing = ElementTree.fromstring(render(figure))
    texts = [node.text.strip() for node in drawing.iter("{http://www.w3.org/2000/svg}text")]
    assert texts.count(name) == 2
    assert {"_left", "100"} <= set(texts)


@pytest.mark.parametrize("limit", [5, 6, 30])
def test_long_labels_keep_both_ends(limit):
    label = plain("a" + "x" * 100 + "z", limit)
    assert (len(label), label[0], label[-1]) == (limit, "a", "z")


def test_figures_are_saved_inside_the_folder_under_distinct_names(tmp_path):
    page = Page("t")
    for name in ("../a", "../A"):
        page.figure(new_figure(width=1, height=1)[0], name=name)
    paths = page.save_figures(tmp_path)
    assert sorted(paths) == sorted(tmp_path.iterdir())
    assert [path.read_bytes()[:4] for path in paths] == [b"<?xm", b"%PDF", b"\x89PNG"] * 2


def test_pages_need_no_training_libraries():
    code = (
        "import sys, semgnet.report._page, semgnet.report._trend;"
        "assert not {'torch', 'sklearn', 'matplotlib.pyplot'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
