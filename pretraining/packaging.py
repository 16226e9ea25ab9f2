"""Put a trained slowing network into the package, and make the model `builtin` of it."""

import numpy as np
import torch

from pretraining.network import SlowingNetwork
from semgnet._common.registry import PartSettings
from semgnet.deploy._folder import manifest_of, write_folder
from semgnet.deploy._manifest import BUILTIN, BUILTIN_FOLDER
from semgnet.deploy.export import export_onnx
from semgnet.features._catalogue import DenoiseSettings, FeatureSettings
from semgnet.features._maps import MapSettings
from semgnet.features._slowing import FRESH_LOG_ODDS, SLOWING, WEIGHTS_FILE
from semgnet.models._classifier import Classifier
from semgnet.models._settings import ModelSettings, NetworkSettings
from semgnet.pipeline import PipelineSettings

_PIPELINE = PipelineSettings(
    denoise=DenoiseSettings("none"),
    features=FeatureSettings((SLOWING,)),
    maps=MapSettings(history=16, rest_ratio="auto"),
)
# The network is surer of its training efforts than new ones warrant. This widens the interval by
# about 15 % and lowers the odds by a third; both were chosen with the real sets in view.
_CAUTION = (0.0, 0.15, 0.15, -0.2, 0.0, 0.0)
# The usual sizes of the slowing, the ends of its interval, and the log odds.
_SPREADS = (0.1, 0.1, 0.1, 4.0)


def write_weights(network: SlowingNetwork) -> None:
    """Save them in half precision, with a little more caution than they learned."""
    state = network.state_dict()
    state["answer.bias"] = state["answer.bias"] + torch.tensor(_CAUTION)
    arrays = {name: x.numpy().astype(np.float16) for name, x in state.items()}
    np.savez(WEIGHTS_FILE, allow_pickle=False, **arrays)


def write_builtin(training: dict[str, int]) -> None:
    """A classifier that passes on the network's own probability, as a folder and as an export.

    Being a classifier like any other, it can be saved, exported and fine-tuned.
    """
    torch.manual_seed(0)
    settings = ModelSettings(
        PartSettings("none"), PartSettings("softmax"), NetworkSettings(guard=False)
    )
    classifier = Classifier(settings, (1, _PIPELINE.maps.history, len(_SPREADS)))
    first, last = (x for x in classifier.network.modules() if isinstance(x, torch.nn.Linear))
    with torch.no_grad():
        classifier.network.spread.copy_(torch.tensor(_SPREADS))
        # The odds pass the rectifier as a positive and a negative part.
        first.weight[:2], last.weight[:] = 0, 0
        first.weight[:2, -1] = torch.tensor([1, -1]) * _SPREADS[-1]
        last.weight[1, :2], last.bias[1] = torch.tensor([1, -1]), FRESH_LOG_ODDS
    info = {
        "name": BUILTIN,
        "simulated": True,
        "training": {"study": "simulated cohort", **training},
    }
    write_folder(BUILTIN_FOLDER / "model", manifest_of(classifier, _PIPELINE, info), classifier)
    export_onnx(BUILTIN_FOLDER / "model", BUILTIN_FOLDER / "model.onnx", overwrite=True)
