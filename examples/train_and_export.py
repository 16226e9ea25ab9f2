"""Train a model, score a recording with it, and write it as one ONNX file."""

from pathlib import Path

import semgnet
from semgnet.deploy.export import export_onnx

if not Path("study").exists():
    semgnet.simulate.write_cohort("study", people=4, stage_s=25)

run = semgnet.train("study", features="wang2020", filter={"notch_hz": 50})
print(f"Balanced accuracy on unseen people: {run.metrics['balanced_accuracy']:.2f}")

file = semgnet.read_study("study").rows[0].emg_path
print(run.model.predict(file)[["start_s", "probability", "label"]].tail())

export_onnx(run.model, "fatigue.onnx", overwrite=True)
print(semgnet.load_model("fatigue.onnx"))
