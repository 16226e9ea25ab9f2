"""Small classifiers and signals for the tests of saving, exporting and monitoring."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from scipy import signal

from semgnet._common.registry import PartSettings
from semgnet.deploy._folder import manifest_of, write_folder
from semgnet.deploy._manifest import MANIFEST_FILE, own_checksum
from semgnet.features._catalogue import DenoiseSettings, FeatureSettings
from semgnet.features._maps import MapSettings
from semgnet.models._classifier import Classifier, in_batches
from semgnet.models._heads import Embedded
from semgnet.models._settings import ModelSettings, NetworkSettings
from semgnet.pipeline import PipelineSettings, as_examples, map_recording, measure_recording
from semgnet.preprocess._filters import FilterSettings
from semgnet.preprocess._windows import WindowSettings
from semgnet.recording import Recording

FIXTURE = Path(__file__).parents[1] / "fixtures" / "format1"
FS = 1000
PIPELINE = PipelineSettings(
    FilterSettings((20.0, 450.0)),
    WindowSettings(0.5, 0.5),
    DenoiseSettings("none"),
    FeatureSettings(("rms", "mf", "mpf")),
    MapSettings(history=6, baseline_s=2.0, rest_ratio=4.0),
    rate_hz=float(FS),
)


def tiring(seconds=20, names=("RF", "VL"), fs=FS, seed=0):
    """Noise whose spectrum drops and whose amplitude rises halfway through."""
    noise = np.random.default_rng(seed).standard_normal((len(names), round(seconds * fs)))
    fresh, tired = (
        signal.sosfilt(signal.butter(2, (30, top), "bandpass", fs=fs, output="sos"), noise)
        for top in (250, 120)
    )
    late = np.arange(noise.shape[1]) >= noise.shape[1] / 2
    return Recording(100 * np.where(late, 2 * tired, fresh), fs, tuple(names), "uV")


def examples_of(recording, pipeline=PIPELINE):
    return as_examples(map_recording(measure_recording(recording, pipeline), pipeline), pipeline)


def small_classifier(backbone="none", head="svm", pipeline=PIPELINE, members=1):
    """A network as it starts out, under a head that is fitted to `tiring`."""
    maps = examples_of(tiring(30, seed=1), pipeline)
    torch.manual_seed(0)
    parts = PartSettings(backbone), PartSettings(head)
    classifier = Classifier(
        ModelSettings(*parts, NetworkSettings(members=members, guard=False)), maps.shape[1:]
    )
    classifier.network.learn_scaling(maps)
    vectors = in_batches(lambda batch: classifier.network(batch)[0], maps)
    order = np.arange(len(maps))
    truth, person = (order >= len(maps) / 2).astype(int), (order % 3).astype(str)
    classifier.head.fit(Embedded(vectors, truth, person, np.ones(len(maps))), 0)
    classifier.slope.fill_(2.5)
    return classifier


def save_small(folder, backbone="none", head="svm", *, members=1, **changes):
    """Save a small classifier on PIPELINE with `changes`, and return that classifier."""
    pipeline = replace(PIPELINE, **changes)
    classifier = small_classifier(backbone, head, pipeline, members)
    muscles = ["RF", "VL"] if pipeline.channels == "joint" else None
    info = {"name": "Small", "simulated": True, "muscles": muscles, "unit": "uV"}
    write_folder(
        folder, manifest_of(classifier, pipeline, info | {"training": {"people": 3}}), classifier
    )
    return classifier


def rewrite_manifest(folder, key, value, *, reseal=True):
    """Set the dotted `key`; with `reseal`, the checksum is made to match."""
    path = folder / MANIFEST_FILE
    holder = content = json.loads(path.read_text())
    *parents, last = key.split(".")
    for parent in parents:
        holder = holder[parent]
    holder[last] = value
    if reseal:
        del content["checksums"]["manifest"]
        content["checksums"]["manifest"] = own_checksum(content)
    path.write_text(json.dumps(content))


def as_text(recording, delimiter=","):
    """A line per sample."""
    return [delimiter.join(map(repr, row)) for row in recording.data.T.tolist()]
