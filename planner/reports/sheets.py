"""Workbooks and CSV files. A user's text never becomes a formula in either."""

from __future__ import annotations

import csv
import io
import traceback
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import numpy as np

from lotcycle import frames
from lotcycle.data.errors import InputError
from lotcycle.data.products import Products, days, input_columns
from lotcycle.files import writing
from lotcycle.reports import wording
from lotcycle.reports.listings import input_headers
from lotcycle.reports.numerals import decimals
from lotcycle.reports.terminal import standings_headline
from lotcycle.result import Result

if TYPE_CHECKING:
    from lotcycle.standings import Standings

_SHEET_ROWS = 1_048_575
_TIMES = ("cycle_time", "first_shipment", "setup_start", "start", "end", "time")
_MONEY = ("cost", "bound")


def write_csv(target: Path, columns: frames.Columns) -> None:
    def cell(value: object) -> object:
        # A spreadsheet would run this text. A leading apostrophe is its own mark for "text".
        risky = isinstance(value, str) and value.lstrip()[:1] in tuple("=+-@＝＋－＠")
        return f"'{value}" if risky else value

    # With the byte order mark, Excel reads the file as UTF-8.
    with (
        writing(target) as draft,
        draft.open("w", encoding="utf-8-sig", errors="replace", newline="") as file,
    ):
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows(map(cell, row) for row in frames.rows(columns))


def _with_units(columns: frames.Columns, unit: str) -> frames.Columns:
    units = dict.fromkeys(_TIMES, f" ({unit}s)") | dict.fromkeys(_MONEY, f" (per {unit})")
    return {name + units.get(name, ""): values for name, values in columns.items()}


def _with_days(columns: frames.Columns, products: Products) -> frames.Columns:
    """A shop floor counts in days, so those come too."""
    times = {name: columns[name] * days(products) for name in _TIMES if name in columns}
    return _with_units(columns, products.time_unit) | _with_units(times, "day")


def _inputs(result: Result) -> frames.Columns:
    headers, columns = input_headers(result.products), input_columns(result.products)
    return {headers.get(name, name): values for name, values in columns.items()}


def _summary(rows: list[tuple[str, Any]], result: Result) -> frames.Columns:
    rows = [*rows, *(("Warning", warning) for warning in result.warnings)]
    items, values = zip(*(row for row in rows if row[1] is not None), strict=True)
    return {"item": items, "value": values}


def plan_sheets(result: Result) -> dict[str, frames.Columns]:
    unit = result.products.time_unit
    summary = [
        ("Decision", wording.decision(result)),
        ("Proof", wording.proof(result)),
        ("Status", result.status),
        ("Cost model", wording.cost_model(result.problem)),
        (f"Cost per {unit}", result.cost),
        (f"Bound per {unit}", result.bound),
        ("Gap", result.gap),
        (f"Physical cost per {unit}", result.physical_cost),
        (f"Cycle time in {unit}s", result.cycle_time),
        (f"Basic period in {unit}s", result.basic_period),
        *wording.facts(result),
    ]
    deliveries = frames.delivery_columns(result) or {
        "note": ["Too many to list. Each run has raw_orders equal ones, evenly spaced."]
    }
    return {
        "Summary": _summary(summary, result),
        "Products": _with_days(result.columns(), result.products),
        "Runs": _with_days(frames.named(result.schedule.runs, result.products), result.products),
        "Raw deliveries": _with_days(deliveries, result.products),
        "Inputs": _inputs(result),
    }


def standings_sheets(standings: Standings) -> dict[str, frames.Columns]:
    unit, rows = standings.problem.products.time_unit, standings.by_row()
    summary = [("Result", standings_headline(standings)), ("Optimum", standings.optimum)]
    summary += [("Disagreement", text) for text in standings.disagreements]
    return {
        "Summary": _summary(summary, standings.best),
        "Solvers": _with_units(standings.by_solver(), unit),
        **({"Rows": _with_units(rows, unit)} if rows else {}),
        "Inputs": _inputs(standings.best),
    }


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
        pattern = _pattern(name, [value for value in sample if not isinstance(value, str)])
        styles.append(book.add_format({"num_format": pattern}))
        # The header's filter button takes some room too.
        width = max(len(name) + 4, 14, *(len(text) + 2 for text in texts))
        sheet.set_column(at, at, min(width, 100 if summary else 60))
        sheet.write_string(0, at, name, header)
    row = 0
    for row, cells in enumerate(frames.rows(columns), start=1):
        for at, cell in enumerate(cells):
            if isinstance(cell, str):
                sheet.write_string(row, at, cell.encode(errors="replace").decode(), prose)
            elif cell is not None and summary:
                style = book.add_format({"num_format": _pattern("", [cell]), "align": "left"})
                sheet.write_number(row, at, cell, style)
            elif cell is not None:
                sheet.write_number(row, at, cell, styles[at])
    sheet.freeze_panes(1, 0 if summary else 1)
    if not summary:
        sheet.autofilter(0, 0, row, len(columns) - 1)


def _pattern(name: str, values: list[float | None]) -> str:
    if name == "gap_to_optimum":
        return "0.0000%"
    places = decimals(values, 6)
    places = max(places, 2) if places or name.startswith(_MONEY) else 0
    return "0.000E+00" if places > 10 else "#,##0" + ("." + "0" * places if places else "")
