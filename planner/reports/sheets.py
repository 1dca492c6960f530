"""Workbooks and CSV files. A user's text never becomes a formula in either."""

from __future__ import annotations

import csv
import io
import traceback
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from lotcycle.data.diagnostics import worded
from lotcycle.data.errors import InputError
from lotcycle.data.formats.text import guarded
from lotcycle.data.model.products import Products, days, hours
from lotcycle.plans import frames
from lotcycle.plans.details import AnyPlan
from lotcycle.reports.files import writing
from lotcycle.reports.listings import input_headers, shown_inputs
from lotcycle.reports.numerals import decimals
from lotcycle.reports.report import Report

_SHEET_ROWS = 1_048_575
_TIMES = ("cycle_time", "first_shipment", "setup_start", "start", "end", "time")
_MONEY = ("cost", "bound")


def write_csv(target: Path, columns: frames.Columns) -> None:
    def cell(value: object) -> object:
        return value.isoformat() if isinstance(value, datetime) else guarded(value)

    # With the byte order mark, Excel reads the file as UTF-8.
    with (
        writing(target) as draft,
        draft.open("w", encoding="utf-8-sig", errors="replace", newline="") as file,
    ):
        writer = csv.writer(file)
        writer.writerow(map(guarded, columns))
        writer.writerows(map(cell, row) for row in frames.rows(columns))


def with_units(columns: frames.Columns, unit: str) -> frames.Columns:
    units = dict.fromkeys(_TIMES, f" ({unit}s)") | dict.fromkeys(_MONEY, f" (per {unit})")
    return {name + units.get(name, ""): values for name, values in columns.items()}


def with_days(columns: frames.Columns, products: Products) -> frames.Columns:
    """A shop floor counts in days, so those come too."""
    if not products.priced:
        columns = {"mean_stock" if name == "cost" else name: each for name, each in columns.items()}
    times = {name: columns[name] * days(products) for name in _TIMES if name in columns}
    return with_units(columns, products.time_unit) | with_units(times, "day")


def input_sheet(plan: AnyPlan) -> frames.Columns:
    headers, columns = input_headers(plan.products), shown_inputs(plan.products)
    return {headers.get(name, name): values for name, values in columns.items()}


def summary_sheet(rows: list[tuple[str, Any]], warnings: Iterable[str]) -> frames.Columns:
    rows = [*rows, *(("Warning", worded(warning)) for warning in warnings)]
    items, values = zip(*(row for row in rows if row[1] is not None), strict=True)
    return {"item": items, "value": values}


def _cost_rows(report: Report[Any]) -> list[tuple[str, Any]]:
    plan, unit = report.plan, report.plan.products.time_unit
    if not plan.products.priced:
        return [("Mean stock", plan.cost), ("Bound", plan.bound), ("Gap", plan.gap)]
    return [
        ("Cost model", report.cost_model),
        (f"Cost per {unit}", plan.cost),
        (f"Bound per {unit}", plan.bound),
        ("Gap", plan.gap),
        (f"Physical cost per {unit}", plan.physical_cost),
    ]


def plan_sheets(report: Report[Any]) -> dict[str, frames.Columns]:
    plan, unit = report.plan, report.plan.products.time_unit
    summary = [
        ("Decision", report.decision()),
        ("Proof", report.proof()),
        ("Status", plan.status),
        *_cost_rows(report),
        (f"Cycle time in {unit}s", plan.cycle_time),
        (f"Basic period in {unit}s", plan.own_fields().get("basic_period")),
        *report.facts(),
    ]
    deliveries = plan.delivery_columns() or {
        "note": ["Too many to list. Each run has raw_orders equal ones, evenly spaced."]
    }
    return {
        "Summary": summary_sheet(summary, plan.warnings),
        "Products": with_days(plan.columns(), plan.products),
        "Runs": with_days(plan.run_columns(), plan.products),
        "Raw deliveries": with_days(deliveries, plan.products),
        "Inputs": input_sheet(plan),
        **changeover_sheets(plan.products),
    }


