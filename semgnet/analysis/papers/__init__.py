"""The analyses of three papers, as presets."""
