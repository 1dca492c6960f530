"""A lower bound on the cost of any dated orders, by Lagrangian relaxation.

Only the lines' changeovers and hours link one product to another. Those constraints are moved into
the cost, each with a multiplier, and every product is then scheduled alone. The sum of the optima
is a bound at any multipliers. `docs/maths/bounds.md` derives it.

- `bounding` is the way in. It looks for good multipliers by column generation.
- `linking_constraints` states the constraints that are relaxed.
- `master_problem` is the linear programme whose dual solution proposes multipliers.
- `subproblem` finds one product's cheapest schedule at given multipliers.
- `grids` makes that problem discrete, and the compiled `shortest_path` solves it.

A time in "charged hours" is the one that stock is charged by: the clock's hours from the start, or
with `charge_every` the end of the period that the time falls in.
"""
