"""Made-up studies under the names of the benchmark's five sets, for SEMGNET_DATA."""

import numpy as np

from semgnet.io import write_edf
from tests.tiring import effort

RATED = {"biceps-hold": "S", "shoulder-hold": "U", "curl-sets": "C"}
UNTIRED = {"force-levels": "F", "gestures": "G"}


def write_sets(folder):
    """Three people a set. The tired ones slow down by little, and the untired ones waver."""
    for number, (name, letter) in enumerate((RATED | UNTIRED).items()):
        (folder / name).mkdir(parents=True)
        lines = ["subject,emg,fatigue_onset_s"]
        for person in range(3):
            onset_s = 12 + 3 * person if name in RATED else "never"

            def speed(time_s, onset_s=onset_s, person=person):
                if onset_s == "never":
                    return 1 + 0.03 * person * np.sin(time_s / 3)
                return 1 - 0.012 * np.maximum(time_s - onset_s + 3, 0)

            made = effort(speed, seed=3 * number + person, seconds=33 if name in RATED else 54)
            write_edf(made, folder / name / f"{letter}{person}.edf")
            lines.append(f"{letter}{person},{letter}{person}.edf,{onset_s}")
        (folder / name / "study.csv").write_text("\n".join(lines) + "\n")
    return folder
