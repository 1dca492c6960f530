"""Call the compiled code that a state is for: the kernel in working hours, or in clock time."""

from lotcycle.solvers.dated.kernel import annealing as in_working_hours
from lotcycle.solvers.dated.kernel.clock import annealing as in_clock_time
from lotcycle.solvers.dated.kernel.state import State


def anneal(state: State, steps: int, temperature: float, seed: int) -> int:
    kernel = in_clock_time if len(state.spans) else in_working_hours
    return int(kernel.anneal(state, steps, temperature, seed))


def reprice(state: State, retimes: bool) -> None:
    (in_clock_time if len(state.spans) else in_working_hours).reprice(state, retimes)
