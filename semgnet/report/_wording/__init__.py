"""Findings as sentences. Results carry them, so this part of `report` comes before `analysis`."""

from semgnet.report._wording._model import model_cautions
from semgnet.report._wording._muscle import count_findings, describe, describe_efforts
from semgnet.report._wording._numbers import listed, signed
from semgnet.report._wording._study import (
    comparison_sentences,
    group_name,
    group_sentences,
    hum_sentences,
)

__all__ = [
    "comparison_sentences",
    "count_findings",
    "describe",
    "describe_efforts",
    "group_name",
    "group_sentences",
    "hum_sentences",
    "listed",
    "model_cautions",
    "signed",
]
