"""The tuning of the compiled loop: how often each move is tried, and how far it may go.

`P_...` is a probability. A `...Cutoffs` tuple shares one uniform draw among alternatives: the first
whose cutoff is above the draw is taken, and the one named in its docstring takes the rest.
"""

from typing import NamedTuple

# Which run a step takes, and the moves that only some runs have. They are tried in this order.
P_SKIP_FIRM_RUN = 0.85  # few moves can change one
P_SKIP_OTHER_RUN = 0.9  # than those that run in parallel, in a round that favours these
P_RETIME_PREVIOUS_ORDER = 0.2
P_SHIFT_PARALLEL_RUN = 0.6
P_POSTPONE = 0.1  # if the product may be backlogged
P_RESIZE_LAST_LOT = 0.15  # if some of the product's need is optional
P_OTHER_LINE = 0.25  # if the product has several routes


class OtherLineCutoffs(NamedTuple):
    """The rest is `swap_output_order`."""

    copy_block: float = 0.25
    transfer_block: float = 0.7
    swap_between_lines: float = 0.85


class WheelSequenceCutoffs(NamedTuple):
    """While the wheel's sequence must be kept. The rest is `restore_wheel_run`."""

    shift_lot_boundary: float = 0.6
    drop_block: float = 0.75


class FreeSequenceCutoffs(NamedTuple):
    """The rest is `add_any_run`."""

    resize_pair: float = 0.08
    shift_lot_boundary: float = 0.25
    move_and_merge_block: float = 0.32
    move_block: float = 0.64
    swap_runs: float = 0.72
    drop_block: float = 0.78
    copy_block: float = 0.98


class BlockCutoffs(NamedTuple):
    """Which consecutive runs a move takes. The rest is 2 to 5 of them."""

    one_run: float = 0.55
    family: float = 0.85  # up to a changeover as large as the one into the block


class BoundaryCutoffs(NamedTuple):
    """Where the boundary between two lots goes. The rest is a random change of quantity."""

    need_at_start: float = 0.25
    need_at_nearby_time: float = 0.5


class RetimeCutoffs(NamedTuple):
    """What is done with a previous order. The rest gives it its previous quantity."""

    release: float = 0.15
    start_by_previous_time: float = 0.35
    delay_to_previous_time: float = 0.45
    resize_to_previous_time: float = 0.8


OTHER_LINE, WHEEL_SEQUENCE = OtherLineCutoffs(), WheelSequenceCutoffs()
FREE_SEQUENCE, BLOCK = FreeSequenceCutoffs(), BlockCutoffs()
BOUNDARY, RETIME = BoundaryCutoffs(), RetimeCutoffs()

# Variants within a move. An even choice, such as earlier or later, is `coin_flip`.
P_KEEP_LOT_SIZE = 0.25  # both boundaries of the lot shift
P_CHANGE_DELAY = 0.8  # otherwise a postponed run returns to its due time
P_ALLOW_A_DAY_LATER = 0.6  # than a previous order's start
P_SHARE_DROPPED_LOT = 0.3  # between both neighbours, instead of the earlier one alone
P_SPREAD_COPIES = 0.6  # the copied block moves the other way
P_RESIZE_MOVED_RUN = 0.6
P_RANDOM_SPLIT = 0.3  # a new run takes any part of a lot, instead of what is due from its start
P_ALL_OR_NO_OPTIONAL_UNITS = 0.5  # instead of a random change to the last lot
P_SHIFT_NEIGHBOUR_BACK = 0.5  # so that it makes up for a parallel run that is shifted
P_COMPARE_PLACES = 0.7  # for the least changeovers, instead of taking the first
P_COMPARE_PLACES_ON_OTHER_LINE = 0.6

# The smallest random steps, as shares of the largest.
MIN_STEP, MIN_TIME_STEP = 0.002, 0.02

MAX_DRAWS = 1_000  # for a run to move, since most records may be free
MAX_WORK_PER_CALL = 1_000_000  # about a tenth of a second, after which Python reads the clock
MAX_BLOCK_LENGTH = 12
MAX_PLACES_COMPARED = 12
MAX_REPAIRED_RUNS = 8  # through which a lot that breaks a limit may pass on the difference
DISTURBANCE_PENALTIES = 20  # change penalties, for a run before `undisturbed_until`
