"""The summary of a plant with dated orders, on one screen."""

from collections.abc import Iterator
from datetime import timedelta

from lotcycle.data.diagnostics import as_flag
from lotcycle.plant.board.decisions import amount, topics, what_changed
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.orders import report as order_report
from lotcycle.plant.orders.charts import when
from lotcycle.reports.listings import Listing
from lotcycle.reports.terminal import labelled, paragraphs, sentences, table, warning_count, wrap
from lotcycle.reports.wording import printable

SCREEN = 23  # rows, which leave one for the prompt
_FOR_DECISIONS, _LEAST_ORDERS = 9, 2


def brief_text(plant: PlantDetails, headline: str) -> str:
    """`headline` is about the wheels."""
    changed = what_changed(plant)
    verdict = sentences(order_report.verdict(plant), *([changed.title] if changed else ()))
    facts = [fact for fact in order_report.facts(plant) if fact[0] == "Bound"]
    if cost := order_report.cost_text(plant):
        facts.insert(0, ("Cost", cost))
    facts += [note for note in plant.notes if note[0] == "Start"]
    facts += [("Wheels", headline), *warning_count(plant.warnings, "plant")]
    closing = labelled(
        [*facts, ("More", f"{as_flag('full', None)}, or {as_flag('out', 'week.html')}")]
    )
    room = SCREEN - len(verdict) - len(closing) - 2
    decisions = [*_decisions(plant, min(_FOR_DECISIONS, room - _LEAST_ORDERS - 2))]
    room -= len(decisions)
    tables = (
        [*table(listed)]
        for most in range(room - 2, 0, -1)
        if (listed := _first_orders(plant, most))
    )
    return paragraphs(
        [*decisions, *verdict], next((each for each in tables if len(each) <= room), []), closing
    )


def _decisions(plant: PlantDetails, room: int) -> Iterator[str]:
    """Every topic is counted. The first items are spelt out for as long as there is room."""
    found = [*topics(plant)]
    room -= len(found)
    for topic in found:
        rows, shown = list[str](), 0
        for item in topic.items:
            choices = (
                wrap(text.strip(), "  ") for text in (f"{item.text} {item.detail}", item.text)
            )
            if not (fitting := next((each for each in choices if len(each) <= room), None)):
                break
            rows, shown, room = rows + fitting, shown + 1, room - len(fitting)
        yield topic.title + (
            ":" if shown == len(topic.items) else ", starting with:" if shown else "."
        )
        yield from rows


def _first_orders(plant: PlantDetails, most: int) -> Listing | None:
    assert plant.working_time
    every = [(line.name, each) for line in plant.lines for each in line.lists.get("orders", ())]
    every.sort(key=lambda pair: pair[1].start)
    end = plant.working_time.beginning + timedelta(weeks=1)
    this_week = sum(each.setup_start < end for _, each in every)
    if not (shown := every[: min(most, this_week or most)]):
        return None
    columns = {
        "Order": [printable(str(each.order)) + " firm" * each.firm for _, each in shown],
        "Line": [printable(line or "") for line, _ in shown],
        "Start": [when(each.start) for _, each in shown],
        "Quantity": [amount(each.quantity) for _, each in shown],
        "Product": [printable(each.product) for _, each in shown],
    }
    if len(plant.lines) == 1:
        del columns["Line"]
    note = f"These are the first {len(shown)} of this week's {this_week} orders." * (
        this_week > len(shown)
    )
    return Listing(columns, note, words=("Line", "Start", "Product"))
