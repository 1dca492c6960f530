"""Read a bill of materials: flat, indented, with levels, or with its components across."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, time, timedelta

import numpy as np

from lotcycle.data.errors import InputError, counted, errors_in, figure, listing, quote
from lotcycle.data.formats.sheets import Sheet
from lotcycle.data.model.names import name_key
from lotcycle.data.model.products import Floats
from lotcycle.data.model.stages import MOST_BILL_ROWS
from lotcycle.data.options.values import Options
from lotcycle.data.parsing.numbers import leading_number
from lotcycle.data.parsing.roles import header_words
from lotcycle.data.parsing.text import as_text
from lotcycle.data.sheets.ambiguities import slug, table_id
from lotcycle.data.sheets.draft import Ambiguity, Draft, Stage, TableKind
from lotcycle.data.sheets.plant.layout import Layout, layout_of, with_roles
from lotcycle.data.sheets.plant.measures import header_unit
from lotcycle.data.sheets.plant.row_filters import select_rows_by
from lotcycle.data.sheets.plant.rows import RowReader
from lotcycle.data.sheets.products.names import names_in
from lotcycle.data.sheets.schemas import BOM, SCHEMAS, CellType
from lotcycle.data.sheets.stages.cells import figures
from lotcycle.data.sheets.stages.records import BillRow

_CODE = r"( (code|id|no|nr|number|material|item|part|sku))?"
_AMOUNT = r"(qty|quantity|menge|amount|usage|consumption)"
_ROLES = {
    "valid_from": r"(valid|effective|gültig) (from|ab|date|start)|start date|date from",
    "valid_to": r"(valid|effective|gültig) (to|until|bis|end)|end date|date to",
    "per": r"per|base (qty|quantity)|basismenge|(parent|product|output|bom) (qty|quantity)",
    "scrap": r"(component )?(scrap|waste|loss|ausschuss)( (rate|allowance|factor|pct|percent))?",
    "level": r"((bom|explosion) )?(level|lvl|stufe)",
    "unit": r".*\b(unit of measure|uom)|(component )?unit|einheit|me",
    "quantity": rf"(\w+ )*{_AMOUNT}( (per|required|used)( \w+)?)?",
    "component": rf"(component|child|ingredient|input|raw material|komponente|idnrk){_CODE}"
    r"|bom lines? (\w+ )*(component|code|reference)",
    "product": rf"(parent|assembly|finished good|finished product|header|fg|output){_CODE}",
}
_DESCRIBES = r"\b(desc|description|name|text|bezeichnung|supplier|vendor|categor\w*|subcategory)\b"
_LIKELY_PARENT = r"sku|product|parent|finished|model|assembly"
_OUTPUTS = re.compile(r"(by|co)[- ]?product|kuppelprodukt|nebenprodukt", re.IGNORECASE)
_ALTERNATIVE = r"\balt\b|alternativ|version|variant|revision|\brev\b"
_NEVER = re.compile(r"\b9999\b")
_VALID_FOR = timedelta(days=365)  # from the start. No plan looks further.


def bill_layout(sheet: Sheet, options: Options) -> Layout:
    layout = with_roles(layout_of(sheet, options["columns"]), _ROLES, options["columns"])
    roles = [
        None if role == "product" and re.search(_DESCRIBES, header_words(header)) else role
        for header, role in zip(layout.headers, layout.roles, strict=True)
    ]
    return replace(layout, roles=roles) if "product" in roles else layout


def _holds_bill(sheet: Sheet, options: Options) -> bool:
    layout = bill_layout(sheet, options)
    if layout.has("production_rate", "due", "period") or not layout.sample:
        return False
    if layout.is_called(SCHEMAS[BOM].called):
        return layout.has("quantity", "component") or not any(layout.roles[1:])
    has_pairs = layout.has("product") and len(_pairs_across(layout)) > 1
    return has_pairs or all(map(layout.has, ("component", "quantity", "product")))


def _pairs_across(layout: Layout) -> list[tuple[int, int]]:
    """Each column of quantities, with the first before it whose header has the same stem."""
    words, pairs = [*map(header_words, layout.headers)], list[tuple[int, int]]()
    for at in layout.places("quantity", None):
        stem = re.sub(rf"\b{_AMOUNT}\b", "", words[at]).split()
        is_amount = re.search(rf"\b{_AMOUNT}\b", words[at]) and stem
        since = pairs[-1][1] + 1 if pairs else 0
        named = (own for own in range(since, at) if {*stem} <= {*words[own].split()})
        if is_amount and (name := next(named, None)) is not None:
            pairs.append((name, at))
    return pairs


def _read(draft: Draft) -> None:
    for sheet in draft.found(BOM):
        layout = bill_layout(sheet, draft.options)
        reader = RowReader.of(draft, sheet, BOM, layout, asks_for_columns=False)
        with errors_in(reader.place):
            if (count := len(reader.keep) + len(draft.stages.bill_rows)) > MOST_BILL_ROWS:
                raise InputError(
                    f"the bill has {count:,} rows, and the limit is {MOST_BILL_ROWS:,}. Export "
                    "only the products that are planned."
                )
            rows = [*_rows(reader, table_id(draft, sheet))]
        draft.stages.bill_rows += rows
        products, components = (
            {name_key(getattr(row, own)) for row in rows} for own in ("product", "component")
        )
        text = f"{counted(len(products), 'product')} from {counted(len(components), 'component')}"
        text += "".join(
            f". One {quote(row.product)} takes {figure(row.quantity, 6)} {row.unit}".rstrip()
            + f" of {quote(row.component)}"
            for first in rows[:1]
            for row in [first._replace(quantity=_total_of_pair(first, rows))]
        )
        draft.notes.append(("Bill", f"{reader.name}: {text}."))
        reader.summarise(len(rows), f"{text}.")


def _total_of_pair(first: BillRow, rows: Sequence[BillRow]) -> float:
    pair = first.product, first.component, first.unit
    return sum(row.quantity for row in rows if (row.product, row.component, row.unit) == pair)


BILL_TABLE = TableKind(BOM, _holds_bill, _read, Stage.BILL)


def _rows(reader: RowReader, prefix: str) -> Iterator[BillRow]:
    layout, table, glossary = reader.layout, reader.table, reader.draft.options["columns"]
    _leave_out_expired(reader)
    select_rows_by(reader, layout.places("status"))
    pairs = _pairs_across(layout)
    is_across = len(pairs) > 1 or not layout.has("quantity")
    if is_across:
        parents = _filled_down(names_in(table.columns[(layout.places("product") or [0])[0]]))
        columns = [(names_in(table.columns[name]), at) for name, at in pairs] or _matrix(reader)
    else:
        parents, components = _parents_and_components(reader)
        columns = [(components, reader.column("quantity"))]
    _leave_out_alternatives(reader, parents, columns[0][0])
    factors = _scrap_factors(reader) / _base_quantities(reader, bool(pairs[1:]))
    units = [names_in(table.columns[at]) for at in layout.places("unit")[:1] if not is_across]
    for components, at in columns:
        stated = header_unit(re.split(r"(?i) per |/", table.headers[at])[0], glossary)
        amounts = figures(reader, at) * factors * stated.scale
        is_row = reader.keep & np.array([*map(bool, components)], bool)
        if is_across:
            is_row &= amounts != 0 if pairs else np.nan_to_num(amounts) != 0
        _refuse_odd_rows(reader, at, is_row, amounts, parents)
        for row in np.flatnonzero(is_row & (amounts > 0)).tolist():
            unit = (units[0][row] if units else "") or stated.measure or ""
            place = f"{reader.place}: {table.entry(row)}"
            yield BillRow(place, parents[row], components[row], float(amounts[row]), unit, prefix)


def _leave_out_alternatives(
    reader: RowReader, parents: Sequence[str], components: Sequence[str]
) -> None:
    """An unread column may tell several bills of one product apart, of which only one holds."""
    for at in reader.layout.places(None):
        header, labels = reader.table.headers[at], names_in(reader.table.columns[at])
        bills = defaultdict[str, dict[str, set[str]]](dict)
        for row in np.flatnonzero(reader.keep).tolist():
            if labels[row] and components[row]:
                bills[parents[row]].setdefault(labels[row], set()).add(components[row])
        several = {name: [*own.values()] for name, own in bills.items() if len(own) > 1}
        is_called_so = re.search(_ALTERNATIVE, header_words(header))
        repeats = any(len(own[0] & own[1]) > 1 for own in several.values())
        if not (several and (is_called_so or repeats)):
            continue
        text = f"{quote(next(iter(several)))} has rows with several values of {quote(header)}. "
        text += "Which of each product's count?"
        choices = ["first", "last", "all"]
        assumed = "first" if is_called_so else "all"
        ambiguity = Ambiguity(f"{slug(header)}/which", text, assumed, choices, header)
        if (choice := reader.ask(ambiguity)) != "all":
            chosen = {name: [*own][-(choice == "last")] for name, own in bills.items()}
            pairs = zip(parents, labels, strict=True)
            is_other = np.array([own not in ("", chosen.get(name)) for name, own in pairs])
            reader.leave_out(is_other, f"of another {quote(header)}")


def _filled_down(names: Sequence[str]) -> list[str]:
    """An indented bill has the parent only on its first row."""
    filled = [""]
    for name in names:
        filled.append(name or filled[-1])
    return filled[1:]


def _matrix(reader: RowReader) -> list[tuple[list[str], int]]:
    """Each component is a header, over its quantities."""
    assert reader.matcher
    types, headers = reader.matcher.types, reader.table.headers
    places = [
        at
        for at in reader.layout.places(None)
        if at and types[at] in (CellType.AMOUNT, CellType.FLAG)
    ]
    if not places:
        reader.column("quantity")
    return [
        ([re.sub(r"\s*[(\[].*[)\]]$", "", headers[at])] * len(reader.keep), at) for at in places
    ]


def _parents_and_components(reader: RowReader) -> tuple[list[str], list[str]]:
    layout, table = reader.layout, reader.table
    assert reader.matcher
    types, settled = reader.matcher.types, reader.matcher.settled
    named = layout.places("product") + [
        at
        for at in layout.places(None)
        if types[at] in (CellType.PRODUCT, CellType.TEXT)
        and not re.search(_DESCRIBES, header_words(table.headers[at]))
    ]
    if layout.has("level") and len(layout.places("product", "component")) == 1:
        return _by_levels(reader, names_in(table.columns[layout.places("product", "component")[0]]))

    def known_share(at: int) -> float:
        names = {*filter(None, names_in(table.columns[at]))}
        return sum(map(reader.draft.is_product, names)) / max(len(names), 1)

    def unlikeliness(at: int) -> tuple[bool, float, bool]:
        is_likely = re.search(_LIKELY_PARENT, header_words(table.headers[at]))
        return at not in settled, -round(known_share(at), 1), not is_likely

    ranked = sorted(named, key=unlikeliness)
    if len(ranked) < 2 - layout.has("component"):
        reader.column("component" if ranked else "product")
    if layout.has("component"):
        parent, component = ranked[0], reader.column("component")
    else:
        rivals = [ranked[0], min(ranked[1:], key=named.index)]
        headers = [table.headers[at] for at in rivals]
        either = listing(map(quote, headers), joint="or")
        text = f"Which column is the product, which takes the other: {either}?"
        ambiguity = Ambiguity(
            "which-product", text, headers[0], headers, headers[0], is_always_asked=True
        )
        chosen = headers[0] if ranked[0] in settled else reader.ask(ambiguity)
        parent, component = rivals if chosen == headers[0] else rivals[::-1]
    return _filled_down(names_in(table.columns[parent])), names_in(table.columns[component])


def _by_levels(reader: RowReader, items: list[str]) -> tuple[list[str], list[str]]:
    """Each row's parent is the last above it with a lower level. A subassembly may come again."""
    texts = names_in(reader.table.columns[reader.column("level")])
    path, parents, components = list[tuple[float, str, bool]](), [], []
    seen = set[str]()
    for row, (text, item) in enumerate(zip(texts, items, strict=True)):
        if item and (number := leading_number(text.lstrip(". "))) is None:
            reader.refuse(reader.column("level"), {row: "is no level. Give 0, 1, 2 and so on"})
            reader.table.raise_faults()
        if item and number:
            path = [
                *(step for step in path if step[0] < number[0]),
                (number[0], item, item in seen),
            ]
            seen.add(item)
        is_new = bool(item and path[1:]) and not path[-2][2]
        parents.append(path[-2][1] if is_new else "")
        components.append(item if is_new else "")
    return parents, components


