"""Judge anyone's orders as they stand, and set them beside ours over the same weeks."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import count
from math import ceil

from lotcycle.data.diagnostics import Diagnostic, Remedy, option
from lotcycle.data.errors import InputError, quote
from lotcycle.data.model.plant import Line, PlantModel
from lotcycle.data.model.schedule import Order, Schedule, Status
from lotcycle.data.model.shifts import MOST_WEEKS, WEEK_HOURS
from lotcycle.data.model.working_time import span_of, when
from lotcycle.data.options.declared import PlantOptions
from lotcycle.data.options.values import Options, blaming
from lotcycle.data.reading import open_plant, plant_from_draft
from lotcycle.data.sheets.draft import Draft
from lotcycle.data.sheets.given_orders import GivenOrder, open_given_orders, read_given_orders
from lotcycle.data.sheets.source import TableInput
from lotcycle.formulations.dated.problem import DatedProblem
from lotcycle.plant import PlantProgress
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.orders.build_problem import Wheels, build_problem
from lotcycle.plant.orders.dates import raw_orders_for
from lotcycle.plant.orders.reasons import order_names
from lotcycle.plant.orders.search import SearchResult, products_below_need
from lotcycle.plant.planning import plan_wheels, prepare_search, with_orders
from lotcycle.plant.replay import ScheduleReplay
from lotcycle.plant.replay.lines import MINUTE, SECOND, LineReplay
from lotcycle.plant.view import Evaluation, ScheduleTotals, ScheduleView
from lotcycle.plant.warnings import plant_warnings
from lotcycle.solvers.solution import Clock

_BOUND_SHARE = 0.3  # of the time limit, which a bound for fewer weeks may take on top of it
_NOTICEABLE_HOURS = 5 * MINUTE  # by which a stated end differs from the one that is worked out


def evaluate_orders(
    tables: Sequence[TableInput],
    plan: object,
    options: PlantOptions,
    progress: PlantProgress | None,
) -> PlantDetails:
    for key in ("previous", "freeze"):
        if options.get(key) is not None:
            raise InputError(
                f"Orders are judged by the tables alone, so leave out {option(key)}. Say what each "
                f"line is set up for with {option('running')}."
            )
    draft = open_plant(tables, Options(options))
    with blaming("plan"):
        source = open_given_orders(plan, draft)
    reading = plant_from_draft(draft)
    if reading.model.selling is None:
        raise InputError(f"Orders need the date of the stock on hand. Give {option('start')}.")
    with blaming("plan"):
        given = read_given_orders(source, draft, reading.model)
    reading = replace(reading, model=_set_up_for(given.orders, reading.model))

    report, lines = progress or (lambda *_: None), len(reading.model.lines)
    wheels, clock = plan_wheels(reading, report)
    prepared = prepare_search(wheels, reading, None)
    ours = with_orders(
        wheels, reading, prepared, clock, lambda done: report(lines + done, 2 * lines, "Our orders")
    )
    assert ours.view
    with blaming("plan"):
        schedule, warnings = _schedule_of(given.orders, ours.view.model)
    bound_clock = Clock(reading.options["time_limit"] * _BOUND_SHARE)
    view = _judged(
        ScheduleReplay(ours.view.model, schedule), ours.view, prepared.wheels, bound_clock
    )
    plant = replace(
        ours,
        view=view,
        files=(*ours.files, *filter(None, [given.path])),
        firm_orders=view.model.firm_orders or (),
        next_order=1,
    )
    warnings = [*wheels.warnings, *given.warnings, *warnings, *_unpriced_orders(view)]
    return replace(plant, warnings=(*warnings, *plant_warnings(plant)))


def view_of_given_orders(
    plan: object, draft: Draft, model: PlantModel, problems: Sequence[DatedProblem]
) -> ScheduleView:
    """Priced up to the horizon, with no search of ours. `draft` is the plant's, fully read."""
    given = read_given_orders(open_given_orders(plan, draft), draft, model)
    replay = ScheduleReplay(model, _schedule_of(given.orders, model)[0])
    searches = [*map(SearchResult, problems)]
    evaluation = Evaluation(model.until, _last_setup_priced(replay, model.until, searches), None)
    return ScheduleView(replay, searches, evaluation=evaluation)


