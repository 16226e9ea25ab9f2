"""What is found of a muscle, the evidence for it, and the rule between them."""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
__all__ = [
    "CANNOT_TELL",
    "FATIGUE",
    "FINDINGS",
    "NONE",
    "POSSIBLE",
    "UNKNOWN",
    "Change",
    "Episode",
    "Evidence",
    "Fresh",
    "Grounds",
    "Judgement",
    "Scored",
    "judge",
    "judge_muscle",
    "windows_of",
]
