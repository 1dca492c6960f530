"""Seeded damage to the test tables. A reader may refuse what comes of it, and may do no worse."""

import csv
import io
import shutil
from contextlib import suppress
from pathlib import Path
from random import Random

import openpyxl

from lotcycle import InputError
from lotcycle.data.options.values import Options
from lotcycle.data.reading import open_plant, plant_from_draft

FILES = Path(__file__).parents[1] / "files"
PLANTS = sorted({path.parent for path in FILES.rglob("products.csv")})
# fmt: off
ODD_CELLS = [
    "", " ", "0", "1", "-5", "0.5", "1e308", "1e-320", "nan", "inf", "1,5", "12%", "$3", "x", "yes",
    "Total", "Rye", "2027-01-06", "2027-02-30", "2999-12-31", "1900-01-01", "9999-12-31", "45000",
    "2027-W53", "W53", "W0", "13.2027", "Jan 27", "Eylül 2025", "06:00", "24:00", "25:61", "²", "٣",
    "2027-01-06T08:00Z", "2027-01-06 08:00+99:99", "Mon-Fri 06:00-22:00", "Mon-", "=1/0", '"', "\n",
    "a=b", "a/b; c", "😀", "x" * 300, "product", "line", "quantity", "due", "date", "start", "end",
    "status", "unit", "open", "delivered", "on_hand", "expiry", "shifts", "year", "week", "order",
    "Box", "kg", "closed", "from", "to", "time (min)", "demand", "stop", "made", "Description",
]
NAMES = [
    "forecast", "promotions", "history", "orders", "purchase orders", "work orders", "stock",
    "lines", "shifts", "holidays", "routes", "changeovers", "settings", "data",
]
# fmt: on


def damage_cells(rows, random):
    """One change, in place."""
    row, other = random.choice(rows), random.choice(rows)
    at, odd = random.randrange(len(row) or 1), random.choice(ODD_CELLS)
    match random.randrange(9):
        case 0 | 1:
            row[at : at + 1] = [odd]
        case 2:
            rows[0][at : at + 1] = [odd]
        case 3:
            for own in rows:
                del own[at : at + 1]
        case 4:
            values = random.sample(ODD_CELLS, 2)
            for own in rows:
                own.insert(at, odd if own is rows[0] else random.choice(values))
        case 5:
            for own in rows:
                own += own[at : at + 1]
        case 6:
            rows.insert(random.randrange(len(rows) + 1), [*other])
        case 7:
            del rows[random.randrange(1, len(rows) + 1) :]
        case _:
            rows[:] = [[*column] for column in zip(*rows, strict=False)] or [[]]


def write_workbook(rows, path, random):
    book = openpyxl.Workbook()
    book.active.title = path.stem[:31]
    for row in rows:
        book.active.append(
            [int(cell) if cell.isascii() and cell.isdigit() else cell for cell in row]
        )
    top, left = random.randint(1, len(rows)), random.randint(1, 5)
    book.active.merge_cells(None, top, left, top + random.randrange(3), left + random.randrange(3))
    book.save(path)


def damaged_plant(folder, random):
    """The paths of a test plant's tables, with a few changes to one of them."""
    sources = sorted(
        random.choice(PLANTS).glob("*.csv"), key=lambda path: (path.stem != "products", path)
    )
    paths = [Path(shutil.copy(path, folder)) for path in sources]
    at = random.randrange(len(paths))
    if random.random() < 0.7:
        at = random.randrange(min(1, len(paths) - 1), len(paths))
    rows = [*csv.reader(io.StringIO(paths[at].read_text("utf-8", "replace")))] or [[]]
    for _ in range(random.randint(1, 4)):
        damage_cells(rows, random)
    if (
        at
        and random.random() < 0.3
        and not (other := folder / f"{random.choice(NAMES)}.csv").exists()
    ):
        paths[at] = other
    if random.random() < 0.15:
        write_workbook(rows, path := paths[at].with_suffix(".xlsx"), random)
        paths[at] = path
    else:
        with paths[at].open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, delimiter=random.choice(",,,;\t")).writerows(rows)
    if random.random() < 0.1 and (data := bytearray(paths[at].read_bytes())):
        data[random.randrange(len(data))] = random.randrange(256)
        paths[at].write_bytes(data)
    return paths


def read_damaged_plant(seed, folder):
    """It is read again with random answers, to its questions and about its kinds and columns."""
    random, answers = Random(seed), {}
    paths = damaged_plant(folder, random)
    options = {"start": random.choice(["2027-01-04", "2027-01-04", "2027-01-20", None])}
    for _ in range(3):
        try:
            draft = open_plant(paths, Options(options | {"answers": answers}))
        except InputError:
            return
        with suppress(InputError):
            plant_from_draft(draft)
        offers = [(own.id, [pick.choice for pick in own.choices]) for own in draft.questions] * 10
        for table in draft.tables.values():
            offers += [(table.id, table.kinds)] * 2
            offers += [(column.id, table.meanings) for column in table.columns]
        if offers:
            question_id, choices = random.choice(offers)
            answers[question_id] = random.choice(choices)
