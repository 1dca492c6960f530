"""Walk through a line's open time. Each function takes as long as the spans that it passes."""

from lotcycle.solvers.compiling import Records, compiled
from lotcycle.solvers.dated.kernel.clock.state import NEVER, ROUNDING
from lotcycle.solvers.dated.kernel.state import Timetable

NO_TIME = -1.0  # before the start, for work that does not fit


@compiled
def span_at(state: Timetable, line: Records, time: float) -> int:
    """The line's first span that ends after this time, whether it is open or not."""
    cell = min(max(time * line.spans_per_hour, 0), line.last_span - line.first_span)
    span: int = state.spans[line.first_span + int(cell)].guess
    while state.spans[span].end <= time:
        span += 1
    return span


@compiled
def next_open(state: Timetable, span: int) -> int:
    """This one, or else the first after it."""
    while not state.spans[span].is_open:
        span += 1
    return span


@compiled
def end_of_work(state: Timetable, span_id: int, time: float, hours: float) -> float:
    """When so many hours of work from `time` end. The span is the one at that time."""
    if hours <= ROUNDING / 100:
        return time
    while True:
        span = state.spans[span_id]
        if span.is_open:
            time = max(time, span.start)
            if time + hours <= span.end + ROUNDING / 100:
                return float(min(time + hours, span.end))
            hours -= span.end - time
        span_id += 1


@compiled
def start_of_work(
    state: Timetable, line: Records, end: float, hours: float, max_pause: float
) -> float:
    """The latest start of so many hours of work that end by `end`, with no pause over `max_pause`.

    It gives up after as many such pauses as the step's `reach`.
    """
    span_id, left, resumes = span_at(state, line, end), hours, NO_TIME
    pauses_left = state.search[0].reach
    while span_id > line.first_span and pauses_left:
        span = state.spans[span_id]
        if span.is_open and span.start < end - ROUNDING / 100:
            until = min(end, span.end)
            if resumes - until > max_pause:
                left, pauses_left = hours, pauses_left - 1
            if until - left >= span.start - ROUNDING / 100:
                return float(max(until - left, span.start))
            left, resumes = left - (until - span.start), span.start
        span_id -= 1
    return NO_TIME


@compiled
def lay(
    state: Timetable,
    run: Records,
    times: Records,
    time: float,
    setup_hours: float,
    max_pause: float,
) -> bool:
    """Give a run and its changeover the first `times` from `time` with no pause over `max_pause`.

    It gives up after as many such pauses as the step's `reach`. In a search of one stage, a run's
    own record holds its `times`.
    """
    line, hours = state.lines[state.routes[run.route].line], setup_hours + run.length
    span_id = next_open(state, span_at(state, line, time + ROUNDING))
    for _ in range(state.search[0].reach):
        times.first_span, done, has_begun = span_id, 0.0, False
        times.setup_begins = since = max(time, state.spans[span_id].start)
        while since < NEVER:
            span = state.spans[span_id]
            is_last = done + span.end - since >= hours - ROUNDING
            if not has_begun and (is_last or done + span.end - since > setup_hours + ROUNDING):
                times.begins, has_begun = since + max(setup_hours - done, 0.0), True
                times.start = span.worked + times.begins - span.start
            if is_last:
                times.ends, times.last_span = min(since + hours - done, span.end), span_id
                return True
            done += span.end - since
            span_id = next_open(state, span_id + 1)
            since = state.spans[span_id].start
            if since - span.end > max_pause:
                break
        if since >= NEVER:
            break
    return False
