import re

import numpy as np
import pandas as pd

from semgnet.report._timeline import write_timeline


def test_page_states_each_recordings_reading(tmp_path):
    starts, probability = 3 + 1.5 * np.arange(12), np.repeat([0.1, 0.6, 0.1, 0.9], [2, 1, 4, 5])
    table = pd.DataFrame({"start_s": starts, "end_s": starts + 1.5, "probability": probability})
    table = table.assign(label=(probability > 0.5) * 1, quality=["no_signal"] + ["ok"] * 11)
    calm = table.assign(probability=0.1, label=0, compression_percent=-2.0)
    tables = {"<b>.edf": table, "calm": calm, "brief": table[:4]}
    write_timeline(tables, tmp_path / "page.html", notices=["Trained on simulated data."])
    page = (tmp_path / "page.html").read_text()
    cells = [re.sub("<.*?>", "", cell).strip() for cell in re.findall(r"<td.*?</td>", page, re.S)]
    assert cells[:4] == ["&lt;b&gt;.edf", "fatigue", "14", "55 %"]
    assert cells[5:10] == ["calm", "no fatigue found", "\N{EN DASH}", "0 %", "-2 %"]
    assert cells[11] == "too short to tell"
    assert page.count("<img") == 3
    assert "1 no signal" in page and "Trained on simulated data." in page
