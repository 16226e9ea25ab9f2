"""What a reader must know of a model."""

from collections.abc import Mapping
from typing import Any

_SIMULATED = "This model was trained on simulated data; its results say nothing about real muscles."


def model_cautions(info: Mapping[str, Any]) -> list[str]:
    """From its `name` and whether it is `simulated`. `builtin` was measured on real muscles."""
    return [_SIMULATED] if info.get("simulated") and info.get("name") != "builtin" else []
