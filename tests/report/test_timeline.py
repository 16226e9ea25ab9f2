import re

import numpy as np
import pandas as pd

from semgnet.report._timeline import write_timeline


def test_page_states_each_recordings_facts(tmp_path):
    starts = 3 + 1.5 * np.arange(5)
    table = pd.DataFrame(
        {
            "start_s": starts,
            "end_s": starts + 1.5,
            "probability": [0.1, 0.6, np.nan, 0.8, 0.9],
            "label": pd.array([0, 1, None, 1, 1], dtype="Int64"),
            "quality": ["ok", "ok", "no_signal", "ok", "ok"],
        }
    )
    tables = {"<b>.edf": table, "calm": table.assign(label=0, quality="ok"), "empty": table[:0]}
    write_timeline(tables, tmp_path / "page.html", notes=["Trained on simulated data."])
    page = (tmp_path / "page.html").read_text()
    cells = re.findall(r"<td[^>]*>([^<]*)", page)
    assert cells[:6] == ["&lt;b&gt;.edf", "5", "60%", "4.5", "7.5", "1"]
    assert cells[6:12] == ["calm", "5", "0%", "\N{EN DASH}", "\N{EN DASH}", "0"]
    assert page.count("<img") == 2
    assert "1 no signal" in page and "Trained on simulated data." in page
