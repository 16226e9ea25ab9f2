"""Train the model `builtin` on simulated efforts, and put it into the package."""

import semgnet
from semgnet.deploy._manifest import BUILTIN, BUILTIN_FOLDER
from semgnet.deploy.export import export_onnx

if __name__ == "__main__":
    run = semgnet.train(experiment="builtin", seed=0)
    assert run.model
    run.model.info["name"] = BUILTIN
    semgnet.save_model(run.model, BUILTIN_FOLDER / "model")
    export_onnx(run.model, BUILTIN_FOLDER / "model.onnx", overwrite=True)
    print(
        f"On simulated people: {run.metrics['balanced_accuracy']:.3f}",
        *run.metrics["verdict"],
        sep="\n",
    )
