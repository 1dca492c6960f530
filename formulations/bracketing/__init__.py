"""Narrow `lot` and `cycle` to where the optimum must be, and model that for SCIP and HiGHS."""
