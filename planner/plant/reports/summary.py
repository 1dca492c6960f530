"""A plant's summary for the terminal: one screen about its orders, or all of it."""

from collections.abc import Iterable, Iterator
from datetime import timedelta

from lotcycle.data.diagnostics import as_flag
from lotcycle.data.model.working_time import when
from lotcycle.kinds import report_on
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.lines import PlannedLine
from lotcycle.plant.reports import lines, orders
from lotcycle.plant.reports.decisions import topics, what_changed
from lotcycle.plant.view import ScheduleView
from lotcycle.reports.listings import Listing
from lotcycle.reports.numerals import column
from lotcycle.reports.questions import question_rows, questions_in_brief
from lotcycle.reports.read_back import READ_BACK
from lotcycle.reports.terminal import (
    MOST_ROWS,
    labelled,
    paragraphs,
    sentences,
    table,
    warning_count,
    wrap,
)
from lotcycle.reports.wording import printable

SCREEN_ROWS = 23  # which leave one for the prompt
_QUESTION_ROWS, _DECISION_ROWS, _LEAST_ORDERS = 6, 9, 2
_READ_BACK_ROWS, _ORDERS_OF_A_LINE = 6, 10


def one_screen(plant: PlantDetails, view: ScheduleView) -> str:
    changed = what_changed(plant)
    verdict = sentences(orders.verdict(plant), *([changed.title] if changed else ()))
    facts = [("Cost", orders.cost_text(view.cost))] if view.cost else []
    facts += [
        fact for fact in orders.order_facts(plant) if fact[0] in ("Ours", "Bound", "Compared")
    ]
    facts += [note for note in plant.notes if note[0] == "Start"]
    facts += [("Wheels", lines.headline(plant))] * (not view.evaluation)
    facts += warning_count(plant.warnings, "plant")
    more = f"{as_flag('full', None)}, or {as_flag('out', 'week.html')}"
    closing = labelled([*facts, ("More", more)])
    asked = questions_in_brief(plant.questions, _QUESTION_ROWS)
    room = SCREEN_ROWS - len(verdict) - len(closing) - 2 - len(asked) - bool(asked)
    decisions = [
        *_decisions(
            plant, room if view.evaluation else min(_DECISION_ROWS, room - _LEAST_ORDERS - 2)
        )
    ]
    room -= len(decisions)
    listings = (_first_orders(plant, view, most) for most in range(room - 2, 0, -1))
    tables = ([*table(listed)] for listed in listings if listed)
    fitting = next((rows for rows in tables if len(rows) <= room), [])
    return paragraphs(asked, [*decisions, *verdict], fitting, closing)


def _decisions(plant: PlantDetails, room: int) -> Iterator[str]:
    """Every topic is counted. The first items are spelt out for as long as there is room."""
    found = [*topics(plant)]
    room -= len(found)
    for topic in found:
        rows, shown = list[str](), 0
        for item in topic.items:
            forms = (wrap(text.strip(), "  ") for text in (f"{item.text} {item.detail}", item.text))
            if not (fitting := next((form for form in forms if len(form) <= room), None)):
                break
            rows, shown, room = rows + fitting, shown + 1, room - len(fitting)
        ending = ":" if shown == len(topic.items) else ", starting with:" if shown else "."
        yield from (topic.title + ending, *rows)


def _first_orders(plant: PlantDetails, view: ScheduleView, most: int) -> Listing | None:
    every = sorted(view.orders, key=lambda order: order.start)
    end = view.model.time.beginning + timedelta(weeks=1)
    this_week = sum(order.setup_start < end for order in every)
    if not (shown := every[: min(most, this_week or most)]):
        return None
    columns = {
        "Order": [printable(str(order.number)) + " firm" * order.is_firm for order in shown],
        "Line": [printable(order.line or "") for order in shown],
        "Start": [when(order.start) for order in shown],
        "Quantity": [orders.amount(order.quantity) for order in shown],
        "Product": [printable(order.product) for order in shown],
    }
    if len(plant.lines) == 1:
        del columns["Line"]
    note = f"These are the first {len(shown)} of this week's {this_week} orders."
    return Listing(columns, note * (this_week > len(shown)), words=("Line", "Start", "Product"))


def full_text(plant: PlantDetails) -> str:
    blocks: list[Iterable[str]] = [
        [
            *sentences(f"{topic.title}:"),
            *(
                row
                for item in topic.items
                for row in wrap(f"{item.text} {item.detail}".strip(), "  ")
            ),
        ]
        for topic in (topics(plant) if plant.view else ())
        if topic.name in ("violations", "expiries", "shifts_to_book", "purchases_to_order")
    ]
    blocks += [
        [*sentences(f"{title}:"), *table(listed)]
        for title, listed in orders.troubles(plant, MOST_ROWS // 2)
    ]
    blocks += [table(lines.overview(plant)), sentences(lines.headline(plant))]
    blocks += [
        [*sentences(f"{READ_BACK}:"), *table(listed)]
        for listed in lines.read_back_listings(plant, _READ_BACK_ROWS)
    ]
    for line in plant.lines:
        blocks += _line_blocks(plant, line)
    facts = [*lines.plant_facts(plant), *warning_count(plant.warnings, "plant")]
    return paragraphs(*map(question_rows, plant.questions), *blocks, labelled(facts))


def _line_blocks(plant: PlantDetails, line: PlannedLine) -> Iterator[Iterable[str]]:
    name, listed = lines.line_name(line), plant.view and _orders_of_line(plant.view, line)
    if line.plan is None:
        yield sentences(*f"{name}: {line.reason or lines.SPARE}".split("\n"))
        if listed:
            yield from (table(listed), labelled([*orders.line_order_facts(plant, line)]))
        return
    report = report_on(line.plan)
    yield sentences(f"{name}: {report.decision()}", report.proof())
    if listed:  # the proof above is not about these
        yield [*sentences("Its dated orders:"), *table(listed)]
    else:
        yield table(report.product_listing(MOST_ROWS))
    if line.plan.problem.options.get("round"):
        yield from [*map(table, report.own_listings())][-1:]
    yield labelled(lines.line_facts(plant, line, line.plan))


def _orders_of_line(view: ScheduleView, line: PlannedLine) -> Listing | None:
    every = view.on_line("orders", line.name)
    if not (shown := every[:_ORDERS_OF_A_LINE]):
        return None
    columns = {
        "Order": [printable(str(order.number)) for order in shown],
        "Product": [printable(order.product) + " *" * view.is_away(order) for order in shown],
        "Set up from": [when(order.setup_start) for order in shown],
        "Until": [when(order.end) for order in shown],
        "Quantity": column(order.quantity for order in shown),
    }
    if view.orders_after_cleans.intersection(shown):
        columns["Clean"] = ["yes" * (order in view.orders_after_cleans) for order in shown]
    notes = ["* is away from its home line."] * any(map(view.is_away, shown))
    if len(every) > len(shown):
        notes.append(
            f"These are the first {len(shown)} of {len(every):,} orders. --out orders.csv has all."
        )
    return Listing(columns, " ".join(notes), words=("Product",))
