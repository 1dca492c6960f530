"""What the compiled search works on, as records with named fields.

Times are a line's working hours unless they say otherwise. Charged hours are the clock's, or with
`charge_every` those of the period's end. Amounts are in grains: a product's lot multiple, or else a
small share of its usual lot, which may then be divided further.
"""

from typing import NamedTuple

from lotcycle.solvers.compiling import Records, record

# A straight piece of a curve that never falls. It starts at (x, y), with `area` under the curve so
# far. A curve's range is cut into equal cells, and its n-th piece also holds the `guess`: the piece
# in which the n-th cell starts.
PIECE = record("x y slope area", "guess")
CURVE = record("cells_per_unit", "first last")

# Each line has these curves, from its `curves` on.
CHARGED = 0  # working hours to charged hours
CLOCK = 1  # working hours to the clock
WORKED = 2  # the clock to working hours
CURVES_A_LINE = 3
# Each route has these.
REQUIRED = 0  # working hours to the output that keeps the target
DEADLINE = 1  # a unit to the working hour by which it keeps the target
ROOM = 2  # a unit to the working hour from which the limits on stock have room for it
DIP_BEGINS = 3  # a unit to the charged hour from which the target lacks it
SHORTAGE_BEGINS = 4  # a unit to the charged hour from which demand lacks it
CURVES_A_ROUTE = 5

# A product on a line. After its routes each line has one more, which the ends of its list use.
ROUTE = record(
    "pace "  # hours for each grain
    "least most "  # of a lot
    "token "  # a lot below this is a token order
    "needed "  # of the product, by the horizon
    "holding dip_price shortage_price "
    "shortage_fee "  # on each run that comes too late, however little
    "order_fee "  # on each run
    "order_cost raw_holding run_cost",
    "product line curves "
    "row column "  # a setup's place is the `row` of the run before plus the next one's `column`
    "sibling",  # the next of the product's routes, in a ring
    "whole "  # its lots are whole grains
    "is_capped "  # it has a limit on its stock
    "is_home "
    "may_wait",  # its runs may be late on purpose
)
SETUP = record("hours cost effort")  # `effort` weighs both. A forbidden setup's cost is infinite.

RUN = record(
    "first last "  # of the product's output so far
    "length "
    "due "  # the latest start that keeps the target
    "delay "  # how much later than that it aims to start
    "aim "  # it starts by then, even if it is not due
    "earliest "  # that keeps the limits on stock, or a firm order's terms
    "latest "  # that lets it and the runs after it meet their aims
    "start "
    "drag "  # about what it costs to start an hour earlier, with the runs that it would pull along
    "lot_cost "  # the part of its cost that does not depend on its place
    "cost",
    "route "
    "before after "  # its neighbours on the line
    "previous next "  # its neighbours among the runs of its product
    "slot "  # its number among the wheel's runs, counted on through the turns
    "order "  # the firm or previous order that it is, or else NO_ORDER
    "saved timed",  # the last step that saved a copy of it, and the last that gave it a start
)
# A line's list lies between two runs that make nothing: its head and its tail. After all of those,
# each product has one more such run: its anchor, which closes the ring of its runs.
UNUSED = -1  # the route of a record that is free
OFF_WHEEL = -(2**40)  # the slot of a run that is not in the wheel's order

# An order that was known before the search. The first of these records stands for none.
ORDER = record(
    "lot "
    "earliest aim latest "  # of a firm order's start. A previous order's `aim` is when it started.
    "fee "  # for dropping a previous order, or for moving it by over a day
    "small_fee",  # for any change to it
    "route",
    "is_firm",
)
NO_ORDER = 0

LINE = record(
    "working_hours "  # until the horizon
    "day change_penalty_until undisturbed_until "  # as in `Commitments`
    "planned_until "  # by the previous plan
    "fee small_fee",  # as in ORDER, for a run that is added
    "head tail curves "
    "first_route routes "
    "first_slot slots "  # of its wheel
    "running "  # a route
    "reach",  # how many runs a move may pass
)

SEARCH = record(
    "horizon "  # in charged hours
    "typical_cost "  # of a run in the wheels
    "token_fee departure_fee "  # these only steer the search
    "cost",
    "first_anchor first_run "  # among the records of runs
    "step "
    "work "  # how many runs all the steps so far have changed
    "changed "  # how many runs this step has saved
    "spare "  # how many records are free
    "used",  # no record from here on has held a run
    "may_depart",  # from the wheels' order
)


class State(NamedTuple):
    search: Records  # one record
    lines: Records
    routes: Records
    setups: Records  # each line's table. Its last row is for the head, and last column the tail.
    curves: Records
    pieces: Records
    wheels: Records  # each slot's route
    orders: Records
    runs: Records
    free: Records  # a stack of the records of `runs` that are unused
    changed: Records  # the runs that this step has changed
    copies: Records  # what they were before it
    queue: Records  # room for a list of runs within a step
