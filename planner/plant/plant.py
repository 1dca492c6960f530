"""The plant's plan, as a caller sees it."""

from __future__ import annotations

import os
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lotcycle import reports
from lotcycle.data.diagnostics import option
from lotcycle.data.errors import InputError
from lotcycle.plan import Plan
from lotcycle.plans import frames
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.reports import summary, workbook
from lotcycle.plant.reports.page import fragment, page
from lotcycle.plant.saved.saving import plant_document
from lotcycle.plant.view import ScheduleCost
from lotcycle.reports.files import all_or_none, check_target, keep_a_copy
from lotcycle.reports.sheets import write_csv

if TYPE_CHECKING:
    import pandas as pd


class Plant:
    """A plan for each line of a plant, and its dated orders. `print` gives its summary.

    Attributes:
        cost: per `time_unit`, of all the lines. None if some line has no plan.
        plans: by line, for each that has one. A table with no `line` column has the one line None.
        reasons: by line, why it has no plan or no orders. It is empty if all went well.
        questions: about its tables, as in the JSON. The plan rests on each one's `assumed` choice.
    """

    def __init__(self, details: PlantDetails) -> None:
        self._details = details
        self.cost: float | None = details.cost
        self.time_unit: str = details.time_unit
        self.warnings: list[str] = [*map(str, details.warnings)]
        self.questions: list[dict[str, Any]] = [*map(asdict, details.questions)]
        self.plans = {line.name: Plan(line.plan) for line in details.lines if line.plan}
        self.reasons = {line.name: line.reason for line in details.lines if line.reason}

    @property
    def orders(self) -> pd.DataFrame | None:
        """Line by line, in time order. Like those below, it is None without a `start`."""
        return self._order_frame("orders", "later_orders")

    @property
    def later_orders(self) -> pd.DataFrame | None:
        """The rest of the orders, from the end of the last week up to the horizon."""
        return self._order_frame("later_orders", "orders")

    @property
    def schedule(self) -> ScheduleCost | None:
        """The orders' `cost`, `penalty`, `bound`, `gap` and `status`, up to its `until`."""
        return self._details.order_cost

    @property
    def violations(self) -> pd.DataFrame | None:
        """The broken rules. In our orders, each is a limit on stock or is due to a firm order."""
        return self._frame("violations")

    @property
    def raw_orders(self) -> pd.DataFrame | None:
        return self._frame("raw_orders")

    @property
    def shortages(self) -> pd.DataFrame | None:
        """Each period in which a product's stock is below 0, with its deepest point."""
        return self._frame("shortages")

    @property
    def weeks(self) -> pd.DataFrame | None:
        """Each product's demand and output in each week, and its stock at the week's end."""
        return self._frame("weeks")

    @property
    def late_orders(self) -> pd.DataFrame | None:
        """The customer orders that are not ready when they are due."""
        return self._frame("late_orders")

    @property
    def shipments(self) -> pd.DataFrame | None:
        """When each shipment of a product with a `shipment_size` leaves."""
        return self._frame("shipments")

    @property
    def paid_shifts(self) -> pd.DataFrame | None:
        """The shifts with a cost that the orders work in, and what each one buys."""
        return self._frame("paid_shifts")

    @property
    def expiries(self) -> pd.DataFrame | None:
        """The stock that is lost, since it is not used in time."""
        return self._frame("expiries")

    @property
    def purchases(self) -> pd.DataFrame | None:
        """What to buy for the orders up to the horizon, when to order it, and when it is due."""
        return self._frame("purchases")

    @property
    def resource_use(self) -> pd.DataFrame | None:
        """How many of each resource are used, against its count, whenever any is."""
        return self._frame("resource_use")

    @property
    def pegging(self) -> pd.DataFrame | None:
        """Which supply goes to which demand. Choose rows by `order`, or by `for_order`."""
        return self._frame("pegging")

    @property
    def changes(self) -> pd.DataFrame | None:
        """How the orders differ from those of the `previous` plan. It is empty if there is none."""
        return frames.data_frame(self._details.change_columns) if self._details.view else None

    def _frame(self, name: str) -> pd.DataFrame | None:
        view = self._details.view
        return frames.data_frame(view.columns(name)) if view else None

    def _order_frame(self, name: str, other: str) -> pd.DataFrame | None:
        """An empty one has the other's column types, so that the two can be joined."""
        own, others = self._frame(name), self._frame(other)
        return others.iloc[:0] if own is not None and own.empty and others is not None else own

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        return plant_document(self._details)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .json, .xlsx or .html file, or a .csv file: the orders, if there are any.

        Before it replaces the `previous` plan's file, it copies that to a name with its start date.
        """
        plant = self._details
        tables = partial(workbook.csv_columns, plant), partial(workbook.sheets, plant)
        with all_or_none():
            if plant.previous and plant.previous_path:
                keep_a_copy(plant.previous_path, Path(path).expanduser(), str(plant.previous.start))
            reports.save(path, plant.files, self.to_dict, *tables, partial(page, plant))

    def save_purchases(self, path: str | os.PathLike[str]) -> None:
        """Write the `purchases` as a .csv file for a buyer."""
        if (view := self._details.view) is None:
            raise InputError(f"Purchases need dated orders. Give {option('start')}.")
        write_csv(check_target(path, [".csv"], *self._details.files), view.purchase_columns())

    def summary(self, full: bool = False) -> str:
        """What `print` gives. With a start date that is one screen, and `full` adds the rest."""
        plant = self._details
        if full or not plant.view:
            return summary.full_text(plant)
        return summary.one_screen(plant, plant.view)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return fragment(self._details)
