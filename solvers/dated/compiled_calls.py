"""Call the compiled code that a state is for: the kernel in working hours, or in clock time."""

from mmap import mmap

import numpy as np

from lotcycle.solvers.compiling import Records, quick_copy
from lotcycle.solvers.dated.kernel import annealing as in_working_hours
from lotcycle.solvers.dated.kernel.clock import annealing as in_clock_time
from lotcycle.solvers.dated.kernel.state import State
from lotcycle.solvers.solution import Clock, raise_if_cancelled

_CHANGING = ("search", "routes", "runs", "free", "landmarks", "spans")
_SCRATCH = ("changed", "copies", "queue")


def is_in_clock_time(state: State) -> bool:
    return bool(len(state.spans))


def anneal(state: State, steps: int, temperature: float, seed: int) -> int:
    kernel = in_clock_time if is_in_clock_time(state) else in_working_hours
    return int(kernel.anneal(state, steps, temperature, seed))


def reprice(state: State, retimes: bool) -> None:
    (in_clock_time if is_in_clock_time(state) else in_working_hours).reprice(state, retimes)


def take_steps(state: State, steps: int, temperature: float, seed: int, clock: Clock) -> int:
    """Return how many were taken: all of them unless the time ran out, and at least one."""
    raise_if_cancelled()
    done = anneal(state, steps, temperature, seed)
    while done < steps and clock.left:
        raise_if_cancelled()
        done += anneal(state, steps - done, temperature, in_working_hours.SAME_SEED)
    return done


def copy_of(state: State) -> State:
    copies = {name: quick_copy(getattr(state, name)) for name in _CHANGING}
    blanks = {name: _reserved(len(state.runs), getattr(state, name).dtype) for name in _SCRATCH}
    return state._replace(**copies, **blanks)


def _reserved(count: int, dtype: np.dtype) -> Records:
    """Zeros that take no room until they are written to. In a thread, NumPy's own would."""
    return np.frombuffer(mmap(-1, max(count * dtype.itemsize, 1)), dtype, count)
