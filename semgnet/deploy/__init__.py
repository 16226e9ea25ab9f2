"""Use a trained model on files and live streams. With an ONNX export, none of it needs torch."""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
__all__ = ["AlarmRule", "FatigueMonitor", "LiveWindow", "Model", "load_model", "save_model"]
