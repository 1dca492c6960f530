"""Solve a bound's linear programme with HiGHS, under a clock."""

import highspy

from lotcycle.solvers.solution import Clock

_SECONDS_PER_CALL = 1.0  # HiGHS cannot be interrupted, so a longer solve is paused and resumed


def solve_in_time(highs: highspy.Highs, clock: Clock) -> bool:
    """Return whether the optimum was reached."""
    status = highspy.HighsModelStatus.kTimeLimit
    while status == highspy.HighsModelStatus.kTimeLimit and clock.left:
        seconds = min(clock.left, _SECONDS_PER_CALL)
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        highs.run()
        status = highs.getModelStatus()
    return status == highspy.HighsModelStatus.kOptimal
