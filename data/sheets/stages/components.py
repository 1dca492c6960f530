"""Find the bill's components among the plant's tables, and add them to the catalogue.

A component may be in the product table, in a further table of bulks or of bought parts, or only in
the stock or the open purchases.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace

from lotcycle.data.diagnostics import Diagnostic, option
from lotcycle.data.errors import InputError, errors_in, listing, quote
from lotcycle.data.formats.sheets import Sheet
from lotcycle.data.formats.table import Table, raise_input_errors
from lotcycle.data.model.columns import READABLE
from lotcycle.data.parsing.headers import IGNORE, unit_in
from lotcycle.data.parsing.roles import header_words
from lotcycle.data.parsing.text import as_text
from lotcycle.data.sheets.ambiguities import Outcome, answer_to, ask_now, slug, table_id
from lotcycle.data.sheets.catalogue import UNKNOWN, Catalogue
from lotcycle.data.sheets.draft import Ambiguity, Draft, Stage, TableKind
from lotcycle.data.sheets.numbers import choose_notation, parse_column
from lotcycle.data.sheets.plant.joining import JOINED
from lotcycle.data.sheets.plant.layout import layout_of, table_of
from lotcycle.data.sheets.plant.measures import header_unit
from lotcycle.data.sheets.products.names import names_in
from lotcycle.data.sheets.routes.records import ROUTES
from lotcycle.data.sheets.schemas import RECEIPTS, STOCK
from lotcycle.data.sheets.stages.records import BillRow, ComponentTable

COMPONENTS = "components"
LEAD_TIME = r"((purchas\w*|supplier|delivery|planned delivery) )?lead ?time.*|lieferzeit.*"
_BULK = r"(bulk|intermediate|semi finished|premix|component)( (code|id|no|item|product|material))?"
_BULK_AMOUNT = (
    r"(bulk|component|fill) (qty|quantity|weight|per).*|(net )?(kg|g|l|litres?|weight) per \w+"
)
# In a table of components, headers with these words most likely have these meanings.
_MEANINGS = {
    "line": r"(mixer|kettle|reactor|vessel|cooker|blender|oven|press|made on)",
    "shelf_life": r".*\b(max\w* (hold|age|storage)|hold time|pot life|use within)\b.*",
    "wait": r".*\b(cool\w*|rest|resting|release|quarantine|matur\w*|curing|ripening|proofing)\b.*",
}
_BOUGHT, _MISTAKES = "bought", "mistakes"
_LEAST_UNLISTED = 3  # components. With fewer, and none listed, they are more likely misspelt.


def _read(draft: Draft) -> None:
    if not (draft.whole_plant and draft.catalogue and draft.cells):
        if draft.stages.bill_rows:
            raise InputError(
                f"{draft.stages.bill_rows[0].place}: a bill needs the product table itself, with "
                "a column of names."
            )
        return
    bulk_column = _bulk_column(draft.cells)
    wanted = [row.component for row in draft.stages.bill_rows]
    wanted += names_in(draft.cells.columns[bulk_column]) if bulk_column is not None else []
    for sheet in draft.source.visible if wanted else ():
        missing = Catalogue([name for name in dict.fromkeys(wanted) if not draft.is_product(name)])
        if sheet.name not in draft.read_as and draft.kinds.get(sheet.name) in _MAY_LIST:
            _add_table(draft, sheet, missing)
    if bulk_column is not None:
        draft.stages.bill_rows += [*_rows_from_bulk_column(draft, bulk_column)]
    _add_unlisted(draft)


COMPONENT_TABLE = TableKind(COMPONENTS, lambda *_: False, _read, Stage.COMPONENTS)
_MAY_LIST = (None, JOINED, STOCK, ROUTES, "products", COMPONENTS)


def _extend_catalogue(draft: Draft, names: Collection[str]) -> None:
    assert draft.catalogue
    draft.catalogue = Catalogue([*draft.catalogue.names, *names], draft.catalogue.measures)


def _add_table(draft: Draft, sheet: Sheet, missing: Catalogue) -> None:
    """If it has a row for each of some missing components, and more than their stock."""
    assert draft.catalogue
    glossary = draft.options["columns"]
    layout = layout_of(sheet, glossary)
    if sheet.refusal or not layout.row:
        return
    has_figures = glossary.known_names(layout.headers) & {*READABLE} - {"on_hand", "demand"}
    if not (
        has_figures or any(re.fullmatch(LEAD_TIME, header_words(own)) for own in layout.headers)
    ):
        return
    place = draft.source.place_of(sheet)
    with errors_in(place):
        table = table_of(sheet, layout, [], draft.options["decimal"])
    columns = [names_in(cells) for cells in table.columns]
    found = [sum(missing.row_of(name) != UNKNOWN for name in names) for names in columns]
    at = found.index(max(found))
    names = columns[at]
    filled = [*filter(None, names)]
    if not found[at] or len({*filled}) < len(filled) or any(map(draft.is_product, filled)):
        return
    draft.read_as[sheet.name] = COMPONENTS
    meanings = {table.headers[at]: "product", **dict(_likely_meanings(draft, sheet, table))}
    first_row = len(draft.catalogue.names)
    draft.stages.component_tables.append(
        ComponentTable(sheet, place, table, names, first_row, meanings)
    )
    draft.other_headers |= {*table.headers}
    _extend_catalogue(draft, names)


def _likely_meanings(draft: Draft, sheet: Sheet, table: Table) -> Iterator[tuple[str, str]]:
    glossary = draft.options["columns"]
    taken = glossary.known_names(table.headers)
    for header in filter(None, table.headers):
        question_id = f"{table_id(draft, sheet)}/{slug(header)}"
        likely = (
            name for name, words in _MEANINGS.items() if re.fullmatch(words, header_words(header))
        )
        meaning = answer_to(draft, question_id)
        if (
            not (meaning or glossary.heading(header))
            and (name := next(likely, None))
            and name not in taken
        ):
            text = f"What is {quote(header)}? It could be {quote(name)}."
            outcomes = {name: f"It gives each component's {name}.", IGNORE: "It is not read."}
            meaning = ask_now(
                draft,
                sheet,
                Ambiguity(question_id, text, name, [*outcomes], header),
                _as_outcomes(outcomes),
            )
        if meaning:
            unit = unit_in(header, meaning) if meaning in READABLE else ""
            yield header, f"{meaning} ({unit})" if unit else meaning


def _as_outcomes(effects: dict[str, str]) -> list[Outcome]:
    return [Outcome(text, choice.encode()) for choice, text in effects.items()]


def _bulk_column(cells: Table) -> int | None:
    words = map(header_words, cells.headers)
    return next((at for at, own in enumerate(words) if at and re.fullmatch(_BULK, own)), None)


def _rows_from_bulk_column(draft: Draft, at: int) -> Iterator[BillRow]:
    """A bulk that no table lists is only a label, and a bill's own row for the pair wins."""
    assert draft.cells is not None
    assert draft.catalogue is not None
    table, catalogue = draft.cells, draft.catalogue
    in_bill = {
        (catalogue.row_of(row.product), catalogue.row_of(row.component))
        for row in draft.stages.bill_rows
    }
    bulks = names_in(table.columns[at])
    named = [row for row, bulk in enumerate(bulks) if catalogue.row_of(bulk) not in (UNKNOWN, row)]
    rows = [
        row
        for row in named
        if catalogue.names[row] and (row, catalogue.row_of(bulks[row])) not in in_bill
    ]
    draft.bill_headers += [table.header(at)] * bool(named)
    if not rows:
        return
    words = map(header_words, table.headers)
    amount = next((own for own, text in enumerate(words) if re.fullmatch(_BULK_AMOUNT, text)), None)
    if amount is None:
        raise InputError(
            f"{draft.cells_place}: {table.header(at)} names each product's bulk, but no column "
            "says how much of it one unit takes. Add bulk_quantity, or give a bill."
        )
    draft.bill_headers.append(table.header(amount))
    header, glossary = table.headers[amount], draft.options["columns"]
    unit = (
        header_unit(header, glossary).measure
        if "(" in header
        else header_words(header).partition(" per ")[0].split()[-1]
    )
    values = parse_column(
        table.columns[amount], choose_notation(table, [amount], draft.options["decimal"])
    ).values
    place = f"{draft.cells_place}: " if draft.cells_place else ""
    raise_input_errors(
        [
            f"{place}{table.place(row, amount)}: {quote(as_text(table.columns[amount][row]))} is "
            "no quantity of bulk. Enter one above 0."
            for row in rows
            if not values[row] > 0
        ]
    )
    is_unit = unit not in (None, "weight", "qty", "quantity", "bulk", "component", "fill")
    for row in rows:
        yield BillRow(
            f"{place}{table.entry(row)}",
            catalogue.names[row],
            bulks[row],
            float(values[row]),
            str(unit) * is_unit,
            "bom",
        )


