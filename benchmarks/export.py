"""The signal graph of `builtin` against `predict`, on the rated public sets."""

import argparse
import io
import subprocess
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks._studies import real_study
from semgnet.deploy import load_model
from semgnet.deploy._signal.check import run_graph
from semgnet.deploy.export import export_onnx
from semgnet.io import read_emg
from semgnet.recording import FloatArray

STUDIES = ("biceps-hold", "shoulder-hold", "curl-sets")
# Node starts anew for each recording, so it gets one in this many.
JAVASCRIPT_STRIDE = 12


def in_javascript(example: Path, graph: Path, data: FloatArray) -> FloatArray:
    """The probabilities that the example's predict.js prints."""
    table = graph.with_name("samples.csv")
    pd.DataFrame(data.T).to_csv(table, index=False, na_rep="NaN")
    printed = subprocess.check_output(["node", example / "predict.js", graph, table], text=True)
    return pd.read_csv(io.StringIO(printed))["probability"].to_numpy()


def differences(study: str, example: Path | None, scratch: Path) -> pd.DataFrame:
    """A row for each recording and runtime, with the largest difference in probability."""
    model, rows = load_model("builtin"), []
    for number, row in enumerate(real_study(study).rows):
        recording = read_emg(row.emg_path)
        if not (graph := scratch / f"{recording.fs}.onnx").exists():
            export_onnx("builtin", graph, signal_fs=recording.fs)
        expected = model.predict(recording)["probability"].to_numpy()
        found = {
            "Python": run_graph(graph.read_bytes(), recording.data)["pooled_probability"][:, 0]
        }
        if example and number % JAVASCRIPT_STRIDE == 0:
            found["JavaScript"] = in_javascript(example, graph, recording.data)
        rows += [(name, len(own), np.abs(own - expected).max()) for name, own in found.items()]
    return pd.DataFrame(rows, columns=["runtime", "windows", "difference"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--javascript", type=Path, help="examples/javascript, after npm install")
    example = parser.parse_args().javascript
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings(action="ignore"):
        for study in STUDIES:
            table = differences(study, example, Path(scratch))
            for runtime, own in table.groupby("runtime"):
                print(
                    f"{study}, {runtime}: {len(own)} recordings, {own['windows'].sum()} windows, "
                    f"largest difference {own['difference'].max():.1e}"
                )


if __name__ == "__main__":
    main()
