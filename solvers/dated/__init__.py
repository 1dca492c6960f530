"""The search for dated orders: simulated annealing over a line's list of runs.

A product's output is counted from the start, and each of its runs makes the next stretch of that
count. So a run is a product with a first and a last unit, and each unit has a time at which it is
due. That prices a run by itself, and a move by the few runs that it shifts.

`state` has the records, `tables` fills them, and `start` makes the first list. The compiled modules
build on one another: `curves`, `pricing`, `edits`, `timing`, `moves` and `annealing`. `cooling` and
`search` are the plain loops on top.
"""
