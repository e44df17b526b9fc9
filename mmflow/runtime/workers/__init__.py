"""Processes for the solvers that cannot be loaded side by side: CBC, CP-SAT and HiGHS."""
