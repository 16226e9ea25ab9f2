"""A simulated cohort on the incremental cycling test of Wang, Sun and Sun 2020.

It shows the study format and exercises the pipeline. It supports no claim about accuracy.
"""

from semgnet.simulate._cohort import SimulatedTest, simulate_test, write_cohort

__all__ = ["SimulatedTest", "simulate_test", "write_cohort"]
