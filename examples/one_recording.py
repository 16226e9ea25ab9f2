"""Read one file, measure a window, split it into modes, and fit the fatigue trend."""

from pathlib import Path

import semgnet

if not Path("study").exists():
    semgnet.simulate.write_cohort("study", people=4, stage_s=25)

recording = semgnet.read_emg(semgnet.read_study("study").rows[0].emg_path)
print(recording.names, f"{recording.duration_s:.0f} s at {recording.fs:g} Hz")

window = recording.crop(10, 11.5).data[0]
rms, median_hz = semgnet.features.window_features(window, recording.fs, ["rms", "mf"])
print(f"RMS {rms:.0f} {recording.unit}, median frequency {median_hz:.0f} Hz")

modes = semgnet.decompose.emd(window, max_imfs=4).imfs
print("Modes at", semgnet.decompose.mean_instantaneous_frequency(modes, recording.fs).round(), "Hz")

print(*semgnet.analysis.trend(recording).conclusions, sep="\n")
