"""The sections of a report on one line's orders."""

from collections.abc import Iterator, Sequence

import numpy as np

from lotcycle.data.model.products import has_raw_material
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.lines import PlannedLine
from lotcycle.plant.orders.charts import stock_chart, when
from lotcycle.plant.orders.records import LineWeek
from lotcycle.plant.orders.report import day_text, week_load
from lotcycle.reports.listings import Listing
from lotcycle.reports.numerals import column
from lotcycle.reports.report import LISTED
from lotcycle.reports.sections import Section
from lotcycle.reports.wording import printable

_MOST_STOCKS = 32  # of the whole plant


def sections(plant: PlantDetails, line: PlannedLine) -> Iterator[Section]:
    dated, replay = line.dated, line.replay
    assert dated and replay  # noqa: PT018
    yield Section("Load by week", listing=_load_listing(line.lists["load_by_week"]))
    products, homes = replay.problem.products, np.array(line.home_rows, dtype=np.intp)
    values, most = (
        (products.holding_cost * products.demand)[homes],
        max(_MOST_STOCKS // len(plant.lines), 3),
    )
    if len(rows := np.sort(homes[np.argsort(-values, kind="stable")[:most]])):
        text = "The dashed line is the target, and the steps are each week's demand."
        text += " Each stock is shown once, with its home line." * bool(line.routing)
        text += f" These are the {len(rows)} products with the most value." * (
            len(rows) < len(homes)
        )
        charts = [stock_chart(replay, row) for row in rows.tolist()]
        yield Section("Projected stock", text, charts, side_by_side=True)
    if has_raw_material(dated.line.routes) and (raw := dated.raw_orders[:LISTED]):
        columns = {
            "For": [printable(each.product) for each in raw],
            "Due": [when(each.due) for each in raw],
            "Quantity": column(each.quantity for each in raw),
        }
        note = f"These are the first {LISTED}. The workbook has them all."
        yield Section(
            "Raw orders",
            listing=Listing(columns, note * (len(dated.raw_orders) > LISTED)),
            new_page=True,
        )


def _load_listing(weeks: Sequence[LineWeek]) -> Listing:
    return Listing(
        {
            "Week": [day_text(each.week) for each in weeks],
            "Hours": [f"{each.hours_available:,.1f}" for each in weeks],
            "Running": [f"{each.hours_running:,.1f}" for each in weeks],
            "Changing over": [f"{each.hours_changing_over:,.1f}" for each in weeks],
            "Load": [*map(week_load, weeks)],
        }
    )
