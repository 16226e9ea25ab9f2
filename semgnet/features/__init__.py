"""Numbers that describe one window of EMG."""

from semgnet.features.catalogue import feature_names, register_feature, window_features

__all__ = ["feature_names", "register_feature", "window_features"]
