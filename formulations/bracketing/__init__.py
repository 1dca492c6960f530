"""Narrow `lot` and `cycle` to where the optimum must be, and model that for SCIP and HiGHS.

The symbols are those of `Costs`: T is the cycle time, n the raw orders a run, and a, b, c, s, g and
p the cost's coefficients. A "variable cost" leaves out the constant that no plan can change.
"""
