"""Call the compiled code that a state is for: the kernel in working hours, or in clock time."""

from lotcycle.solvers.dated.kernel import annealing as in_working_hours
from lotcycle.solvers.dated.kernel.clock import annealing as in_clock_time
from lotcycle.solvers.dated.kernel.state import State


def is_in_clock_time(state: State) -> bool:
    return bool(len(state.spans))


def anneal(state: State, steps: int, temperature: float, seed: int) -> int:
    kernel = in_clock_time if is_in_clock_time(state) else in_working_hours
    return int(kernel.anneal(state, steps, temperature, seed))


def reprice(state: State, retimes: bool) -> None:
    (in_clock_time if is_in_clock_time(state) else in_working_hours).reprice(state, retimes)
