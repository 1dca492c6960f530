"""Tell which known column each header names."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from lotcycle.data.columns import READABLE
from lotcycle.data.errors import listing
from lotcycle.data.formats.table import Table, as_text, letters
from lotcycle.data.reading.header_units import EXAMPLES, Unit, is_unit, parse_unit, words_of

# The other names that each column goes by.
_SYNONYMS = {
    "product": "SKU, item, items, article, part, material, product code, product id, product no, "
    "product number, item code, item id, item no, item number, part no, part number, article no, "
    "article number, material no, material number, SKU code, SKU id",
    "demand": "D, D_M, D_F, demand rate, usage, forecast, sales, consumption, demand qty, "
    "demand quantity",
    "production_rate": "P, P_M, run rate, prod rate, line rate, line speed, production speed, "
    "output rate, throughput, production",
    "setup_cost": "C_s, K_S, changeover cost, cost per setup, cost per changeover",
    "setup_time": "T_s, changeover time, setup duration, changeover duration, time per setup",
    "holding_cost": "h_M, H_F, h, carrying cost, inventory cost, inventory holding cost, "
    "storage cost, inventory carrying cost, finished holding cost, "
    "finished goods holding cost, unit holding cost",
    "shipment_size": "y, x, shipment, shipment quantity, shipment qty, ship qty, delivery size, "
    "delivery quantity, delivery qty",
    "leftover": "I_0, leftovers, leftover stock, leftover inventory",
    "order_cost": "C_0, K_0, ordering cost, raw order cost, raw ordering cost, cost per order, "
    "raw material order cost, raw material ordering cost",
    "raw_holding_cost": "h_S, H_R, raw material holding cost, raw carrying cost, "
    "material holding cost, raw material carrying cost",
    "conversion": "f, conversion factor, conversion ratio",
    "min_lot": "minimum lot, min lot size, minimum lot size, min batch, minimum batch, "
    "min batch size, minimum batch size, lot min",
    "max_lot": "maximum lot, max lot size, maximum lot size, max batch, maximum batch, "
    "max batch size, maximum batch size, lot max",
    "max_stock": "maximum stock, max inventory, maximum inventory, storage capacity, "
    "storage limit, stock limit",
    "shelf_life": "shelf time",
    "unit_cost": "standard cost, std cost, cost per unit, item cost, unit value",
    "holding_rate": "carrying rate, holding cost rate, carrying cost rate, carrying charge, "
    "interest rate",
}
# With no product column, the names come from the first of these that is there.
_LABELS = (
    "code, stock code, product name, item name, name, id, description, product description, "
    "item description, material description"
)
_BRACKETS = re.compile(r"[(\[{（]([^()\[\]{}（）]*)[)\]}）]")
_INDEX = re.compile(r"|#|no\.?|nr\.?|index|row|x|level_\d+|unnamed: \d+|\.\.\.1", re.IGNORECASE)
_UNNAMED = re.compile(r"|index|unnamed: \d+", re.IGNORECASE)
# Real columns of ERP exports, which are not to be taken for a misspelling of a known one.
_INNOCENT = {"minstock", "minimumstock", "mininventory", "minimuminventory", "shipmentdate"}


def _keys(names: str) -> list[str]:
    return ["".join(words_of(name)) for name in names.split(",")]


_LABEL_KEYS = _keys(_LABELS)
_NAMES = dict.fromkeys(_LABEL_KEYS, "product") | {
    key: name
    for name in ("product", *READABLE)
    for key in _keys(f"{name}, {name}s, {_SYNONYMS[name]}")
}


@dataclass(frozen=True)
class Heading:
    name: str
    unit: str = ""
    rank: int = (
        0  # for one of `_LABELS`, its place there from 1; the lowest rank names the products
    )


@lru_cache(maxsize=4096)
def recognise(header: object) -> Heading | None:
    if not isinstance(header, str) or len(header) > 120:
        return None
    notes = _BRACKETS.findall(header)
    words = words_of(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", _BRACKETS.sub(" ", header)))
    if (key := "".join(words)) in _NAMES and _NAMES[key] == "product":
        return Heading("product", rank=_LABEL_KEYS.index(key) + 1 if key in _LABEL_KEYS else 0)
    if len(words) > 1 and words[0] in ("annual", "yearly", "monthly", "weekly", "daily", "hourly"):
        notes.append(words.pop(0))
    for end in range(len(words), 0, -1):
        key, rest = "".join(words[:end]), " ".join(words[end:])
        name = _NAMES.get(key, "product")
        if key in ("setup", "changeover"):
            unit = parse_unit(" ".join([rest, *notes]), "duration")
            stated = (rest or notes) and is_unit(" ".join([rest, *notes]))
            name = "product" if not stated else "setup_time" if unit and unit.time else "setup_cost"
        if name != "product" and (not rest or (len(key) > 2 and is_unit(rest))):
            # "Demand (D)" repeats the name and states no unit. A small d may be a day.
            units = [
                note for note in notes if note == "d" or _NAMES.get("".join(words_of(note))) != name
            ]
            return Heading(name, " ".join([rest, *units]).strip())
    return None


def known_names(cells: Iterable[object]) -> frozenset[str]:
    texts = (cell for cell in cells if isinstance(cell, str) and not cell[:1].isdigit())
    return frozenset(heading.name for heading in map(recognise, texts) if heading)


def names_product(header: object) -> bool:
    return (heading := recognise(header)) is not None and heading.name == "product"


def names_amount(header: object) -> bool:
    return recognise(header) is not None and not names_product(header)


@dataclass(frozen=True)
class Found:
    """A known column: its position in the table, and the unit that its header states."""

    name: str
    position: int
    header: str  # in quotes, for messages
    unit: Unit


def match_columns(table: Table, required: Collection[str]) -> tuple[dict[str, Found], list[int]]:
    """The known columns by name, and the others' positions. Faults and warnings go to the table."""
    found: dict[str, Found] = {}
    unknown: list[int] = []
    headings = [(at, recognise(header)) for at, header in enumerate(table.headers)]
    for at, heading in sorted(headings, key=lambda pair: pair[1].rank if pair[1] else 0):
        header = table.header(at)
        if _is_index(table, at):
            continue
        if heading is None or (heading.rank and "product" in found):
            unknown.append(at)
        elif heading.name in found:
            other = found[heading.name].header
            table.fault(
                f"the columns {other} and {header} both mean {heading.name}. Remove or rename one."
            )
        else:
            found[heading.name] = Found(heading.name, at, header, _unit(table, header, heading))

    filled = [at for at in sorted(unknown) if any(map(as_text, table.columns[at]))]
    first = min((column.position for column in found.values()), default=0)
    leads = filled and filled[0] < first
    if "product" not in found and leads and _UNNAMED.fullmatch(table.headers[filled[0]]):
        found["product"] = Found("product", filled.pop(0), "", Unit())  # a DataFrame's index
    suspected = set()
    for at in list(filled):
        name = _resembles(table.headers[at], found)
        # Where setups may come from changeover rules, "setup type" is likely their attribute.
        if name and name.startswith("setup") and "setup_cost" not in required:
            name = name if any(as_text(cell)[:1].isdigit() for cell in table.columns[at]) else None
        if name:
            suspected.add(name)
            filled.remove(at)
            table.fault(
                f"the column {table.header(at)} is not known, but looks like {name}. "
                f"Name it {name}, with any unit in brackets. If it is something else, remove it."
            )
    if filled:
        table.warnings.append(ignored_warning([column_label(table, at) for at in filled]))
    priced = "unit_cost" in found
    for name in required:
        if name not in found.keys() | suspected and (name != "holding_cost" or not priced):
            other = ", or unit_cost with a holding_rate" if name == "holding_cost" else ""
            seen = listing(map(table.header, filled), len(filled))
            table.fault(
                f"there is no {name} column. Add one{other}."
                + (f" Not known: {seen}." if seen else "")
            )
    return found, filled


