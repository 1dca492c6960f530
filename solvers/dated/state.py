"""What the compiled search works on, as records with named fields.

Times are the line's working hours unless they say otherwise. Charged hours are the clock's,
or with `charge_every` those of the period's end.

Amounts are in grains: a product's lot
multiple, or else a small share of its usual lot, which may then be divided further.
"""

from typing import Any, NamedTuple

import numpy as np

Records = Any  # a NumPy array of one of the types below, whose fields compiled code reads by name


def _record(floats: str = "", ints: str = "", flags: str = "") -> np.dtype[np.void]:
    kinds = ((floats, np.float64), (ints, np.int64), (flags, np.bool_))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


# A straight piece of a curve that never falls. It starts at (x, y), with `area` under the curve so
# far. A curve's range is cut into equal cells, and its n-th piece also holds the `guess`: the piece
# in which the n-th cell starts.
PIECE = _record("x y slope area", "guess")
CURVE = _record("cells_per_unit", "first last")

# The first curve takes working to charged hours. Each product has these from its `curves` on.
CLOCK = 0
REQUIRED = 0  # working hours to the output that keeps the target
DEADLINE = 1  # a unit to the working hour by which it keeps the target
ROOM = 2  # a unit to the working hour from which the limits on stock have room for it
DIP_BEGINS = 3  # a unit to the charged hour from which the target lacks it
SHORTAGE_BEGINS = 4  # a unit to the charged hour from which demand lacks it
CURVES_A_PRODUCT = 5

PRODUCT = _record(
    "pace "  # hours for each grain
    "least most "  # of a lot
    "token "  # a lot below this is a token order
    "needed "  # by the horizon
    "holding dip_price shortage_price "
    "shortage_fee "  # on each run that comes too late, however little
    "order_fee "  # on each run
    "order_cost raw_holding",
    "curves",
    "whole "  # its lots are whole grains
    "is_capped "  # it has a limit on its stock
    "may_wait",  # its runs may be late on purpose
)
SETUP = _record("hours cost effort")  # `effort` weighs both. A forbidden setup's cost is infinite.

RUN = _record(
    "first last "  # of the product's output so far
    "length "
    "due "  # the latest start that keeps the target
    "delay "  # how much later than that it aims to start
    "earliest "  # that keeps the limits on stock
    "latest "  # that lets it and the runs after it meet their aims
    "start "
    "drag "  # about what it costs to start an hour earlier, with the runs that it would pull along
    "lot_cost "  # the part of its cost that does not depend on its place
    "cost",
    "product "
    "before after "  # its neighbours on the line
    "previous next "  # its neighbours among the runs of its product
    "slot "  # its number among the wheel's runs, counted on through the turns
    "saved timed",  # the last step that saved a copy of it, and the last that gave it a start
)
# The list lies between two runs that make nothing. After those, each product has one more such run:
# its anchor, which closes the ring of its runs.
HEAD, TAIL, ANCHORS = 0, 1, 2
UNUSED = -1  # the product of a record that is free
OFF_WHEEL = -(2**40)  # the slot of a run that has left the wheel's order

LINE = _record(
    "horizon "  # in charged hours
    "working_hours "  # until the horizon
    "run_cost "  # what a run costs in the wheel
    "token_fee departure_fee "  # these only steer the search
    "cost",
    "running "
    "reach "  # how many runs a move may pass
    "step "
    "work "  # how many runs all the steps so far have changed
    "changed "  # how many runs this step has saved
    "spare "  # how many records are free
    "used",  # no record from here on has held a run
    "may_depart",  # from the wheel's order
)


class State(NamedTuple):
    line: Records  # one record
    products: Records
    setups: Records  # the last row is for the first run, and the last column for the end
    curves: Records
    pieces: Records
    wheel: Records  # each run's product. It is empty if the sequence is free.
    runs: Records
    free: Records  # a stack of the records of `runs` that are unused
    changed: Records  # the runs that this step has changed
    copies: Records  # what they were before it
    queue: Records  # room for a list of runs within a step