def _base_quantities(reader: RowReader, is_across: bool) -> Floats:
    """How many units of its product each row is for. An indented bill says so once for each."""
    for at in reader.layout.places("per")[:1]:
        values = figures(reader, at)
        reader.refuse(at, dict.fromkeys(np.flatnonzero(values <= 0).tolist(), "must be above 0"))
        reader.table.raise_faults()
        for column in reader.layout.places("product")[:1]:
            is_first = reader.where(column, bool)
            above = values[np.maximum.accumulate(np.arange(len(values)) * is_first)]
            values = np.where(np.isnan(values), above, values)
        return np.nan_to_num(values, nan=1.0)
    per = "1"
    if is_across:
        text = "For how many units of a product are these quantities? Any number is an answer."
        per = reader.ask(Ambiguity("per", text, "1", ["1", "1000", "10000"]), ())
    if not ((number := leading_number(per)) and number[0] > 0 and not number[1]):
        raise InputError(f"{quote(per)} is no number of units. Answer with one above 0.")
    return np.full(len(reader.keep), number[0])


def _scrap_factors(reader: RowReader) -> Floats | float:
    """Scrap comes on top of the quantity."""
    for at in reader.layout.places("scrap")[:1]:
        return 1 + np.nan_to_num(figures(reader, at, is_share=True))
    return 1.0


