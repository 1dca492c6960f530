"""Two invented plants, as workbooks that serve as templates."""

import csv
import io
import os
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

from lotcycle.data.errors import DiskError, InputError


class ExamplePlant(NamedTuple):
    about: str
    sheets: tuple[str, ...]


EXAMPLE_PLANTS = {
    "plant": ExamplePlant(
        "an invented plant for sauces and dressings: two lines, a forecast and changeovers",
        (
            "Products",
            "Routes",
            "Forecast",
            "Orders",
            "Families",
            "Allergens",
            "Lines",
            "Shifts",
            "Settings",
        ),
    ),
    "stages": ExamplePlant(
        "an invented plant that cooks soups and fills them: bulks, tanks, crews and packaging",
        (
            "Products",
            "Bill",
            "Resources",
            "Needs",
            "Orders",
            "Purchase orders",
            "Changeovers",
            "Lines",
            "Settings",
        ),
    ),
}
# The note on each header, by the header without its unit.
_NOTES = {
    "product": "A name or code. Each product is listed once.",
    "line": "The line that makes it. The sheet Routes may add others. Optional.",
    "family": "A column of your own, for changeover rules. The sheet Families uses it.",
    "allergen": "Another column of your own. The sheet Allergens uses it.",
    "demand": "Mean demand in good units. The unit in brackets may be per day, month or year too.",
    "demand_sd": "The standard deviation of one period's demand. With the service level it sets "
    "the safety stock. Optional: a column safety_stock fixes that instead.",
    "production_rate": "The line's speed while it runs, before efficiency and yield.",
    "efficiency": "The share of that speed that is reached, changeovers aside. Optional.",
    "yield": "The share of the output that is good. Optional.",
    "unit_cost": "The value of a unit. Times the holding rate in Settings, it is the cost of "
    "holding stock. A column holding_cost can give that instead.",
    "lot_multiple": "Orders are whole multiples of this, such as a pallet. Optional.",
    "pallet": "The units on a pallet, for the sheets that the floor gets. Optional, like a column "
    "description.",
    "shelf_life": "The longest that stock may wait, in days by the clock. A column min_life can "
    "take off the life that customers need. Optional.",
    "on_hand": "The stock on the morning of the start date. Update it before each new plan.",
    "order_cost": "The cost of one order of the product's own raw material. 0 if it has none.",
    "raw_holding_cost": "The cost of holding the raw material for one unit. It goes with "
    "order_cost.",
    "run_cost": "What it costs to make a unit on this line. Only the difference between lines "
    "counts, so a blank is 0. Optional.",
    "order": "The customer order's number, by which it is named if it is late. Optional.",
    "due": "When it leaves. A date alone means 00:00.",
    "quantity": "It counts against the forecast of its week.",
    "status": "Orders that are closed, cancelled or delivered are left out. Optional.",
    "minutes": "Changeover times from the row's family to the column's. The diagonal is a change "
    "within a family. Write no to forbid a pair. This corner gives the unit.",
    "by": "The column of Products that the rule speaks of, or product for their names.",
    "from": "What ran before. * is anything else.",
    "to": "What runs next. * is anything else.",
    "time": "The changeover's time, or no to forbid it. Where several rules hold, the longest "
    "counts. A column cost can add money.",
    "max_pause": "The longest closed time that an order may stand through. At 8 hours it may wait "
    "overnight, but not over a weekend. Optional.",
    "clean_every": "The most running hours between two cleans. Optional.",
    "clean_time": "What a clean takes. A changeover that is at least so long is a clean.",
    "clean_cost": "What it costs to lengthen a shorter changeover to a clean. Optional.",
    "days": "A shift on top of those in Settings. A column line can give it to one line alone.",
    "start": "When the shift starts.",
    "end": "When it ends.",
    "cost": "What the shift costs, on each line that works in it. The plan chooses when to pay.",
    "unit": "What it is counted in. Lots of cases or pieces are whole, and a bill's grams or "
    "dozens are converted. Optional.",
    "flavour": "A column of your own, for changeover rules.",
    "format": "Another column of your own, for changeover rules.",
    "batch_size": "A run is whole batches. Each becomes usable when it is finished. Optional.",
    "min_batch": "The least that a run's last batch may be. Without it, all are full. Optional.",
    "wait": "How long output must rest, cool or be held before it can be used. Optional.",
    "lead_time": "Of a component with no line, which is bought. Until then there is only its stock "
    "and its open purchases. The header may say working days.",
    "min_lot": "The least that is made or bought at a time. Optional.",
    "component": "What the product takes. One with a line is made, and one with none is bought.",
    "resource": "A crew, a mechanic, a mould or a tank, by any name.",
    "shifts": "In which there are so many. A row with none holds at all other times.",
    "capacity": "What one tank holds. Stock takes as many as it fills. Optional.",
    "during": "run, changeover, run and changeover, or stock for a tank.",
    "supplier": "For people only. It says that these orders are purchases.",
    "setting": "Any option of lotcycle plant, but out. The command line overrides this sheet.",
    "value": "A blank leaves the setting out. For several values, repeat the row.",
    "comment": "For people only. It is not read.",
}
# Where a header means something else on one sheet.
_NOTES_BY_SHEET = {
    ("Bill", "quantity"): "For one unit of the product. A column per can make it for 100, say.",
    ("Bill", "unit"): "Of the quantity. It is converted to the component's own. Optional.",
    ("Resources", "count"): "How many there are.",
    ("Needs", "count"): "How many it takes.",
    ("Needs", "line"): "The line that needs it. A blank is any.",
    ("Needs", "product"): "The product that needs it. A blank is any.",
    ("Purchase orders", "order"): "The purchase order's number. Optional.",
    ("Purchase orders", "due"): "When it arrives. A date alone means 00:00.",
    ("Purchase orders", "quantity"): "What is still to come.",
    ("Lines", "line"): "As in the sheet Products. The whole sheet is optional.",
    ("Routes", "line"): "Another line that can make it. What is not given here is as in Products.",
}