def ignored_warning(labels: Sequence[str]) -> str:
    # The user may have meant any of them to count, so name them all, unless there are many.
    return f"Ignored, as not known: {listing(labels, len(labels) if len(labels) > 60 else None)}."


def _unit(table: Table, header: str, heading: Heading) -> Unit:
    if heading.name == "product":
        return Unit()
    kind = READABLE[heading.name].kind
    unit = parse_unit(heading.unit, kind)
    if unit is None:
        table.fault(
            f"the unit of the column {header} is not understood for {heading.name}. "
            f"Write it like {EXAMPLES[kind]}."
        )
    return unit or Unit()


def column_label(table: Table, at: int) -> str:
    line = table.header_lines[at]
    where = f"row {line}" if table.axis == "column" else f"column {letters(line)}"
    return table.header(at) if table.headers[at] else f"{where}, which has no header"


def _is_index(table: Table, at: int) -> bool:
    """Whether this is a first column that only counts the rows."""
    if at > 0 or not _INDEX.fullmatch(table.headers[at]):
        return False
    cells = [text for text in map(as_text, table.columns[at][:1000]) if text]
    counts = (list(map(str, range(start, start + len(cells)))) for start in (0, 1))
    return cells in counts


def _resembles(header: str, found: dict[str, Found]) -> str | None:
    """The absent column that this header may have been meant for."""
    from rapidfuzz.distance import OSA

    words = words_of(_BRACKETS.sub(" ", header))
    key = "".join(words)
    if key in _INNOCENT:
        return None
    stems = {"".join(words[:end]) for end in range(1, len(words) + 1)}
    present = {"product", *found} | (
        {"unit_cost", "holding_rate"} if "holding_cost" in found else set()
    )
    distances = {
        known: min(OSA.distance(stem, known) for stem in stems if stem == key or len(stem) > 5)
        for known in _NAMES
        if len(known) > 4 and key
    }
    for known in sorted(distances, key=distances.__getitem__):
        name = _NAMES[known]
        # A one-word synonym such as "shipment" starts many headers that mean something else.
        own = known == name.replace("_", "")
        distance = distances[known] if own or len(known) > 10 else OSA.distance(key, known)
        if distance <= (1 if len(known) < 8 else 2) or (own and known in key):
            if name not in present:
                return name
            if OSA.distance(key, known) <= 2:
                return None  # it is nearest to a column that is present, so nothing is missed
    if key in ("setup", "changeover", "settime", "rawholding", "shelf"):
        name = {"rawholding": "raw_holding_cost", "shelf": "shelf_life"}.get(key, "setup_time")
        return None if name in found else name
    return None
