"""The part of the search that Numba compiles.

`state` has the records, and `parameters` the tuning. The other modules build on one another:
`curves`, `pricing`, `edits`, `parallel_runs`, `timing`, `positions`, `moves` and `annealing`.
The folder `clock` times and prices the same runs in clock time, for the rules of the floor.
"""