def write_example_plant(path: str | os.PathLike[str]) -> None:
    file = Path(path).expanduser()
    if file.suffix.casefold() != ".xlsx":
        raise InputError(f"{path}: the example plant is a workbook. End its name with .xlsx.")
    try:
        file.write_bytes(example_workbook())
    except OSError as error:
        raise DiskError(f"{path}: it cannot be written ({error.strerror}).") from None


def example_workbook(example: str = "plant") -> bytes:
    import xlsxwriter

    packed = io.BytesIO()
    with xlsxwriter.Workbook(packed, {"in_memory": True, "strings_to_numbers": True}) as book:
        for name in EXAMPLE_PLANTS[example].sheets:
            table = files("lotcycle.data.tables").joinpath(
                f"{example}-{name.lower().replace(' ', '-')}.csv"
            )
            _write_sheet(book, name, [*csv.reader(table.read_text("utf-8").splitlines())])
    return packed.getvalue()


def _write_sheet(book: Any, name: str, rows: list[list[str]]) -> None:
    sheet = book.add_worksheet(name)
    heading = {"bold": True, "bg_color": "#E4EAF0", "bottom": 1, "text_wrap": True, "valign": "top"}
    for column, (header, *cells) in enumerate(zip(*rows, strict=True)):
        is_amount = name != "Settings" and any(cell[:1].isdigit() for cell in cells)
        align = {"align": "right" if is_amount else "left"}
        width = max(8, *map(len, [*header.split(" ", 1), *cells])) + 2
        sheet.set_column(column, column, width, book.add_format(align))
        sheet.write(0, column, header, book.add_format(heading | align))
        sheet.write_column(1, column, cells)
        if name == "Families" and column:
            note = f"The minutes to change to {header}, from the family of each row."
        elif name == "Forecast" and column:
            note = "The demand in the week from this day. Days or months will do too. Optional."
        elif (name, header) in _NOTES_BY_SHEET:
            note = _NOTES_BY_SHEET[name, header]
        elif name != "Products" and header == "product":
            note = "As in the sheet Products."
        else:
            note = _NOTES[header.partition(" ")[0]]
        sheet.write_comment(0, column, note, {"width": 280, "height": 100})
    if name == "Products":
        sheet.set_row(0, 32)  # two lines: a name, and its unit
    sheet.freeze_panes(1, 1)
