import numpy as np
import pytest
from omegaconf import OmegaConf

from semgnet._common.settings import CONF
from semgnet.experiment._config import RunConfig
from semgnet.experiment._job import Job
from semgnet.labels import LabelSettings
from semgnet.models._classifier import Classifier
from semgnet.models._settings import ModelSettings, TrainerSettings
from semgnet.pipeline import PipelineSettings, try_options
from tests.released.interface import composed, config_keys, releases

CHOICES = [f"{path.parent.name}={path.stem}" for path in sorted(CONF.glob("*/*.yaml"))]
NEED_MORE = ("data=study", "backbone=custom", "head=custom", "trainer=gpu")


def config_of(*overrides, **changes):
    config = OmegaConf.merge(composed(*overrides), changes)
    return RunConfig.read(OmegaConf.to_container(config, resolve=True))


@pytest.mark.parametrize("choice", [choice for choice in CHOICES if choice not in NEED_MORE])
def test_every_choice_builds_a_pipeline_and_a_model(choice):
    config = config_of(choice, window={"length_s": 0.2})
    try_options(config.pipeline)
    shape = (1, config.maps.history, len(config.features.columns))
    assert Classifier(config.classifier, shape).settings.title
    group, _, option = choice.partition("=")
    if group == "denoise" or (group == "features" and option.endswith(("emd", "dan", "dwt"))):
        assert getattr(config, group).method == option


def test_python_and_the_config_have_the_same_defaults():
    config, plain = config_of(), PipelineSettings()
    assert (config.filter, config.window, config.maps) == (plain.filter, plain.window, plain.maps)
    assert config.features.columns == plain.features.columns
    assert (config.trainer, config.labels) == (TrainerSettings(), LabelSettings())
    built = [
        Classifier(model, (1, 8, 4)).settings for model in (config.classifier, ModelSettings())
    ]
    assert OmegaConf.structured(built[0].backbone) == OmegaConf.structured(built[1].backbone)
    assert (built[0].head, built[0].network) == (built[1].head, built[1].network)


def test_the_papers_recipe_has_none_of_the_additions():
    config = config_of("experiment=wang2020")
    assert set(config.features.names) == {"rms", "iemg", "mf", "mpf", "bse"}
    assert (config.maps.baseline_s, config.network.rows, config.network.shortcut) == (None, None, 0)
    assert (config.trainer.optimizer, config.trainer.jitter) == ("adadelta", 0)
    assert (config.cv.name, config.trainer.trendless_share) == ("kfold", 0)


@pytest.mark.parametrize("choice", [choice for choice in CHOICES if choice not in NEED_MORE])
def test_python_composes_each_choice_as_hydra_does(choice):
    job = Job.of("evaluate", None, "unused", dict([choice.split("=")]))
    assert RunConfig.read(job.values) == config_of(choice)


def test_keywords_mix_choices_and_keys_as_the_command_line_does():
    keywords = {"experiment": "wang2020", "cv": "loso", "head": {"name": "pso_svm", "folds": 2}}
    keywords |= {"filter": {"band": (np.int64(30), 400)}, "trainer.patience": 1}
    words = "experiment=wang2020 cv=loso head=pso_svm head.folds=2 filter.band=[30,400]"
    job = Job.of("evaluate", None, "unused", keywords)
    assert RunConfig.read(job.values) == config_of(*words.split(), "trainer.patience=1")


def test_every_choice_keeps_its_released_keys():
    configs = [released["config"] for released in releases().values()]
    for choice in {choice for config in configs for choice in config}:
        keys = {key for config in configs for key in config.get(choice, ())}
        assert keys <= set(config_keys(choice)), choice
