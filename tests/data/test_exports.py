"""Invented exports in the shapes that ERP systems write, each with the figure that it must give.

Each is read as it stands, and again with its decisive words replaced by nonsense.
"""

import shutil
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np
import openpyxl
import pytest

from lotcycle import InputError
from lotcycle.data.model.products import column_or_default
from lotcycle.data.options.values import Options
from lotcycle.data.reading import open_plant, plant_from_draft

EXPORTS = Path(__file__).parents[1] / "files" / "exports"
TWO_SHIFTS = {"shifts": "Mon-Fri 06:00-22:00"}
NONSENSE = ("Zork", "Blip", "Quux", "Wibble", "Fnord", "Glorp", "Snarf", "Yonk")


def entries(model, kind):
    return [entry for dated in model.dated_demand.values() for entry in getattr(dated, kind)]


def ordered(model):
    return sum(order.quantity for order in entries(model, "orders"))


def coming(model):
    return sum(receipt.quantity for receipt in entries(model, "receipts"))


def firm(model):
    return sum(order.quantity for order in model.firm_orders or ())


def due(model):
    return sorted(order.when for order in entries(model, "orders"))


def stock(model):
    return column_or_default(model.lines[0].products, "on_hand")[0]


def hours_in_week_1(model):
    return [line.time.hours_until(datetime(2027, 1, 11)) for line in model.lines]


def demand_until(hours):
    def measure(model):
        rye = replace(model, horizon=model.time.end).products["Rye"]
        return float(rye.flows.demand.at(hours, "before"))

    return measure


def forecast_by_week(model):
    dated = model.dated_demand["Rye"]
    return sorted({*np.round(dated.forecast * 168 / np.diff(dated.edges), 6)} - {0})


def weekly_demand(model):
    products = model.lines[0].products
    return products.demand[0] * products.calendar.ratio("week", products.time_unit)


def good_output_per_hour(model):
    products = model.lines[0].products
    return products.production_rate[0] * products.calendar.ratio("hour", products.time_unit)


def stops(model):
    return len(model.lines[0].time.stops)


class Export(NamedTuple):
    name: str
    measure: object
    right: object
    decisive: str = ""  # the headers and values that nonsense replaces, parted by "|"
    options: dict = {}  # noqa: RUF012


# fmt: off
CASES = [
    Export("orders-fulfilled", ordered, 700, "Quantity Fulfilled/Received"),
    Export("receipts-sap-still-to-deliver", coming, 400,
           "Still to be delivered (qty)|Deletion Indicator"),
    Export("orders-returns-and-quotes", ordered, 800, "Document Type|Return Order|Quote"),
    Export("orders-sales-unit", ordered, 840,
           "UOM Conversion Factor|Qty as per Stock UOM|Stock UOM"),
    Export("orders-entry-date-as-due", due, [datetime(2027, 1, 20), datetime(2027, 1, 22)],
           "Shipment Date"),
    Export("shifts-break-column", hours_in_week_1, [70], "Break (min)"),
    Export("holidays-half-day", hours_in_week_1, [56], "Is Half Day", TWO_SHIFTS),
    Export("forecast-end-dates", forecast_by_week, [700], "End Date"),
    Export("forecast-range-false-gap", forecast_by_week, [700], "End Date"),
    Export("orders-status-to-bill", ordered, 500,
           "Status|To Deliver and Bill|Closed|To Bill|Completed|Cancelled|Draft"),
    Export("firm-sap-delivered", firm, 600, "System Status|Delivered quantity (GMEIN)|"
           "TECO PRT PCNF PDLV GMPS|REL  PRT CNF DLV GMPS|REL  PRT PCNF PDLV GMPS"),
    Export("stock-scrap-warehouse", stock, 200, "Warehouse|Finished Goods|Rejected|Scrap"),
    Export("blocked-as-one", stock, 100, "blocked"),
    Export("qa-released", stock, 1007, "status|QA released|Unblocked|Free|QC passed"),
    Export("receipt-shipped", coming, 4010, "status|Shipped|Open"),
    Export("subtotal-row", stock, 150, "warehouse|Totaal"),
    Export("orders-negative-return", ordered, 800, "quantity"),
    Export("consume-delivered", demand_until(14 * 24), 100, "status|closed|open",
           {"start": "2027-01-18"}),
    Export("orders-status-on-first-row", ordered, 800, "Status|Sales Order|Cancelled"),
    Export("workbooks/merged-status.xlsx", ordered, 10, "status|cancelled|open"),
    Export("workbooks/merged-stock.xlsx", stock, 500, "on hand|location"),
    Export("workbooks/merged-quarter.xlsx", demand_until(90 * 24), 30_000, "",
           {"start": "2027-01-01", "weeks": 13}),
    Export("weeks-like-months", forecast_by_week, [2000]),
    Export("history-over-new-year", weekly_demand, 2000, "", {"start": "2027-04-05"}),
    Export("forecast-sparse", demand_until(28 * 24), 2100, "Date|Quantity"),
    Export("forecast-gap-in-past", demand_until(21 * 24), 2100, "Date|Quantity"),
    Export("firm-customer-orders", ordered, 4000, "customer|due"),
    Export("work-centres-unread", hours_in_week_1, [80, 80], "Work Center|Description|Shifts"),
    Export("holidays-by-line", hours_in_week_1, [64, 80], "Line|Reason", TWO_SHIFTS),
    Export("unread-table-blames-products", ordered, 800, "duedate|quantity"),
    Export("stock-hint-max-stock", stock, 1308, "MPI Stock days|MPI Stock|CUST Stock|Total Stock"),
    Export("work-orders-wrong-hint", firm, 600, "Status|Item To Manufacture|Qty To Manufacture|"
           "Manufactured Qty|Closed|Stopped|In Process"),
    Export("csv-space-before-comma", ordered, 5300, "Ordered|Fulfilled"),
    Export("stops-split-at-colon", stops, 5, "stop_start|stop_end"),
    Export("workbooks/shift-to-midnight.xlsx", hours_in_week_1, [40]),
    Export("workbooks/dates-from-1904.xlsx", due, [datetime(2027, 1, 20)]),
    Export("batch-size-ignored", good_output_per_hour, 90),
    Export("ausss-markup", good_output_per_hour, 80),
    Export("firm-process-loss", firm, 0, "made|Process Loss Qty"),
]
# fmt: on


