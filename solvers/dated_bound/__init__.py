"""A bound on the cost of any dated orders. `docs/order-bound.md` derives it.

Prices on the lines' changeovers and hours leave each product to find its own cheapest schedule.
`rows` has the constraints that are priced, `grids` lays a product's schedules out, the compiled
`paths` finds the cheapest, and `products` prices it. `bounding` looks for good prices by column
generation on the `master`.
"""
