"""Monday after Monday: what a plan takes over from the previous one, and the firm orders.

`previous` opens last week's plan, and `wheels` keeps its wheels. `matching` finds which previous
order each firm one is. `committing` states both for the search, with the help of `terms` and
`news`. `numbering` then gives the new orders their numbers, and lists what changed.
`handover` takes all these steps in turn.
"""