def paths_in(place):
    others = sorted(place.glob("*"), key=lambda path: (path.name != "products.csv", path.name))
    return others or [place]


def read(paths, answers=(), **options):
    """The plant, or None if it is refused, and its questions."""
    draft = open_plant(paths, Options({"start": "2027-01-04", "answers": dict(answers)} | options))
    try:
        return plant_from_draft(draft), draft.questions
    except InputError:
        return None, draft.questions


def fewest_answers(case, paths, most):
    """How many of the offered choices a planner must give for the right figure. None if more."""
    tried = [{}]
    for count in range(most + 1):
        results = [(answers, *read(paths, answers, **case.options)) for answers in tried]
        for _, plant, _ in results:
            found = plant and case.measure(plant.model)
            if found == (case.right if case.measure is due else pytest.approx(case.right)):
                return count
        further = {
            tuple(sorted({**answers, question.id: choice.choice}.items()))
            for answers, _, questions in results
            for question in questions
            for choice in question.choices
            if choice.choice != question.assumed
        }
        tried = [*map(dict, sorted(further))]
    return None


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_each_export_gives_its_right_figure(case):
    needed = int(case.name == "stock-hint-max-stock")  # only its planner knows which stock is meant
    assert fewest_answers(case, paths_in(EXPORTS / case.name), 1) == needed


def in_nonsense(case, folder):
    words = dict(zip(case.decisive.split("|"), NONSENSE, strict=False))
    if case.name.endswith(".xlsx"):
        book = openpyxl.load_workbook(EXPORTS / case.name)
        for cell in (cell for row in book.worksheets[1] for cell in row if cell.value in words):
            cell.value = words[cell.value]
        book.save(folder / "plant.xlsx")
        return [folder / "plant.xlsx"]
    paths, seen = paths_in(shutil.copytree(EXPORTS / case.name, folder / "plant")), set()
    for path in paths[1:]:
        rows = [[*map(str.strip, line.split(","))] for line in path.read_text().splitlines()]
        path.write_text("\n".join(",".join(words.get(cell, cell) for cell in row) for row in rows))
        seen |= {cell for row in rows for cell in row}
    assert words.keys() <= seen
    return paths


@pytest.mark.parametrize("case", [own for own in CASES if own.decisive], ids=lambda case: case.name)
def test_with_nonsense_for_its_words_three_answers_give_that_figure(case, tmp_path):
    assert fewest_answers(case, in_nonsense(case, tmp_path), 3) is not None


def export(name, **options):
    return read(paths_in(EXPORTS / name), **options)


def test_a_time_zone_is_asked_about_and_its_answer_moves_the_orders():
    (question,) = export("utc-offset")[1]
    plant, _ = export("utc-offset", answers={question.id: "UTC+02:00"})
    assert due(plant.model) == [datetime(2027, 1, 20, 1), datetime(2027, 1, 22, 9)]


def test_an_empty_export_is_asked_about():
    plant, questions = export("empty-export")
    assert plant is not None
    assert {question.table for question in questions} == {"customer_orders", "stock"}
    assert export("empty-export", answers={questions[0].id: "mistake"})[0] is None


def test_a_capacity_with_no_unit_is_asked_about():
    (question,) = export("production-capacity", time_unit="week")[1]
    assert question.column == "Production Capacity"


def test_formulas_that_were_never_worked_out_are_refused():
    path = EXPORTS / "workbooks" / "formulas-not-worked-out.xlsx"
    with pytest.raises(InputError, match="'Feb 27': 'a formula with no saved result'"):
        plant_from_draft(open_plant([path], Options({"start": date(2027, 1, 4)})))


@pytest.mark.parametrize(
    ("name", "warning"),
    [
        ("workbooks/hidden-shift.xlsx", "sheet 'Shifts': Hidden rows are read too: 3."),
        ("orders-negative-return", "Left out 1 row, as returns"),
        ("subtotal-row", "Left out 1 row, whose 'warehouse' is 'Totaal'"),
    ],
)
def test_what_is_hidden_or_left_out_is_named(name, warning):
    assert warning in " ".join(export(name)[0].warnings)
