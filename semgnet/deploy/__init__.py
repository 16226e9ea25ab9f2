"""Use a trained model on files and live streams. With an ONNX export, none of it needs torch."""

from semgnet.deploy.alarm import AlarmRule
from semgnet.deploy.model import Model, load_model
from semgnet.deploy.monitor import FatigueMonitor, LiveWindow

__all__ = ["AlarmRule", "FatigueMonitor", "LiveWindow", "Model", "load_model"]
