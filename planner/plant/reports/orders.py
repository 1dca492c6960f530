"""The sentences and tables about a plant's dated orders."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from math import inf

from lotcycle.data.errors import counted, figure, listing
from lotcycle.data.model.floor_rules import FloorRules
from lotcycle.data.model.shifts import Shifts
from lotcycle.data.model.working_time import when
from lotcycle.formulations.dated.floor_rules import needs_clock_time
from lotcycle.plans.money import money
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.lines import PlannedLine
from lotcycle.plant.orders.reasons import Shortage
from lotcycle.plant.replay import MONEY, PENALTIES
from lotcycle.plant.replay.causes import CauseKind
from lotcycle.plant.replay.lines import LineWeek
from lotcycle.plant.view import Evaluation, ScheduleCost, ScheduleTotals, ScheduleView
from lotcycle.reports.listings import Listing
from lotcycle.reports.numerals import percent
from lotcycle.reports.report import Fact
from lotcycle.reports.wording import printable

_MOST_REASONS, _MOST_OVERLOADS, _MOST_LOADS = 5, 6, 10
_TROUBLE_TITLES = {
    "shortages": "Shortages",
    "later_shortages": "Shortages after the last week",
    "late_orders": "Late customer orders",
    "dips": "Dips below safety stock",
}


def day_text(moment: date) -> str:
    return f"{moment.day} {moment:%b %Y}"


def amount(quantity: float) -> str:
    return figure(round(quantity, 6) + 0.0, 3)


def week_load(week: LineWeek) -> str:
    return "closed" if week.load is None else f"{week.load:.0%}"


def shortage_text(shortage: Shortage) -> str:
    """A proof is about the lines' hours, and so is its own cause."""
    if shortage.remedy:
        return f"It waits for {shortage.cause}. {shortage.remedy}"
    is_plain = shortage.unavoidable or shortage.cause.startswith(CauseKind.LINE)
    is_plain |= "firm orders" in shortage.reason  # it names those to release
    return shortage.reason if is_plain else f"It waits for {shortage.cause}. {shortage.reason}"


