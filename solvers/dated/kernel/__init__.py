"""The compiled part of the search.

`state` has the records. The other modules build on one another: `curves`, `pricing`, `edits`,
`timing`, `places`, `moves`, `transfers` and `annealing`.
"""
