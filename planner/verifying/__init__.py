"""Check a saved plan's claims in exact arithmetic, with no code of the formulations or solvers.

`stating` reads the problem from the plan's inputs, `proving` bounds it, and `verdict` judges the
claims. The mathematics is in docs/maths/solvers.md.
"""
