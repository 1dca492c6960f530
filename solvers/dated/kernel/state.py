"""What the compiled search works on, as records with named fields.

Times are a line's working hours unless they say otherwise. Charged hours are those for which stock
is charged: the clock's, or with `charge_every` those of the period's end. Quantities are in scaled
units: a product's lot multiple, or else a small share of its usual lot, which may be split further.
"""

from typing import NamedTuple, Protocol

from lotcycle.solvers.compiling import Records, record_dtype

# A straight piece of a curve. It starts at (x, y), with `area` under the curve so far. For look-ups
# in constant time, a curve's range is cut into as many equal cells as it has pieces, and the n-th
# piece also holds the `guess`: the piece in which the n-th cell starts.
PIECE = record_dtype("x y slope area", "guess")
CURVE = record_dtype("cells_per_unit", "first_piece last_piece")

# Each line has these curves, at these offsets from its `curves`.
CHARGED = 0  # working hours to charged hours
CLOCK = 1  # working hours to the clock
WORKED = 2  # the clock to working hours
CURVES_PER_LINE = 3
# Each route has these.
REQUIRED = 0  # working hours to the cumulative output that keeps the target
DEADLINE = 1  # a unit to the working hour by which it must be made to keep the target
ROOM = 2  # a unit to the working hour from which the limits on stock have room for it
DIP_BEGINS = 3  # a unit to the charged hour from which the stock is below target without it
SHORTAGE_BEGINS = 4  # a unit to the charged hour from which the stock is below 0 without it
DIP_HOURS = 5  # an optional unit to the charged hours of dip, if it is never made
SHORTAGE_HOURS = 6  # the same for a shortage
CURVES_PER_ROUTE = 7

# A product on a line. After its routes each line has a dummy one, for the ends of its list.
# Costs and prices are the problem's. Penalties only steer the search, and are never reported.
ROUTE = record_dtype(
    "hours_per_unit min_lot max_lot "
    "token_lot "  # a lot below this is a token order: too small to be worth running
    "total_need "  # the product's output that must be made
    "peak_need "  # the units up to this are optional: they are needed only until a receipt
    "holding dip_price shortage_price "
    "shortage_penalty "  # on each run that leaves a shortage, however small
    "run_penalty "  # on each run
    "dip_penalty "  # if the last run is on time, and yet leaves optional units unmade
    "order_cost raw_holding run_cost",
    "product line curves "
    "row column "  # a setup's index is the `row` of the route before plus the next one's `column`
    "next_route",  # of the same product, in a ring
    "is_integer "  # its lots are whole units
    "has_stock_limit is_home "
    "runs_in_parallel "  # the product's lateness is priced by `parallel_runs`, and is in its anchor
    "may_backlog",  # its runs may be late on purpose
)
# `weight` combines the hours and the cost. A forbidden setup's cost is infinite.
SETUP = record_dtype("hours cost weight")

RUN = record_dtype(
    "first_unit last_unit "  # the product's cumulative output before and after it
    "length "
    "due "  # the latest start that keeps the target
    "delay "  # how much later than that it aims to start. Only a parallel run's can be below 0.
    "preferred_start "  # it starts by then, even if it is not due
    "earliest "  # start that keeps the limits on stock, or a firm order's window
    "latest "  # start that lets it and the runs after it start when they aim to
    "start "
    "holding_cost_per_hour "  # of starting earlier, with the runs that it would pull along
    "lot_cost "  # the part of its cost that does not depend on its place
    "cost",
    "route "
    "before after "  # its neighbours on the line
    "previous next "  # its neighbours among the runs of its product
    "slot "  # its position in the wheel's sequence, counted on through the turns
    "order "  # the firm or previous order that it is, or else NO_ORDER
    "saved timed",  # the last step that saved a copy of it, and the last that gave it a start
)
# Runs are in two doubly linked lists, whose sentinels are the first records. Each line's list has a
# head and a tail. Each product's is a ring, which its anchor closes.
UNUSED = -1  # the route of a record that is free
OFF_WHEEL = -(2**40)  # the slot of a run that is not in the wheel's sequence

# A firm or a previous order. The first of these records is a blank, for runs that are neither.
ORDER = record_dtype(
    "lot "
    "earliest preferred_start latest "  # as in `FirmRun`. A previous order prefers its old start.
    "waits_for_room_until "  # a firm order then starts, even if that breaks a limit on stock
    "change_penalty "  # for dropping a previous order, or for moving it by over a day
    "edit_penalty",  # for any change to it
    "route",
    "is_firm",
)
NO_ORDER = 0

LINE = record_dtype(
    "working_hours "  # until the horizon
    "hours_per_day change_penalty_until undisturbed_until frozen_until "  # as in `Commitments`
    "planned_until "  # by the previous plan
    "change_penalty edit_penalty",  # as in ORDER, for a run that is added
    "head tail curves "
    "first_route routes "
    "first_slot slots "  # of its wheel
    "running "  # the route that may go on from the start with no setup
    "max_move_distance",  # how many runs a move may pass
    "is_locked",  # another core is working on it, so no step may change it
)

LANDMARKS_PER_LINE = 128

# A stretch of a line's working time, by the clock. Only the search in clock time has any.
SPAN = record_dtype(
    "start end "
    "worked "  # the working hours before it, with every shift open
    "cost",  # of its shift, if that is optional
    "guess "  # as in PIECE
    "shift "  # the first of its shift's spans
    "previous_optional next_optional "
    "toggled toggled_before",  # the last step that opened or closed it, and its span before this
    "is_open",
)
NO_SPAN = 0

SEARCH = record_dtype(
    "horizon "  # in charged hours
    "typical_cost "  # of a run in the wheels
    "token_penalty "  # on each token order, and on each run that serves no purpose
    "resequence_penalty "  # on each run that leaves the wheel's sequence
    "cost",
    "first_anchor first_run "  # among the records of runs
    "step "
    "work "  # how many runs all the steps so far have changed
    "changed "  # how many runs this step has changed
    "free_count "  # how many records are free
    "records_used",  # no record from here on has held a run
    "has_locked_lines "
    "may_resequence "  # runs may leave the wheels' sequences
    "favours_parallel_runs",  # most steps are for the products that run in parallel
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
    landmarks: Records  # for each part of each line's time, a run that was there not long ago
    spans: Records  # each line's, with one before the start and one that never begins


class Timetable(Protocol):
    """What the functions that all the searches share read of a state."""

    @property
    def search(self) -> Records: ...

    @property
    def lines(self) -> Records: ...

    @property
    def routes(self) -> Records: ...

    @property
    def curves(self) -> Records: ...

    @property
    def pieces(self) -> Records: ...

    @property
    def spans(self) -> Records: ...
