"""A bound from a linear programme over the periods for which stock is charged.

`programme` states it, `cuts` finds rows that tighten it, and `bounding` solves it in rounds.
"""
