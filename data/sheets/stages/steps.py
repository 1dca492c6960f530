"""Turn a table of numbered steps into a bill, routes and components, as further sheets.

What a part is after each step becomes a product, and each operation a line. A step that is done
outside takes no line: its lead time is a wait after the step before it.
"""

import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from math import isnan

import numpy as np

from lotcycle.data.errors import InputError, counted, errors_in, quote
from lotcycle.data.formats.sheets import Sheet
from lotcycle.data.options.values import Options
from lotcycle.data.sheets.draft import Draft, Stage, TableKind
from lotcycle.data.sheets.files import named_sheets
from lotcycle.data.sheets.plant.floor_rules import hours_or_money
from lotcycle.data.sheets.plant.joining import JOINED
from lotcycle.data.sheets.plant.layout import Layout, layout_of, with_roles
from lotcycle.data.sheets.plant.rows import RowReader
from lotcycle.data.sheets.routes.records import ROUTES
from lotcycle.data.sheets.schemas import BOM, STEPS
from lotcycle.data.sheets.stages.cells import counts, figures, texts
from lotcycle.data.sheets.stages.components import COMPONENTS
from lotcycle.data.sheets.stages.records import BillRow

_TIME = r"( (s|sec|seconds|min|minutes|h|hrs|hours|days))?( (per )?(part|unit|piece|pc))?"
_ROLES = {
    "step": r"((process|operation|op|routing) )?(step|sequence|seq)( (no|nr|number))?|op (no|nr)",
    "operation": r"(operation|process|step) (name|description)|operation|vorgang",
    "time_per_unit": rf"(cycle|run|process|processing|unit) time{_TIME}|time per unit",
    "setup_time": rf"set ?up( time)?{_TIME}",
    "wait": rf"((outsource|outside|subcontract) )?(lead time|wait){_TIME}",
    "quantity": r"(qty|quantity) (multiplier|per)|multiplier",
    "scrap": r"scrap( (allowance|rate))?",
}
_OUTSIDE_STEP_WORDS = r"outs(ourc|ide)|subcon|extern"


@dataclass
class _Step:
    place: str
    name: str
    line: str
    hours: float
    setup_hours: float
    quantity: float  # of what comes before, for one unit
    good_share: float
    wait: float = 0


def _layout(sheet: Sheet, options: Options) -> Layout:
    return with_roles(layout_of(sheet, options["columns"]), _ROLES, options["columns"])


def _holds_steps(sheet: Sheet, options: Options) -> bool:
    layout = _layout(sheet, options)
    names = [cell for at in layout.places("product")[:1] for cell in layout.cells(at)]
    has_fields = (
        layout.has("step") and layout.has("time_per_unit") and layout.has("operation", "line")
    )
    return has_fields and len({*names}) < len(names) and not layout.has("due", "order", "start")


def _read(draft: Draft) -> None:
    """A table that was named as a bill may be one of steps."""
    named = [sheet for sheet in draft.found(BOM) if _holds_steps(sheet, draft.options)]
    for sheet in (*draft.found(STEPS), *named):
        reader = RowReader.of(draft, sheet, STEPS, _layout(sheet, draft.options))
        with errors_in(reader.place):
            steps = _steps_by_product(reader)
        count = sum(map(len, steps.values()))
        text = f"{counted(len(steps), 'product')} in {counted(count, 'step')} on lines."
        draft.notes.append(("Steps", f"{reader.name}: {text}"))
        reader.summarise(count, text)
        for own in steps.values():
            draft.stages.bill_rows += [
                BillRow(later.place, later.name, earlier.name, float(later.quantity))
                for earlier, later in pairwise(own)
            ]
        if steps and draft.trial_rows is None:
            _add_sheets(draft, sheet, steps)


STEP_TABLE = TableKind(STEPS, _holds_steps, _read, Stage.CALENDAR)


