"""The records of the search with stages. Times are clock hours, and amounts the plant's own units.

A field that the search in clock time also has means the same here, since they share functions.
"""

from typing import NamedTuple

from lotcycle.solvers.compiling import Records, record_dtype, with_nested_fields
from lotcycle.solvers.dated.kernel.clock.state import CURVES_PER_PRODUCT as _CLOCK_CURVES

BACKWARD, FORWARD = 0, 1  # the two passes
NONE = 0  # in place of a run or a draw. Among runs it is the sentinel of the whole list.
UNUSED = -1  # the route of a record that is free

# Each product has these curves too, after those of the search in clock time.
SOLD_AT = _CLOCK_CURVES  # a unit of output to the time at which demand takes it
RECEIVED = SOLD_AT + 1  # the clock to the receipts that are there for its parents
AVAILABLE_AT = RECEIVED + 1  # a unit of those, or of a bought component, to when it is there
CURVES_PER_PRODUCT = AVAILABLE_AT + 1

TIMES = record_dtype(
    "setup_begins begins ends "
    "start "  # in working hours, with every shift open
    "unblocked "  # its end (backward) or its setup's start (forward), if no resource were in use
    "hold_from hold_until peak",  # when its stock is in store, and the most that there is
    "first_span last_span waived_needs",
    "was_blocked",  # a resource, a tank or a component has moved it
)

RUN = with_nested_fields(
    record_dtype(
        "key "  # it rises along the list
        "chosen_last_unit "  # up to which it is to meet demand, before its lot is rounded
        "made_ahead "  # what a component's run is chosen to make for later families
        "first_unit last_unit "  # of the product's output that goes to its own demand
        "lot length setup_hours hours_since_clean "
        "earliest_begin "  # by what no other run changes
        "needed_at room_at "  # for the units that meet its own demand
        "due_at "  # when its demand or its parents first need it, roughly
        "delay "  # the hours by which it is chosen to be late
        "not_before "  # a start that dispatching has chosen
        "carried_in drawn "  # the stock for parents from earlier runs, and what its family takes
        "carried_out wasted "  # what is left after that, to keep or to lose
        "latest_end_for_stock latest_end_for_tank "  # what the backward pass has learnt so far
        "earliest_begin_for_stock "  # and the forward pass
        "cost late_cost "  # the first includes the second
        "cost_before_pass late_cost_before_pass "  # from before the backward pass tried other times
        "excess "  # of its cost over its `least_cost`, when it was last timed
        "lot_breaches time_breaches",  # how far it breaks rules, in shares of a full penalty
        "route "
        "waived_needs "  # as its changeover has them
        "order "  # the firm or previous order that it is, or else NONE
        "previous_in_list next_in_list "  # its neighbours in the list
        "before after "  # on its line
        "previous next "  # among the runs of its product
        "first_draw last_draw supplied_draws "  # of its family
        "saved",  # the last step that saved a copy of it
        "begins_campaign has_clean_before goes_on "
        "is_eager "  # it is to start as soon as it can
        "is_short "  # it is too late for a product whose shortage ranks first, or breaks a rule
        "is_overfull "  # its wanted times break a limit on its stock
        "is_listed",
    ),
    wanted=TIMES,
    actual=TIMES,
)

# What one run takes of one component. Each component's draws form a ring, in the list's order.
DRAW = record_dtype(
    "amount "
    "net_amount "  # less what receipts cover
    "drawn_before "  # of a bought component, by the draws before it
    "available_at",  # when the receipts that it counts on are there
    "run component previous next feeder saved",
)

PRODUCT = record_dtype(
    "total_need "  # the output that its own demand and target call for
    "opening "  # the stock on hand that only its parents can use
    "shared_opening_stock "  # of the stock on hand that its own demand could use too
    "opening_expires "
    "life wait stock_capacity "
    "empty_tank_threshold "  # a tank with less than this in it is free
    "absorbed_above "  # a remainder above this is added to a parent's lot
    "bought_before_lead_time "
    "usual_lot shortage_price",
    "level "  # in the bill. Parents have lower ones.
    "absorbed_component "  # whose remainders its lots take up, or else -1
    "first_route routes "  # in `route_choices`
    "first_need needs "  # for its stock
    "curves "
    "unsettled",  # the step in which its lots must be worked out again, or else 0
    "is_component is_bought is_sold has_receipts "
    "is_confined "  # its stock has a tank, a limit or a short life, so it is timed with its parents
    "has_stock_limit may_spoil may_backlog",
)