def _refuse_odd_rows(
    reader: RowReader, at: int, is_row: np.ndarray, amounts: Floats, parents: Sequence[str]
) -> None:
    is_output = amounts < 0
    for other in reader.layout.places(None, "status"):
        is_output |= reader.where(other, _OUTPUTS.fullmatch)
    for rows, fault in (
        (is_output, "is for a by-product, which cannot be planned. Leave the row out"),
        (np.isnan(amounts), "is blank. Enter how much one unit takes"),
        (np.array([not name for name in parents]), "is in a row with no product. Enter one"),
    ):
        reader.refuse(at, dict.fromkeys(np.flatnonzero(rows & is_row).tolist(), fault))
    reader.table.raise_faults()
    reader.leave_out(is_row & (amounts == 0), "with a quantity of 0")


def _leave_out_expired(reader: RowReader) -> None:
    """A bill that changes while the plan runs cannot be planned."""
    start = datetime.combine(reader.draft.options["start"] or datetime.now(), time())
    for role in ("valid_to", "valid_from"):
        for at in reader.layout.places(role)[:1]:
            is_dated = reader.where(at, lambda text: text and not _NEVER.search(as_text(text)))
            moments, is_void = reader.moments(at, is_dated), np.zeros(len(reader.keep), bool)
            is_void[
                [
                    row
                    for row, moment in moments.items()
                    if (moment < start if role == "valid_to" else moment > start + _VALID_FOR)
                ]
            ] = True
            reader.leave_out(is_void, "as not valid at the start")
            fault = (
                "is a date of validity within a year of the start, and a bill that changes cannot "
                "be planned. Keep the rows that hold now, and clear this date"
            )
            changing = (
                row
                for row, moment in moments.items()
                if moment <= start + _VALID_FOR and (moment > start or role == "valid_to")
            )
            reader.refuse(at, dict.fromkeys(changing, fault))
    reader.table.raise_faults()
