"""What `predict` says in words about a table of windows."""

import numpy as np
import pandas as pd
import pytest

from semgnet.deploy._episodes import describe_episodes


def windows(probability, percent=0.0, quality="ok"):
    start_s = 1.5 * np.arange(len(probability))
    probability = np.asarray(probability)
    return pd.DataFrame(
        {
            "start_s": start_s,
            "end_s": start_s + 1.5,
            "probability": probability,
            "label": (probability >= 0.5).astype(int),
            "quality": quality,
            "compression_percent": percent,
        }
    )


FRESH, TIRED = [0.1] * 20, [0.9] * 20


@pytest.mark.parametrize(
    ("table", "opening"),
    [
        (windows(FRESH), "No fatigue found from 0 to 30 s. At the end the spectrum was where it"),
        (windows(FRESH + TIRED, 20.0), "Fatigue from 30 s to the end. At the end the spectrum"),
        (windows(FRESH + TIRED + FRESH, 20.0), "Fatigue from 30 s to 60 s."),
        (windows(FRESH + TIRED, 5.0), "Slight signs of fatigue from 30 s to the end"),
        (windows(FRESH[:6]), "Too short to tell: the muscle works in only 6 windows."),
        (
            windows(FRESH[:6], quality="clipped"),
            "Too short to tell: the muscle works in only 6 windows. At the end",
        ),
        (windows(TIRED, quality="rest"), "Too short to tell: the muscle works in only 0 windows."),
        (
            windows(FRESH, quality=["ok", "clipped"] * 10),
            "No fatigue found from 0 to 30 s. But 50 % of the windows are clipped",
        ),
    ],
)
def test_a_table_is_put_into_words(table, opening):
    assert describe_episodes(table).startswith(opening)