ROUTE = record_dtype(
    "hours_per_unit min_lot max_lot multiple batch least_batch release wait life "
    "holding "  # the echelon cost: its own, less that of the made components in it
    "dip_price shortage_price waste_price run_cost order_cost raw_holding",
    "product line product_curves "
    "column "  # in its line's table of setups
    "first_component components first_need needs",
    "has_receipts",
)
COMPONENT = record_dtype("quantity", "product")  # for each good unit of a route

NEED = record_dtype("count capacity", "resource waiver", "in_changeover in_run")
BY_THE_UNIT = -1.0  # the capacity of a need that takes one of its resource for each unit in stock
RESOURCE = record_dtype(
    "count",  # the most that there ever are
    "first_line lines first_product products "  # in `members`: those that may need it
    "first_absence absences",
)
CLAIM = record_dtype("start end amount")  # on a resource. An absence is a claim too.

LINE = record_dtype(
    "max_pause clean_every clean_time shortest_clean clean_cost hours_since_clean setup_left "
    "spans_per_hour longest_stretch "
    "frozen_until change_penalty_until change_penalty",
    "first_span last_span first_setup routes "
    "running "  # the route that may go on from the start with no setup
    "calendar "  # lines with the same number are open at the same times
    "cursor",  # one of its runs, near where the search last looked
    "has_optional_shifts",
)
# Its `waived_needs` has the `waiver` bit of each need that this changeover does without.
SETUP = record_dtype("hours cost", "waived_needs", "is_allowed")

# A firm or a previous order. The first of these records is a blank.
ORDER = record_dtype(
    "lot earliest preferred_start latest due change_penalty",
    "route",
    "is_firm has_clean_before",
)

POINT = record_dtype("time amount")  # of the cumulative draws of a family
MARK = record_dtype(
    ints="step", flags="must_retime"
)  # otherwise the run's resources are only checked

SEARCH = record_dtype(
    "horizon clock_horizon charge_every typical_cost "
    "shortage_penalty "  # on each run that is too late for a product whose shortage ranks first
    "waste_penalty "  # on each run that loses output, on top of its price
    "breach_penalty "
    "saving_allowance "  # what a move is hoped to save on the runs that it does not edit
    "head_start head_start_price "  # see `HeadStart`
    "cost late_cost "
    "max_increase "  # that this step may add, and be kept
    "added late_added",  # by this step so far
    "first_anchor first_run draws_per_run "
    "retime_budget "  # how many runs a pass of this step may time, to let them take up freed time
    "retime_budget_end "  # the count of `timed` at which that is used up
    "step reach free_count free_before_step records_used "
    "timed "  # how many runs all the steps so far have timed
    "work "  # a measure of the time that they have taken, which is the same on any machine
    "changed_runs changed_draws unsettled_count "
    "toggled",  # the shift that this step has opened or closed, or else 0
    "prices_first_runs "  # only each line's first run pays for the head start
    "may_scatter "  # single runs may leave their campaigns
    "touches_late_runs",
)


class State(NamedTuple):
    search: Records  # one record
    lines: Records
    products: Records
    routes: Records
    components: Records
    needs: Records
    resources: Records
    absences: Records
    members: Records  # numbers of lines, of products and of routes, which other records point into
    setups: Records  # each line's table. Its last row is for the line's first run.
    curves: Records
    pieces: Records
    spans: Records
    orders: Records
    # The list's sentinel, one for each line, an anchor for each product, and then the runs.
    runs: Records
    draws: Records  # a sentinel for each product, and then `draws_per_run` for each of `runs`
    run_copies: Records  # as they were before this step
    draw_copies: Records
    stacks: Records  # rows of numbers, as named below
    marks: Records  # for each pass and run, whether this step must time it again
    old_times: Records  # of each run, before a pass timed its campaign
    claims: Records  # room to work in, as is the next
    points: Records


# The rows of `stacks`. Those of the two passes come first, and begin with their lengths.
FREE_RUNS, CHANGED_RUNS, CHANGED_DRAWS, UNSETTLED, MOVING = 2, 3, 4, 5, 6
STACKS = 7
