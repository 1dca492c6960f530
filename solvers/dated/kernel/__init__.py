"""The part of the search that Numba compiles.

`state` has the records, and `parameters` the tuning. The other modules build on one another:
`curves`, `pricing`, `edits`, `timing`, `positions`, `moves` and `annealing`.
"""
