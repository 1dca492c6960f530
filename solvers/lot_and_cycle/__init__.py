"""The methods for the paper's two problems. Each has `solve_lots`, `solve_cycle` or both.

T is the cycle time and n the raw orders a run. docs/maths/solvers.md explains each method.
"""
