"""Cross-validate two classifiers by person, and read them beside the controls."""

from pathlib import Path

import semgnet

if not Path("study").exists():
    semgnet.simulate.write_cohort("study", people=4, stage_s=25)

for classifier in ("svm", "cnn"):
    run = semgnet.evaluate(
        "study", classifier=classifier, features="wang2020", trainer={"max_epochs": 3}
    )
    low, high = run.metrics["intervals"]["balanced_accuracy"]
    print(
        f"{run.metrics['name']}: {run.metrics['balanced_accuracy']:.2f} ({low:.2f} to {high:.2f})"
    )
    print(*run.metrics["verdict"], sep="\n")
