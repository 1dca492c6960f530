"""The search for dated orders: simulated annealing over lists of runs.

A product's output is counted from the start, and each of its runs makes the next stretch of that
count. So a run is a product with a first and a last unit, and each unit has a time at which it is
due. That prices a run by itself, and a move by the few runs that it shifts.

Each line has its own list. Where several lines make a product, its runs on all of them share that
one count.

`tables` fills the records of the compiled `kernel`, and `start` makes the first lists. `cooling`
and `search` are the plain loops on top. Firm orders go through `firm_sequence`, and then with the
previous ones through `committed_start`.
"""