def _is_under_way(order: GivenOrder, model: PlantModel) -> bool:
    return order.has_begun and span_of(order.start)[0] < model.time.beginning


def _set_up_for(given: Sequence[GivenOrder], model: PlantModel) -> PlantModel:
    """An order that is under way says what its line is running, unless the tables do."""
    by_start = sorted(given, key=lambda order: span_of(order.start)[0], reverse=True)
    running = {order.line: order.product for order in by_start if _is_under_way(order, model)}
    lines = [
        replace(line, running=line.running or product)
        if (product := running.get(line.name)) in line.routes
        else line
        for line in model.lines
    ]
    return replace(model, lines=lines)


def _schedule_of(given: Sequence[GivenOrder], model: PlantModel) -> tuple[Schedule, list[str]]:
    """Each order's changeover and end follow from its start and quantity. Nothing is moved."""
    last_day = model.time.beginning + timedelta(weeks=2 * MOST_WEEKS)
    if far := [order for order in given if span_of(order.start)[0] > last_day]:
        raise InputError(
            f"An order of {quote(far[0].product)} starts on {far[0].start}, over {2 * MOST_WEEKS} "
            "weeks after the start. Correct its date."
        )
    taken = {order.number for order in given}
    numbers = (number for number in count(1) if number not in taken)
    given = [replace(order, number=order.number or next(numbers)) for order in given]
    times = [order.start for order in given if isinstance(order.start, datetime)]
    is_to_the_minute = bool(times) and not any(time.second or time.microsecond for time in times)

    orders, mismatched_ends = list[Order](), []
    for line in model.lines:
        on_line = [
            _with_midnight(order, line, bool(times)) for order in given if order.line == line.name
        ]
        on_line.sort(key=lambda order: span_of(order.start)[0])
        timed = [*_timed(on_line, line, model, is_to_the_minute)]
        if timed and (end := max(order.end for order in timed)) > last_day:
            raise InputError(
                f"The orders would run until {end.date()}. Check the unit of their quantities."
            )
        orders += sorted(timed, key=lambda order: order.start)
        mismatched_ends += [
            order
            for order, stated in zip(timed, on_line, strict=True)
            if isinstance(stated.end, datetime) and order.product in line.routes
            if abs(line.time.hours_until(stated.end) - line.time.hours_until(order.end))
            > _NOTICEABLE_HOURS
        ]
    warnings = list[str]()
    if mismatched_ends:
        names = order_names([order.number for order in mismatched_ends])
        text = (
            f"The stated end of {names} does not fit the quantity and the line's rate, and is not "
            f"used. The first would end on {when(mismatched_ends[0].end)}."
        )
        warnings.append(Diagnostic("given-end", text))
    return Schedule(orders, raw_orders_for(model, orders), is_to_the_minute), warnings


def _with_midnight(order: GivenOrder, line: Line, others_have_times: bool) -> GivenOrder:
    """If other orders have times and the line works at midnight, a bare date is read as 00:00."""
    midnight = span_of(order.start)[0]
    is_open = line.time.hours_until(midnight + timedelta(seconds=1)) > line.time.hours_until(
        midnight
    )
    return replace(order, start=midnight) if others_have_times and is_open else order


