"""Read the curves. Each takes a constant time, however long the horizon."""

from lotcycle.solvers.compiling import compiled
from lotcycle.solvers.dated.kernel.state import CLOCK, WORKED, State

# In grains. A lot that ends at a jump in demand must not be taken past it by a rounding error.
HAIR = 1e-6


@compiled
def piece_at(state: State, number: int, x: float) -> int:
    """The first piece serves for any x before it, and the last for any x after it."""
    curve, pieces = state.curves[number], state.pieces
    cell = min(max((x - pieces[curve.first].x) * curve.cells_per_unit, 0), curve.last - curve.first)
    at: int = pieces[curve.first + int(cell)].guess
    while at < curve.last and pieces[at + 1].x <= x:
        at += 1
    return at


@compiled
def height(state: State, at: int, x: float) -> float:
    """Of the piece `at`."""
    piece = state.pieces[at]
    return float(piece.y + piece.slope * (x - piece.x))


@compiled
def piece_end(state: State, number: int, at: int) -> float:
    return float(state.pieces[at + 1].x) if at < state.curves[number].last else 1e300


@compiled
def value(state: State, number: int, x: float) -> float:
    return height(state, piece_at(state, number, x), x)


@compiled
def area(state: State, number: int, x: float) -> float:
    piece = state.pieces[piece_at(state, number, x)]
    width = x - piece.x
    return float(piece.area + width * (piece.y + piece.slope * width / 2))


@compiled
def start_range(
    state: State, number: int, first: float, last: float, pace: float
) -> tuple[float, float]:
    """The latest start that makes no unit after its time, and the earliest that makes none before.

    The curve gives each unit its time.
    """
    at = piece_at(state, number, first + HAIR)
    latest = earliest = height(state, at, first)
    while piece_end(state, number, at) < last - HAIR:
        x = state.pieces[at + 1].x
        latest = min(latest, height(state, at, x) - (x - first) * pace)
        at += 1
        earliest = max(earliest, height(state, at, x) - (x - first) * pace)
    at_the_end = height(state, at, last) - (last - first) * pace
    return min(latest, at_the_end), max(earliest, at_the_end)


@compiled
def hours_on(state: State, line: int, other: int, hours: float) -> float:
    """The working hours of `line` at the moment when the `other` line has worked these."""
    if line == other:
        return hours
    clock = value(state, state.lines[other].curves + CLOCK, hours)
    return value(state, state.lines[line].curves + WORKED, clock)