def _add_unlisted(draft: Draft) -> None:
    """Those with only a stock or a purchase are bought. Those with only a bill are phantoms."""
    rows = _rows_in_use(draft)
    parents = Catalogue([*dict.fromkeys(row.product for row in rows)])
    unknown = {row.component: row for row in rows[::-1] if not draft.is_product(row.component)}
    stocked = Catalogue(
        [
            *{
                as_text(cell)
                for sheet in (draft.found(STOCK) + draft.found(RECEIPTS) if unknown else ())
                if not sheet.refusal
                for row in sheet.rows()
                for cell in row
            }
        ]
    )
    unlisted = [
        row
        for name, row in reversed(unknown.items())
        if stocked.row_of(name) == parents.row_of(name) == UNKNOWN
    ]
    if unlisted:
        _settle_unlisted(draft, unlisted, len({row.component for row in rows}))
    for name in reversed(unknown):
        if not draft.is_product(name):  # two spellings may be one name
            _extend_catalogue(draft, [name])


def _rows_in_use(draft: Draft) -> list[BillRow]:
    """An export may have the bills of products that this plant does not make."""
    rows = draft.stages.bill_rows
    components = Catalogue([*dict.fromkeys(row.component for row in rows)])
    strangers = dict.fromkeys(
        row.product
        for row in rows
        if not draft.is_product(row.product) and components.row_of(row.product) == UNKNOWN
    )
    names = listing(map(quote, strangers), len(strangers))
    if strangers and all(not draft.is_product(row.product) for row in rows):
        raise InputError(
            f"{rows[0].place}: none of the bill's products, such as {names}, is in the product "
            "table. Use the same names, or say which column is the product."
        )
    if strangers:
        why = f"Left out of the bill, as the product table does not have them: {names}."
        draft.warnings.append(Diagnostic("unknown-product", why))
    draft.stages = replace(
        draft.stages, bill_rows=[row for row in rows if row.product not in strangers]
    )
    return draft.stages.bill_rows


def _settle_unlisted(draft: Draft, unlisted: list[BillRow], components: int) -> None:
    question_id = f"{unlisted[0].table_id}/unlisted"
    answer = answer_to(draft, question_id, [_BOUGHT, _MISTAKES])
    if answer == _BOUGHT:
        return
    if answer is None and len(unlisted) == components >= _LEAST_UNLISTED:
        names = listing((quote(row.component) for row in unlisted), len(unlisted))
        why = f"No other table lists {names}, so they are bought, with no stock and no lead time."
        draft.warnings.append(Diagnostic("unlisted-component", why))
        return
    raise_input_errors(
        [
            f"{row.place}: the component {quote(row.component)} is in no other table. Correct its "
            f"name, or add it to the products or the stock. To buy all such, give "
            f"{option('answers', f'{question_id}={_BOUGHT}')}."
            for row in unlisted
        ]
    )
