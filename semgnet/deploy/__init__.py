"""Use a trained model on files and live streams. With an ONNX export, none of it needs torch."""

from semgnet.deploy._model import Model, load_model, save_model
from semgnet.deploy.live._monitor import FatigueMonitor, LiveWindow
from semgnet.labels._alarm import AlarmRule

__all__ = ["AlarmRule", "FatigueMonitor", "LiveWindow", "Model", "load_model", "save_model"]
