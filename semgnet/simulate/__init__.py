"""Simulated data with a known truth: a cycling cohort after Wang et al. 2020, and varied efforts.

A score on it supports no claim about accuracy.
"""

from semgnet.simulate._cohort import SimulatedTest, simulate_test, write_cohort
from semgnet.simulate._efforts import SimulatedEffort, simulate_effort

__all__ = ["SimulatedEffort", "SimulatedTest", "simulate_effort", "simulate_test", "write_cohort"]
