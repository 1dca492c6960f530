"""The fields that the search in clock time adds to the kernel's records.

The new times are clock hours from the start, unless they are lengths of work. A run's `start` still
holds its working hours, with every shift open, since the shared moves make their guesses in those.
"""

from lotcycle.solvers.compiling import extended_dtype
from lotcycle.solvers.dated.kernel import state

NEVER = 1e9  # when each line's last span begins, so that a walk through the spans has an end
ROUNDING = 1e-7  # in hours

# Each product has these curves, at these offsets from `product_curves`. Its needs are brought
# forward by its wait, so that they say when output must be made.
NEED = 0  # the clock to the output that keeps the target. It never falls.
NEEDED_AT = 1  # its inverse
TARGET_NEED = 2  # as NEED, but it falls where a receipt comes
STOCK_NEED = 3  # the same, for the output that keeps the stock above 0
CEILING = 4  # the clock to the most output that the limits on stock allow
ROOM_AT = 5  # its inverse
FRESH = 6  # as CEILING, for the shelf life alone
CURVES_PER_PRODUCT = 7

ROUTE = extended_dtype(
    state.ROUTE,
    "multiple runnable_min_lot "  # the shared `min_lot` and `is_integer` only guide the moves
    "batch least_batch "  # 0 unless a run's last batch may be smaller
    "release "  # output that has to wait becomes usable in steps of this
    "wait life waste_price "
    "build_ahead_late_price",  # for each unit of a closing stock that is made after the horizon
    "product_curves",
    "may_spoil "  # it may have to make more than it can use in time
    "has_receipts",
)

RUN = extended_dtype(
    state.RUN,
    "lot "  # with any surplus that expires. `last_unit` counts only the units that are used.
    "needed_at "  # when its first unit is
    "room_at "  # from when the limits on stock have room for its last unit
    "latest_setup "  # the start of its changeover that makes neither it nor a later run late
    "on_time_until "  # if it ends by then, it is not late
    "setup_begins begins ends "
    "overdue "  # a firm run's hours past its window. An anchor has its missing units here.
    "lot_for_first_unit lot_for_last_unit",  # what `lot` was last worked out for
    "lot_for_route first_span last_span cleans_checked_step",
    "has_clean_before "  # its changeover is lengthened to a clean
    "goes_on",  # it needs no setup, as the line is running its product at the start
)

ORDER = extended_dtype(state.ORDER, "due", flags="has_clean_before")  # `due` is in working hours

LINE = extended_dtype(
    state.LINE,
    "max_pause clean_every clean_time shortest_clean clean_cost "  # as in `FloorRules`
    "hours_since_clean setup_left "  # at the start
    "spans_per_hour "
    "longest_stretch",  # of working hours with no pause above `max_pause`
    "first_span last_span",
    "has_optional_shifts",
)

SEARCH = extended_dtype(
    state.SEARCH,
    "clock_horizon charge_every overdue_penalty",
    "last_toggled "  # the span that this step opened or closed last, or else 0
    # These are drawn anew for each step.
    "reach "  # how many runs it may shift, from each one that it edits
    "cleans_to_drop",  # of those that come after its edits, if they are not needed
    "changes_shifts "
    "rounds_up "  # a lot that is no whole multiple
    "keeps_surplus",  # of a lot that is rounded up, where it could have gone to the next need
)