def _steps_by_product(reader: RowReader) -> dict[str, list[_Step]]:
    layout, table, blank = reader.layout, reader.table, np.full(len(reader.keep), np.nan)
    products, operations, lines = (texts(reader, role) for role in ("product", "operation", "line"))
    is_known = np.array([*map(reader.draft.is_product, products)], bool)
    reader.keep &= np.array([*map(bool, products)], bool)
    reader.leave_out(~is_known, "as the product table does not have their products")
    numbers = counts(reader, reader.column("step"))
    hours, setups, waits = (
        hours_or_money(reader, reader.column(role), is_time=True) if layout.has(role) else blank
        for role in ("time_per_unit", "setup_time", "wait")
    )
    quantities = counts(reader, reader.column("quantity")) if layout.has("quantity") else blank
    scraps = (
        figures(reader, reader.column("scrap"), is_share=True) if layout.has("scrap") else blank
    )
    is_outside = waits > 0
    for at in layout.places(None, "status"):
        is_outside |= reader.where(at, lambda text: re.search(_OUTSIDE_STEP_WORDS, text.casefold()))
    for at, rows in (
        (reader.column("step"), np.isnan(numbers)),
        (reader.column("time_per_unit"), ~(hours > 0) & ~is_outside),
    ):
        reader.refuse(at, dict.fromkeys(np.flatnonzero(rows).tolist(), "is blank or 0. Fill it in"))
    table.raise_faults()

    steps = defaultdict[str, list[_Step]](list)
    for row in sorted(np.flatnonzero(reader.keep).tolist(), key=lambda row: numbers[row]):
        own, place = steps[products[row]], f"{reader.place}: {table.entry(row)}"
        good, quantity = 1 - np.nan_to_num(scraps[row]), np.nan_to_num(quantities[row]) or 1.0
        if hours[row] > 0:
            name = f"{products[row]} after {numbers[row]:g}"
            if any(step.name == name for step in own):
                raise InputError(f"{table.entry(row)}: {quote(products[row])} has this step twice.")
            times = hours[row], 0 if isnan(setups[row]) else setups[row]
            own.append(_Step(place, name, lines[row] or operations[row], *times, quantity, good))
        elif not own or quantity != 1:
            raise InputError(
                f"{table.entry(row)}: a step that is done outside can only follow one on a line, "
                "and take one unit for one. Make what it delivers a bought component."
            )
        else:
            own[-1].good_share *= good
        own[-1].wait += float(np.nan_to_num(waits[row]))
    for product, own in steps.items():
        own[-1].name = product
    return dict(steps)


def _add_sheets(draft: Draft, sheet: Sheet, steps: dict[str, list[_Step]]) -> None:
    import pandas as pd

    def frame(chosen: list[_Step], *headers: str) -> pd.DataFrame:
        rows = [
            (step.name, step.line, 1 / step.hours, step.setup_hours, step.good_share, step.wait)
            for step in chosen
        ]
        every = [
            "product",
            "line",
            "production_rate (per hour)",
            "setup_time (h)",
            "yield",
            "wait (h)",
        ]
        return pd.DataFrame(rows, columns=every).drop(columns=[*headers])

    last, others = (
        [own[-1] for own in steps.values()],
        [s for own in steps.values() for s in own[:-1]],
    )
    frames = {
        (f"{sheet.name} (last steps)", ROUTES): frame(last, "wait (h)"),
        (f"{sheet.name} (earlier steps)", COMPONENTS): frame(others),
    }
    if any(step.wait for step in last):
        frames[f"{sheet.name} (last waits)", JOINED] = frame(last)[["product", "wait (h)"]]
    frames = {key: own for key, own in frames.items() if len(own)}
    added = named_sheets({name: own for (name, _), own in frames.items()}, draft.options)
    for own in added.sheets:
        own.place = draft.source.place_of(sheet)
    draft.source = draft.source.with_sheets_of(added)
    draft.kinds |= dict(iter(frames))
    draft.stages.derived_sheets |= {name for name, _ in frames}
