"""Monday after Monday: what a plan takes over from the previous one, and the firm orders.

`previous` opens last week's plan, and `wheels` keeps its wheels. `firm_orders` finds which previous
order each firm one is, and `commitments` states both for the search. `numbering` then gives the new
orders their numbers, and lists what changed. `handover` takes all these steps in turn.
"""