def changeover_sheets(products: Products) -> dict[str, frames.Columns]:
    """Each table of changeovers as a matrix, in the form that the reader takes back."""
    pairs = products.changeovers
    if pairs is None:
        return {}
    sheets, corner = {}, "from / to"
    while corner in products.names:
        corner += " "
    for name, table in (
        ("Changeover hours", pairs.time * hours(products)),
        ("Changeover cost", pairs.cost),
    ):
        cells = np.where(pairs.allowed, table.astype(object), "no").T.tolist()
        sheets[name] = {
            corner: list(products.names),
            **dict(zip(products.names, cells, strict=True)),
        }
    return sheets


def write_workbook(target: Path, sheets: Mapping[str, frames.Columns]) -> None:
    for name, columns in sheets.items():
        if (length := len(next(iter(columns.values())))) > _SHEET_ROWS:
            raise InputError(
                f"{target}: the sheet {name} would have {length:,} rows, and a workbook holds "
                f"{_SHEET_ROWS:,}. Save the plan as .csv or .json."
            )
    with (
        writing(target) as draft,
        TemporaryDirectory(
            prefix=draft.stem, dir=draft.parent, ignore_cleanup_errors=True
        ) as parts,
    ):
        draft.write_bytes(_workbook(sheets, parts))


def _workbook(sheets: Mapping[str, frames.Columns], parts: str) -> bytes:
    """XlsxWriter tidies nothing after a failure, so it gets a folder for its parts and no file."""
    import xlsxwriter

    packed = io.BytesIO()
    book = xlsxwriter.Workbook(packed, {"constant_memory": True, "tmpdir": parts})
    for name, columns in sheets.items():
        _fill(book, book.add_worksheet(name), columns)
    try:
        book.close()
    except xlsxwriter.exceptions.FileCreateError as error:
        cause = error.args[0]  # the OSError
        traceback.clear_frames(cause.__traceback__)  # closes its zip file while `packed` is open
        raise cause from None
    return packed.getvalue()


def _fill(book: Any, sheet: Any, columns: frames.Columns) -> None:
    summary = sheet.name == "Summary"
    header = book.add_format({"bold": True, "bottom": 1, "bg_color": "#E8EEF4"})
    prose = book.add_format({"text_wrap": True, "valign": "top"}) if summary else None
    styles = []
    for at, (name, values) in enumerate(columns.items()):
        sample = values[:2000].tolist() if isinstance(values, np.ndarray) else values[:2000]
        texts = [value for value in sample if isinstance(value, str)]
        pattern = _pattern(name, [each for each in sample if not isinstance(each, str | None)])
        styles.append(book.add_format({"num_format": pattern}))
        # The header's filter button takes some room too.
        width = max(
            len(name) + 4, 17 if "hh" in pattern else 14, *(len(text) + 2 for text in texts)
        )
        sheet.set_column(at, at, min(width, 100 if summary else 60))
        sheet.write_string(0, at, name, header)
    row = 0
    for row, cells in enumerate(frames.rows(columns), start=1):
        for at, cell in enumerate(cells):
            if isinstance(cell, str):
                sheet.write_string(row, at, cell.encode(errors="replace").decode(), prose)
            elif isinstance(cell, date):
                sheet.write_datetime(row, at, cell, styles[at])
            elif cell is not None and summary:
                style = book.add_format({"num_format": _pattern("", [cell]), "align": "left"})
                sheet.write_number(row, at, cell, style)
            elif cell is not None:
                sheet.write_number(row, at, cell, styles[at])
    sheet.freeze_panes(1, 0 if summary else 1)
    if not summary:
        sheet.autofilter(0, 0, row, len(columns) - 1)


def _pattern(name: str, values: list[Any]) -> str:
    if values and isinstance(values[0], date):
        return "yyyy-mm-dd hh:mm" if isinstance(values[0], datetime) else "yyyy-mm-dd"
    if name == "order":
        return "0"
    if name == "load":
        return "0.0%"
    if name == "gap_to_optimum":
        return "0.0000%"
    places = decimals(values, 6)
    places = max(places, 2) if places or name.startswith(_MONEY) else 0
    return "0.000E+00" if places > 10 else "#,##0" + ("." + "0" * places if places else "")
