"""The settings of a model, its training and its splits: without torch, so mistakes show at once."""

from dataclasses import dataclass, field

from semgnet._common.registry import PartSettings
from semgnet.errors import InputError, check_choice, import_extra


@dataclass(frozen=True)
class NetworkSettings:
    """The `network` group; `conf/common.yaml` explains each key."""

    rows: int | None = 9
    hidden: int = 32
    dropout: float = 0.2
    members: int = 1
    shortcut: float = 1.0
    guard: bool | str = "auto"

    def __post_init__(self) -> None:
        for key, least in (("rows", 2), ("hidden", 1), ("members", 1), ("shortcut", 0)):
            if (value := getattr(self, key)) is not None and value < least:
                raise InputError(f"network.{key} is {value}; give at least {least}.")
        if self.guard not in (True, False, "auto"):
            raise InputError(f"network.guard is {self.guard!r}; give auto, true or false.")
        if not 0 <= self.dropout < 1:
            raise InputError(f"network.dropout is {self.dropout}; give a share from 0 to under 1.")


@dataclass(frozen=True)
class ModelSettings:
    """What a Classifier is rebuilt from."""

    backbone: PartSettings = field(default_factory=lambda: PartSettings("cnn"))
    head: PartSettings = field(default_factory=lambda: PartSettings("svm"))
    network: NetworkSettings = field(default_factory=NetworkSettings)

    @property
    def title(self) -> str:
        """Its `name`, and whether it is guarded once that is settled: "CNN-SVM, guarded"."""
        return f"{self.name}, guarded" if self.network.guard is True else self.name

    @property
    def name(self) -> str:
        """The classifier's usual name, such as CNN-SVM."""
        backbone, head = self.backbone.name, self.head.name
        if head == "softmax":
            return "MLP" if backbone == "none" else backbone.upper()
        return (head if backbone == "none" else f"{backbone}-{head}").upper().replace("_", "-")


@dataclass(frozen=True)
class TrainerSettings:
    """How a classifier is fitted; `conf/trainer/cpu.yaml` explains each key."""

    accelerator: str = "cpu"
    threads: int = 1
    logger: str = "none"
    optimizer: str = "adam"
    learning_rate: float = 0.002
    weight_decay: float = 0.01
    max_epochs: int = 12
    fine_tune_epochs: int = 8
    patience: int = 3
    batch_size: int = 128
    epoch_size: int = 2048
    head_examples: int = 2000
    refit_head: bool = True
    trendless_share: float = 0.2
    jitter: float = 0.3

    def __post_init__(self) -> None:
        check_choice("trainer.accelerator", self.accelerator, ("cpu", "gpu", "auto"))
        check_choice("trainer.logger", self.logger, ("none", "csv", "tensorboard"))
        check_choice("trainer.optimizer", self.optimizer, ("adadelta", "adam"))
        for key, value in vars(self).items():
            may_be_zero = key in ("weight_decay", "trendless_share", "jitter")
            if not isinstance(value, str | bool) and (
                value < 0 or (value == 0 and not may_be_zero)
            ):
                raise InputError(f"trainer.{key} is {value}; give a positive number.")
        if self.trendless_share >= 1 or self.head_examples < 50:
            raise InputError("Keep trainer.trendless_share under 1 and head_examples from 50 up.")
        if self.logger == "tensorboard":
            import_extra("tensorboard", "tensorboard", "trainer.logger=tensorboard")
        if self.accelerator == "gpu" and not _has_gpu():
            raise InputError("trainer=gpu, but torch finds no GPU here. Use trainer=cpu.")


def _has_gpu() -> bool:
    import torch

    return torch.cuda.is_available() or torch.backends.mps.is_available()


@dataclass(frozen=True)
class CvSettings:
    """`name` is loso, kfold, holdout, studies or the leaky windows; each uses its own keys."""

    name: str = "loso"
    folds: int = 10
    test_share: float = 0.2
    validation_share: float = 0.2

    def __post_init__(self) -> None:
        check_choice("cv.name", self.name, ("loso", "kfold", "holdout", "studies", "windows"))

    @property
    def leaky(self) -> bool:
        """Whether a person's windows fall on both sides of a split."""
        return self.name == "windows"
