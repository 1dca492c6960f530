"""The tuning of the search in clock time. That of the shared moves is in the kernel's own."""

from typing import NamedTuple


class ClockParameters(NamedTuple):
    """Each `p_...` is a probability. A move is tried only on a line that has its rule.

    Temperatures, penalties and savings are multiples of a typical run's cost.

    Attributes:
        temperatures: at which the rounds start, in turn. The wheel knows nothing of pauses and
            cleans, so its sequence is a poorer guide here than in working hours.
        cooled_share: of its first temperature, to which a round falls before the quench.
        max_cooled_temperature: it falls further if it would still be above this.
        p_change_clean: of a step that adds, drops or moves a clean.
        p_change_shifts: of a step that only opens or closes shifts.
        p_fit_lot: of a step that resizes a lot to fill a gap, or to leave a shift.
        p_split_run: of a step that cuts a run in two where it stands.
        p_go_on: for a line's first run, of letting it go on from the start, or no longer.
        p_shifts_with_move: of opening or closing shifts along with any other move.
        p_open_where_due: among changes of shifts, of opening those in which a run is due.
        p_swap_shifts: among the rest, of closing one shift and opening another.
        p_farther_shift: of going on from one optional shift to the next, to choose one.
        p_drop_clean: of dropping one more of the later cleans, if it is not needed.
        p_keep_surplus: of wasting what a lot is rounded up by, for a product that may spoil.
        least_reach: every step may shift so many runs, before and after each that it edits.
        reach_decay: the share of steps that may shift n times as many is 1/n to this power. Above
            1, the mean work of a step has a limit, however long the horizon and full the line.
        saving_allowance: what a move is hoped to save on the runs that it does not edit. One that
            looks too dear even so is not timed.
        late_run_penalty_share: of its route's `dip_penalty`, paid by each run that is too late for
            its target. Without it, a run could miss a pause on purpose, to delay all those after
            it and so hold less stock.
        most_release_steps: a lot that is released in more is priced as a steady flow.
    """

    temperatures: tuple[float, ...] = (0.15, 0.35, 0.1, 0.7, 0.05, 2.0)
    cooled_share: float = 0.2
    max_cooled_temperature: float = 0.03
    p_change_clean: float = 0.06
    p_change_shifts: float = 0.08
    p_fit_lot: float = 0.05
    p_split_run: float = 0.02
    p_go_on: float = 0.1
    p_shifts_with_move: float = 0.15
    p_open_where_due: float = 0.3
    p_swap_shifts: float = 0.4
    p_farther_shift: float = 0.5
    p_drop_clean: float = 0.5
    p_keep_surplus: float = 0.15
    least_reach: int = 10
    reach_decay: float = 1.3
    saving_allowance: float = 0.3
    late_run_penalty_share: float = 0.15
    most_release_steps: int = 50


PARAMETERS = ClockParameters()
