"""Judge anyone's orders as they stand, and set them beside ours over the same weeks."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from math import ceil

from lotcycle.data.diagnostics import Diagnostic, Remedy, option
from lotcycle.data.errors import InputError
from lotcycle.data.model.plant import PlantModel
from lotcycle.data.model.shifts import WEEK_HOURS
from lotcycle.data.model.working_time import span_of
from lotcycle.data.options.declared import PlantOptions
from lotcycle.data.options.values import Options, blaming
from lotcycle.data.reading import open_plant, plant_from_draft
from lotcycle.data.sheets.draft import Draft
from lotcycle.data.sheets.given_orders import GivenOrder, open_given_orders, read_given_orders
from lotcycle.data.sheets.source import TableInput
from lotcycle.formulations.dated.problem import DatedProblem
from lotcycle.plant import PlantProgress
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.given_schedule import is_under_way, schedule_of
from lotcycle.plant.orders.bounds import bound_of
from lotcycle.plant.orders.build_problem import Wheels, build_problem
from lotcycle.plant.orders.reasons import order_names
from lotcycle.plant.orders.results import SearchResult
from lotcycle.plant.orders.self_check import products_below_need
from lotcycle.plant.planning import plan_wheels, prepare_search, with_orders
from lotcycle.plant.replay import ScheduleReplay
from lotcycle.plant.view import Evaluation, ScheduleTotals, ScheduleView
from lotcycle.plant.warnings import plant_warnings
from lotcycle.solvers.solution import Clock

_BOUND_SHARE = 0.3  # of the time limit, which a bound for fewer weeks may take on top of it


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

    report = progress or (lambda *_: None)
    wheels, clock = plan_wheels(reading, report)
    prepared = prepare_search(wheels, reading, None)
    ours = with_orders(wheels, reading, prepared, clock, report, "Our orders")
    assert ours.view
    with blaming("plan"):
        schedule, warnings = schedule_of(given.orders, ours.view.model)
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
    replay = ScheduleReplay(model, schedule_of(given.orders, model)[0])
    searches = [*map(SearchResult, problems)]
    evaluation = Evaluation(model.until, _last_setup_priced(replay, model.until, searches), None)
    return ScheduleView(replay, searches, evaluation=evaluation)


def _set_up_for(given: Sequence[GivenOrder], model: PlantModel) -> PlantModel:
    """An order that is under way says what its line is running, unless the tables do."""
    by_start = sorted(given, key=lambda order: span_of(order.start)[0], reverse=True)
    running = {order.line: order.product for order in by_start if is_under_way(order, model)}
    lines = [
        replace(line, running=line.running or product)
        if (product := running.get(line.name)) in line.routes
        else line
        for line in model.lines
    ]
    return replace(model, lines=lines)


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
    groups = ours.model.cut_at(until).groups
    searched = [group for group in groups if group.lines[0].name in ours.search_of]
    results = []
    for at, group in enumerate(searched):
        problem, cut_short = (
            build_problem(group, wheels),
            ours.search_of[group.lines[0].name].cut_short,
        )
        bound = bound_of(group, problem, Clock(clock.left / (len(searched) - at)))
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
