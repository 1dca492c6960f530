"""The choice of home lines.

`fitting` finds a choice that the lines have the hours for, and splits products if it must. `search`
anneals that choice in the compiled `annealing`, and `scip` proves it or finds a better one.
`choosing` takes these steps in turn.
"""