def _timed(
    given: Sequence[GivenOrder], line: Line, model: PlantModel, is_to_the_minute: bool
) -> Iterator[Order]:
    """`given` are one line's orders, in the order in which they run."""
    time, free_from = line.time, 0.0
    drafts = [
        Order(line.name, order.product, start, start, start, order.quantity, order.number)
        for order in given
        for start in [span_of(order.start)[0]]
    ]
    replay = LineReplay(model, line, Schedule(drafts, (), is_to_the_minute))
    setups = dict(zip(replay.orders, replay.setups[0].tolist(), strict=True))
    for order, stated in zip(drafts, given, strict=True):
        if order not in setups:  # the line cannot make it
            yield order
            continue
        start, (first, last) = order.start, map(time.hours_until, span_of(stated.start))
        status = Status.UNDER_WAY if _is_under_way(stated, model) else Status.PLANNED
        if status == Status.UNDER_WAY:  # what is left of it runs at once
            start = time.moment(0)
        elif last > first:  # a day with working time, and no time of day
            start = time.moment(max(first, min(free_from + setups[order], last - MINUTE)))
        worked = time.hours_until(start)
        free_from = worked + order.quantity / line.rates[line.routes[order.product]]
        setup_start = min(time.moment(worked - setups[order]), start)
        end = max(time.moment(min(free_from, 4 * MOST_WEEKS * WEEK_HOURS), ending=True), start)
        # Our own orders' ends are rounded to the second apart from their starts, and are kept.
        stated_end = stated.end if isinstance(stated.end, datetime) else end
        is_same = abs(time.hours_until(stated_end) - free_from) <= SECOND
        if is_same and abs(stated_end - end) <= timedelta(seconds=1) and stated_end >= start:
            end = stated_end
        yield replace(order, setup_start=setup_start, start=start, end=end, status=status)


def _judged(
    theirs: ScheduleReplay, ours: ScheduleView, wheels: Wheels, clock: Clock
) -> ScheduleView:
    """Both are priced up to our horizon if their orders reach it, and else over their own weeks."""
    model, searches = theirs.model, ours.searches
    reaches_horizon = bool(searches) and not products_below_need(
        theirs, [search.problem for search in searches]
    )
    until = model.until if reaches_horizon else min(_end_of_their_weeks(theirs), model.until)
    if until < model.until:
        searches = _bounds_until(until, ours, wheels, clock)
    evaluation = Evaluation(until, _last_setup_priced(theirs, until, searches), None)
    if len(ours.search_of) == len(model.lines):
        rival = replace(evaluation, last_setup=_last_setup_priced(ours.replay, until, searches))
        evaluation = replace(evaluation, ours=ScheduleTotals.of(rival.priced(ours.replay)))
    searches = [replace(search, releases={}) for search in searches]
    return ScheduleView(theirs, searches, evaluation=evaluation)


def _end_of_their_weeks(theirs: ScheduleReplay) -> datetime:
    """Of the week of the last order, and no sooner than stock is first charged."""
    time, orders = theirs.model.time, theirs.schedule.orders
    last = max((order.setup_start for order in orders), default=time.end - timedelta(seconds=1))
    least = ceil((theirs.model.charge_every or 1) / WEEK_HOURS)
    return time.beginning + timedelta(weeks=max((last - time.beginning).days // 7 + 1, least))


def _last_setup_priced(
    replay: ScheduleReplay, until: datetime, searches: Sequence[SearchResult]
) -> datetime:
    """At our horizon, orders that are late count too, for as long as some need is still open."""
    last = until - timedelta(seconds=1)
    for problem in (search.problem for search in searches if until == replay.model.until):
        for name, need in zip(problem.products.names, problem.least_outputs.tolist(), strict=True):
            for order in replay.products[name].orders:
                last = max(last, order.setup_start) if need > 0 else last
                need -= order.quantity
    return last


def _bounds_until(
    until: datetime, ours: ScheduleView, wheels: Wheels, clock: Clock
) -> list[SearchResult]:
    from lotcycle.solvers.dated_bound.bounding import lower_bound

    groups = replace(ours.model, horizon=until).groups
    searched = [group for group in groups if group.lines[0].name in ours.search_of]
    results = []
    for at, group in enumerate(searched):
        problem, cut_short = (
            build_problem(group, wheels),
            ours.search_of[group.lines[0].name].cut_short,
        )
        bound = lower_bound(problem, Clock(clock.left / (len(searched) - at)))
        results.append(SearchResult(problem, bound, cut_short=cut_short))
    return results


def _unpriced_orders(view: ScheduleView) -> Iterator[Diagnostic]:
    priced, orders = view.priced_replay.schedule.orders, view.replay.schedule.orders
    if beyond := [order.number for order in orders if order not in priced]:
        yield Diagnostic(
            "past-horizon",
            f"Past the horizon, so neither priced nor held to a limit on stock: "
            f"{order_names(beyond)}. For that, give more ",
            Remedy("weeks"),
            ".",
        )
