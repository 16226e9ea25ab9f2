"""Simulated data with a known truth: a cycling cohort after Wang et al. 2020, and varied efforts.

A score on it supports no claim about accuracy.
"""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
__all__ = ["SimulatedEffort", "SimulatedTest", "simulate_effort", "simulate_test", "write_cohort"]
