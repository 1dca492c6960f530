"""The compiled search in clock time, for plants with rules of the floor.

It shares the lists of runs, their journal, the curves and the moves with the kernel around it, and
has a timing and a pricing of its own. No times are chosen: each run starts as late as its product's
need and the next run allow, and then as soon after that as the line is free.

`state` has the records, and `parameters` the tuning. The other modules build on one another:
`calendar`, `lots`, `cleans`, `shifts`, `timing`, `pricing`, `moves` and `annealing`.
"""
