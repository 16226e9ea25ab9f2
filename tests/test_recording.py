import numpy as np
import pytest

from semgnet import InputError, Recording


def test_nobody_can_change_a_recording():
    source = np.zeros((1, 10))
    recording = Recording(source, 10)
    source[:] = 1
    assert not recording.data.any()
    with pytest.raises(ValueError, match="read-only"):
        recording.data[0, 0] = 1


def test_crop_and_pick():
    recording = Recording(np.arange(20).reshape(2, 10), 10, ("a", "b"))
    assert recording.crop(0.2, 0.4).pick(["b"]).data.tolist() == [[12, 13]]
    with pytest.raises(InputError, match="holds no samples"):
        recording.crop(2)
    with pytest.raises(InputError, match="choose from: a, b"):
        recording.pick(["c"])
