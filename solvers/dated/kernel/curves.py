"""Read the piecewise linear curves. A look-up takes a constant time, however long the horizon."""

from lotcycle.solvers.compiling import compiled
from lotcycle.solvers.dated.kernel.state import CLOCK, WORKED, State, Timetable

# A lot that ends at a jump in demand must not be taken past it by a rounding error.
QUANTITY_TOLERANCE = 1e-6


@compiled
def piece_at(state: Timetable, number: int, x: float) -> int:
    """The first piece serves for any x before it, and the last for any x after it."""
    curve, pieces = state.curves[number], state.pieces
    cell = min(
        max((x - pieces[curve.first_piece].x) * curve.cells_per_unit, 0),
        curve.last_piece - curve.first_piece,
    )
    piece: int = pieces[curve.first_piece + int(cell)].guess
    while piece < curve.last_piece and pieces[piece + 1].x <= x:
        piece += 1
    return piece


@compiled
def height(state: Timetable, piece: int, x: float) -> float:
    """The value at x of the straight line through this piece."""
    segment = state.pieces[piece]
    return float(segment.y + segment.slope * (x - segment.x))


@compiled
def piece_end(state: Timetable, number: int, piece: int) -> float:
    return float(state.pieces[piece + 1].x) if piece < state.curves[number].last_piece else 1e300


@compiled
def value(state: Timetable, number: int, x: float) -> float:
    return height(state, piece_at(state, number, x), x)


@compiled
def area(state: State, number: int, x: float) -> float:
    piece = state.pieces[piece_at(state, number, x)]
    width = x - piece.x
    return float(piece.area + width * (piece.y + piece.slope * width / 2))


@compiled
def start_range(
    state: State, number: int, first: float, last: float, hours_per_unit: float
) -> tuple[float, float]:
    """The latest start that makes no unit after its time, and the earliest that makes none before.

    The curve gives each unit its time.
    """
    piece = piece_at(state, number, first + QUANTITY_TOLERANCE)
    latest = earliest = height(state, piece, first)
    while piece_end(state, number, piece) < last - QUANTITY_TOLERANCE:
        x = state.pieces[piece + 1].x
        latest = min(latest, height(state, piece, x) - (x - first) * hours_per_unit)
        piece += 1
        earliest = max(earliest, height(state, piece, x) - (x - first) * hours_per_unit)
    at_the_end = height(state, piece, last) - (last - first) * hours_per_unit
    return min(latest, at_the_end), max(earliest, at_the_end)


@compiled
def same_moment_on(state: State, line: int, other: int, hours: float) -> float:
    """The working hours of `line` at the moment when the `other` line has worked these."""
    if line == other:
        return hours
    clock = value(state, state.lines[other].curves + CLOCK, hours)
    return value(state, state.lines[line].curves + WORKED, clock)
