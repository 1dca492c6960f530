"""The tuning of the search with stages."""

from typing import NamedTuple


class StageParameters(NamedTuple):
    """Each `p_...` is a probability. Penalties and savings are multiples of a typical run's cost.

    Attributes:
        p_move, p_swap: of a step that moves campaigns, or swaps two.
        p_shift: of one that makes a campaign sooner or later, with lots to match.
        p_merge, p_split: of one that joins two campaigns of a product, or makes two of one.
        p_add, p_drop: of one that adds a run, or drops one.
        p_hand_over: of one that gives a run to another campaign with its feeder.
        p_reroute, p_reorder: of one that changes a run's line, or its place in its campaign.
        p_resize: of one that shifts where a lot ends. The other steps are for rarer things.
        p_refit: that a campaign which moves gets lots to match.
        p_shift_after_merge, p_shift_after_split: that the next campaign shifts, to even the gaps.
        p_split_each: that another lot of the campaign is split too, unless all are.
        p_longest_last: that a resized family gets its longest run last.
        p_farther: of going one run further, to choose a place.
        p_anywhere: of choosing a place anywhere in the list.
        farthest_place: in campaigns, that a place with cheaper changeovers may be away.
        place_noise, distance_price: added to such a place's cost at random, and for each campaign.
        least_reach: how many runs a step may always time, to let them take up freed time.
        reach_tail: a step with n times the least reach comes once in n to the power of 1 over this.
        most_reaches: a step that pushes runs on for so many times its reach is given up.
        kept_excess_share: of its excess cost, that a run which stays in place is taken to keep.
        early_holding_share: of the holding that its next run forces on it, that a new run will pay.
        run_penalty: on every run.
        overfull_penalty: on each run whose stock the backward pass cannot keep within its limits.
        unmade_penalty: on each product whose need is not all made.
        slip_penalty: for each hour that a firm order starts after it was meant to.
        overdue_share: of the penalty for a broken rule, on a firm order that misses its dates.
        resize_penalty_share: of a previous order's penalty, if only its lot changes.
        kept_within_hours: a previous order that moves by less counts as kept.
        kept_life_share: a remainder is counted on for this share of its shelf life.
        least_kept_life: in hours. With a shorter shelf life, a remainder is taken as lost.
        most_added_feeders: of one component in one step, where its runs cannot make enough.
        most_absorbing_tries: of lots of a parent, to find one that empties a tank.
        most_releases: a run's output is timed in at most so many steps.
        most_traced_draws: with a larger family, a run that is not confined ends before any draw.
        most_backward_tries, most_forward_tries: to fit one campaign within its limits on stock.
        overshoot: each backward try goes on by this many times what the last one gained.
        stock_tolerance: of a lot.
    """

    p_move: float = 0.07
    p_swap: float = 0.015
    p_shift: float = 0.25
    p_merge: float = 0.13
    p_split: float = 0.2
    p_add: float = 0.06
    p_drop: float = 0.05
    p_hand_over: float = 0.06
    p_reroute: float = 0.05
    p_reorder: float = 0.04
    p_resize: float = 0.065
    p_refit: float = 0.5
    p_shift_after_merge: float = 0.6
    p_shift_after_split: float = 0.3
    p_split_each: float = 0.7
    p_longest_last: float = 0.8
    p_farther: float = 0.55
    p_anywhere: float = 0.1
    farthest_place: int = 2
    place_noise: float = 1.0
    distance_price: float = 0.3
    least_reach: int = 20
    reach_tail: float = 0.9
    most_reaches: int = 6
    kept_excess_share: float = 0.9
    early_holding_share: float = 0.9
    run_penalty: float = 1e-5
    overfull_penalty: float = 10.0
    unmade_penalty: float = 100.0
    slip_penalty: float = 1.0
    overdue_share: float = 0.1
    resize_penalty_share: float = 0.3
    kept_within_hours: float = 24.0
    kept_life_share: float = 0.6
    least_kept_life: float = 168.0
    most_added_feeders: int = 200
    most_absorbing_tries: int = 24
    most_releases: int = 80
    most_traced_draws: int = 12
    most_backward_tries: int = 8
    most_forward_tries: int = 30
    overshoot: float = 2.0
    stock_tolerance: float = 1e-7


PARAMETERS = StageParameters()