def verdict(plant: PlantDetails) -> str:
    if (view := plant.view) is None:
        return ""
    time, short, later = view.model.time, len(view.shortages), len(view.later_shortages)
    outcome = counted(short, "shortage") if short else "no shortage"
    if later:
        outcome = (
            f"{outcome} in them and " * bool(short) + f"{counted(later, 'shortage')} after them"
        )
    weeks = f"the {counted(time.weeks, 'week')} from {day_text(time.beginning)}"
    text = f"{counted(len(view.orders), 'order')} for {weeks}, with {outcome}."
    if not view.evaluation:
        return text
    until, text = view.evaluation.until, f"Your plan has {text}"
    if beyond := sum(shortage.start >= until for shortage in view.shortages):
        covered = counted((until - time.beginning).days // 7, "week")
        text += f" It covers only {covered}, after which come {beyond:,} of the shortages."
    if view.later_orders:
        text += f" It has {counted(len(view.later_orders), 'more order')} after those weeks."
    broken = {0: "no rule", 1: "a rule"}.get(
        places := len(view.violations), f"a rule in {places:,} places"
    )
    return f"{text} It breaks {broken}."


def troubles(
    plant: PlantDetails, most: int, names: Iterable[str] = _TROUBLE_TITLES
) -> Iterator[tuple[str, Listing]]:
    """The shortages, late customer orders and dips, if there are any, each with its title."""
    for name in names:
        if not (every := getattr(plant.view, name, ())):
            continue
        rows = every[:most]
        columns = {"Product": [printable(row.product) for row in rows]}
        if len(plant.lines) > 1:
            columns["Line"] = [printable(row.line or "") for row in rows]
        notes = [f"These are the first {most} of {len(every):,}. The workbook has them all."]
        notes *= len(every) > most
        if name == "late_orders":
            columns = {"Order": [printable(row.order) for row in rows], **columns}
            columns["Due"] = [when(row.due) for row in rows]
            columns["Days late"] = [
                "past the horizon" if row.days_late is None else figure(row.days_late, 2)
                for row in rows
            ]
        else:
            columns["From"] = [when(row.start) for row in rows]
            columns["Until"] = [when(row.end) for row in rows]
            title = "Below by" if name == "dips" else "Short by"
            columns[title] = [figure(row.quantity, 3) for row in rows]
        if name == "shortages":
            columns["Unavoidable"] = ["proved" if row.unavoidable else "not proved" for row in rows]
            notes += [*dict.fromkeys(printable(shortage_text(row)) for row in rows)][:_MOST_REASONS]
        yield (
            _TROUBLE_TITLES[name],
            Listing(columns, " ".join(notes), words=("Line", "Unavoidable")),
        )


def over_capacity(view: ScheduleView, line: PlannedLine) -> str:
    weeks = view.on_line("overloaded_weeks", line.name)
    named = [
        f"{day_text(week.week)} by {figure(week.hours_over, 3)} hours"
        for week in weeks[:_MOST_OVERLOADS]
    ]
    named += [f"{len(weeks) - _MOST_OVERLOADS} more"] * (len(weeks) > _MOST_OVERLOADS)
    whose = "its home products' " * bool(line.routing)
    lead = f"Before any changeover, {whose}demand is over capacity in the week"
    return f"{lead}{'s' * (len(weeks) > 1)} of {listing(named)}." if weeks else ""


def _has_one_calendar(view: ScheduleView) -> bool:
    return all(line.time.shifts == view.model.time.shifts for line in view.model.lines)


def rules_text(rules: FloorRules) -> str:
    texts = []
    if rules.max_pause < inf:
        texts.append(f"No order stands still for over {figure(rules.max_pause, 3)} h.")
    if rules.clean_every < inf:
        clean = (
            f"{figure(60 * rules.clean_time, 3)} min"
            + f", at {money(rules.clean_cost)}," * bool(rules.clean_cost)
        )
        texts.append(
            f"A clean of {clean} comes within {figure(rules.clean_every, 3)} h of running."
        )
    for cost in sorted({*rules.shift_costs.values()}):
        shifts = Shifts(
            tuple(shift for shift, own in sorted(rules.shift_costs.items()) if own == cost)
        )
        texts.append(f"{'; '.join(shifts.texts())} can be bought for {money(cost)} a shift.")
    return " ".join(texts)


def line_order_facts(plant: PlantDetails, line: PlannedLine) -> Iterator[Fact]:
    if not ((view := plant.view) and plant.has_orders(line.name)):
        return
    time = view.replay.lines[line.name].line.time
    if not _has_one_calendar(view):
        yield "Shifts", "; ".join(time.shifts.texts())
    if text := rules_text(view.replay.lines[line.name].line.rules):
        yield "Rules", text
    stops = [(start, end) for start, end in time.stops if end > time.beginning and start < time.end]
    if stops:
        yield (
            "Stops",
            listing((f"{when(start)} to {when(end)}" for start, end in stops), len(stops)),
        )
    loads = [*map(week_load, view.on_line("load_by_week", line.name))]
    yield "Load/week", ", ".join(loads[:_MOST_LOADS]) + ", ..." * (len(loads) > _MOST_LOADS)
    if text := over_capacity(view, line):
        yield "Capacity", text


def order_facts(plant: PlantDetails) -> Iterator[Fact]:
    if (view := plant.view) is None:
        return
    yield "Orders", verdict(plant)
    if view.cost:
        yield from _cost_facts(view, view.cost, plant.time_unit)
    if view.evaluation:
        yield "Ours", rival_text(view, view.evaluation)
        yield "Compared", basis_text(view, view.evaluation)
    time = view.model.time
    dates = time.closed or (view.model.lines[0].time.closed if time.stops else ())
    closed = f" Closed on {counted(len(dates), 'date')}." * bool(dates)
    shifts = "; ".join(time.shifts.texts())
    if _has_one_calendar(view):
        drawn = "Demand is drawn over working time, so a closed date draws none."
        yield "Shifts", f"{shifts}.{closed} {drawn}"
    else:
        yield "Selling", f"Demand is drawn over {shifts}.{closed}"
    if closing := view.model.closing_stock:
        stocks = listing(
            (f"{amount(own)} of {printable(name)}" for name, own in closing.items()), len(closing)
        )
        yield (
            "Ahead",
            f"For later demand that cannot be made in time, the closing stock has {stocks}.",
        )
    if period := view.model.charge_every:
        yield "Charged", f"Stock and shortages count as they stand every {figure(period)} hours."


def penalty_text(cost: float, penalty: float) -> str:
    """The words that follow a cost. A small penalty is given to the cent, like that cost."""
    shown = f"{penalty:,.2f}" if 0.01 <= penalty < 100 <= cost else money(penalty)
    return f", with {shown} in penalties" * bool(penalty)


def cost_text(cost: ScheduleCost) -> str:
    return (
        f"{money(cost.cost)} until {day_text(cost.until)}{penalty_text(cost.cost, cost.penalty)}."
    )


def _cost_facts(view: ScheduleView, cost: ScheduleCost, time_unit: str) -> Iterator[Fact]:
    def named(parts: Sequence[str]) -> str:
        found = (part for part in parts if cost.parts[part])
        return listing(f"{part.replace('_', ' ')} {money(cost.parts[part])}" for part in found)

    until = f"until {day_text(cost.until)}"
    until += ", which is past the last week by the longest cycle" * (cost.until == view.model.until)
    text = f"{money(cost.cost)} {until}{f': {named(MONEY)}' * bool(cost.cost)}."
    if not all(line.products.priced for line in view.model.lines):
        text += f" With no costs given, a unit held for one {time_unit} counts as 1."
    yield "In all", text
    if cost.penalty:
        penalties = named(PENALTIES).capitalize()
        yield "Penalties", f"{penalties}. These steer the orders, and are not in their cost."
    if view.searches:
        yield "Bound", bound_text(view, cost)


def bound_text(view: ScheduleView, cost: ScheduleCost) -> str:
    if any(view.bound_of(search) is None and search.bound is not None for search in view.searches):
        if cost.breaks_rules or not cost.bound_applies or cost.bound_excludes_shortages:
            return "None holds for these orders, as they break a rule, or make less than is needed."
        return "There is none: the one found is above the orders' own cost. Please report this."
    if cost.bound is None:
        return "None was found within the time limit." if cost.bound_applies else "There is none."
    which = "orders that meet all demand and the closing stock targets"
    which += ", with no shortage," * cost.bound_excludes_shortages
    claim = f"{which} cost less than {money(cost.bound)}, penalties included"
    if cost.penalty:
        claim += f", against {money(cost.cost + cost.penalty)} for these"
    method = f"Method: {listing(view.bound_methods)}."
    if cost.status == "optimal":
        return f"Proved optimal: no {claim}. {method}"
    has_rules = any(needs_clock_time(search.problem) for search in view.searches)
    left_out = ", with the rules of the floor left out" * has_rules
    if stages := view.model.stages:
        names = ["the components' timing"] * bool(stages.bill) + ["the resources"] * bool(
            stages.needs
        )
        left_out = f", with {listing([*names, *['the rules of the floor'] * has_rules])} left out"
    return f"No {claim} (gap {percent(cost.gap)}{left_out}). {method}"


def rival_text(view: ScheduleView, evaluation: Evaluation) -> str:
    """What our own orders come to, over the time for which the given ones are priced."""
    if (ours := evaluation.ours) is None:
        return "There are none to compare, as lotcycle could not plan every line."
    given = ScheduleTotals.of(view.priced_replay)
    more = ours.cost + ours.penalty - given.cost - given.penalty
    difference = f"{abs(more):,.2f} {'more' if more > 0 else 'less'} than yours"
    difference += ", penalties included" * bool(ours.penalty or given.penalty)
    text = f"{money(ours.cost)}{penalty_text(ours.cost, ours.penalty)}"
    text += f" and {counted(ours.shortages, 'shortage')}" * bool(ours.shortages)
    return f"{text}. That is {difference if abs(more) >= 0.005 else 'the same as yours'}."


def basis_text(view: ScheduleView, evaluation: Evaluation) -> str:
    """Fewer orders cost less and leave less, so the stock that each plan leaves is stated."""
    weeks = counted((evaluation.until - view.model.time.beginning).days // 7, "week")
    text = f"Over the {weeks} up to our horizon"
    if evaluation.until < view.model.until:
        text = f"Over the {weeks} that yours cover, with the orders that start in them"
    if evaluation.ours is None:
        return f"{text}."
    plans = ScheduleTotals.of(view.priced_replay), evaluation.ours
    given, ours = (f"{plan.closing_stock_hours:,.1f}" for plan in plans)
    return (
        f"{text}. The stock that is left took {given} hours to make in yours, and {ours} in ours."
    )
