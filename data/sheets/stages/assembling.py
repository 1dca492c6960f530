"""Match the needs to resources, lines and products, check them, and give the plant's `Stages`."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from lotcycle.data.diagnostics import Diagnostic, option
from lotcycle.data.errors import InputError, figure, listing, quote
from lotcycle.data.formats.table import raise_input_errors
from lotcycle.data.model.names import name_key
from lotcycle.data.model.plant import Line
from lotcycle.data.model.products import column_or_default
from lotcycle.data.model.stages import Need, NeedPhase, Resource, Stages, Supply
from lotcycle.data.parsing.text import as_text
from lotcycle.data.sheets.ambiguities import Outcome, ask_now, slug, table_id
from lotcycle.data.sheets.catalogue import UNKNOWN, Catalogue
from lotcycle.data.sheets.draft import Ambiguity, Draft
from lotcycle.data.sheets.stages.bill_matching import unit_factor
from lotcycle.data.sheets.stages.records import NeedRow, PeopleColumn, ResourceRow
from lotcycle.data.sheets.stages.resources import CHANGE_OF, phase_of

_MOST_POOLS = 2_000  # of moulds that can stand in for each other
_NOBODY = "not needed"


def stages_of(draft: Draft, lines: Sequence[Line]) -> Stages:
    tables, planned = draft.stages, {name for line in lines for name in line.routes}
    if tables.bill and draft.options["line"] is not None:
        raise InputError(
            "A plant with a bill cannot be planned one line at a time. Leave out the line."
        )
    bill = {product: own for product, own in tables.bill.items() if product in planned}
    stages = Stages(bill, tables.materials)
    resource_rows, need_rows = [*tables.resource_rows], [*tables.need_rows]
    _add_people(draft, lines, resource_rows, need_rows)
    resources = _resources(draft, resource_rows)
    matched = [*_matched_needs(draft, lines, stages, resources, need_rows)]
    placed = [*_with_pools(matched, resources)]
    needs = tuple(need for _, need in placed)
    if unused := [
        quote(row.name)
        for row in tables.resource_rows
        if all(need.resource != row.name for need in needs)
    ]:
        names = listing(dict.fromkeys(unused), len({*unused}))
        draft.warnings.append(
            Diagnostic(
                "unused-resource", f"Nothing needs {names}. Add a table of needs, or rows to it."
            )
        )
    used = {need.resource for need in needs}
    stages = replace(
        stages,
        resources={name: own for name, own in resources.items() if name in used},
        needs=needs,
        attributes=dict(_attributes(placed, lines)),
    )
    stages = _with_converted_capacities(draft, stages, resource_rows, lines)
    draft.bill_headers += map(quote, stages.attributes)
    places = {need: place for place, need in placed}
    raise_input_errors([*dict.fromkeys(_faults(stages, lines, places))])
    return stages


def _attributes(
    placed: Sequence[tuple[str, Need]], lines: Sequence[Line]
) -> Iterator[tuple[str, dict[str, str]]]:
    """Each column that a need goes by, as the need spells it, with each product's value."""
    columns = defaultdict[str, dict[str, str]](dict)
    for line in lines:
        for header, cells in line.products.attributes.items():
            values = zip(line.products.names, map(name_key, map(as_text, cells)), strict=True)
            columns[name_key(header)] |= {name: value for name, value in values if value}
    for header, place in {need.on_change_of or "": place for place, need in placed}.items():
        if header and not columns[name_key(header)]:
            raise InputError(
                f"{place}: the product table has no values in a column {quote(header)}. "
                "Correct the name, or add the column."
            )
        yield from [(header, columns[name_key(header)])] if header else ()


def _add_people(
    draft: Draft, lines: Sequence[Line], resources: list[ResourceRow], needs: list[NeedRow]
) -> None:
    """A table of shifts says how many there are, and a table of lines may say who needs them."""
    tables = draft.stages
    for column in tables.people_by_shift:
        if all(name_key(row.name) != name_key(column.header) for row in tables.resource_rows):
            resources += column.rows
    counted = {name_key(row.name) for row in resources}
    by_line = [row for row in tables.people_by_line if name_key(row.resources[0]) in counted]
    needs += by_line
    draft.bill_headers += [quote(row.header) for row in by_line]
    needed = {name_key(name) for row in needs for name in row.resources}
    for column in tables.people_by_shift:
        if name_key(column.header) not in needed:
            needs += _needs_of_people(draft, lines, column)


def _needs_of_people(draft: Draft, lines: Sequence[Line], column: PeopleColumn) -> list[NeedRow]:
    """One for each line of the table of lines, or with no such table for each line."""
    listed = {
        name_key(line)
        for sheet in draft.routes.line_sheets
        if sheet.is_list
        for line in sheet.lines
    }
    names = [line.name or "" for line in lines if not listed or name_key(line.name or "") in listed]
    if min(row.supply.count for row in column.rows) >= len(names):
        return []
    words, each = (
        column.header.casefold(),
        f"Each of {listing(map(quote, names), len(names))} needs one",
    )
    is_for_changeovers = re.search("mechanic|fitter|setter|changeover", words)
    assumed = (
        NeedPhase.CHANGEOVER
        if is_for_changeovers
        else NeedPhase.BOTH
        if "crew" in words
        else _NOBODY
    )
    effects = {
        NeedPhase.BOTH.value: f"{each} while it runs or changes over.",
        NeedPhase.CHANGEOVER.value: f"{each} for every changeover and clean.",
        NeedPhase.RUN.value: f"{each} while it runs.",
        **{
            f"{CHANGE_OF} {header}": f"{each} for a changeover to another {quote(header)}."
            for header in sorted(draft.rule_columns)
            if is_for_changeovers
        },
        _NOBODY: "It limits nothing.",
    }
    question_id = f"{table_id(draft, column.sheet)}/{slug(column.header)}/during"
    ambiguity = Ambiguity(
        question_id,
        f"When does a line need one of {quote(column.header)}?",
        str(assumed),
        [*effects],
        column.header,
    )
    answer = ask_now(
        draft,
        column.sheet,
        ambiguity,
        [Outcome(text, choice.encode()) for choice, text in effects.items()],
    )
    place, (phase, attribute) = column.rows[0].place, phase_of(answer)
    return [
        NeedRow(place, (column.header,), name, "", 1, phase, on_change_of=attribute)
        for name in names
        if phase
    ]


def _resources(draft: Draft, rows: Sequence[ResourceRow]) -> dict[str, Resource]:
    by_key = defaultdict[str, list[ResourceRow]](list)
    for row in rows:
        by_key[name_key(row.name)].append(row)
    resources = {}
    for own in by_key.values():
        name, sizes = own[0].name, {row.capacity for row in own if row.capacity}
        if len(sizes) > 1:
            least = figure(min(sizes), 6)
            why = f"Each of {quote(name)} is taken to hold {least}, as the smallest does."
            draft.warnings.append(Diagnostic("tank-sizes", why))
        resources[name] = Resource(name, tuple(row.supply for row in own), min(sizes, default=None))
    return resources


def _matched_needs(
    draft: Draft,
    lines: Sequence[Line],
    stages: Stages,
    resources: dict[str, Resource],
    rows: Sequence[NeedRow],
) -> Iterator[tuple[NeedRow, Need]]:
    """A mould that only a list names is added to `resources`, as one."""
    known_lines, faults = Catalogue([line.name or "" for line in lines]), []
    products, catalogue = (
        {name for line in lines for name in line.routes},
        draft.catalogue or Catalogue(()),
    )
    by_key = {name_key(name): name for name in resources}
    stated = {name_key(name) for row in rows if not row.is_implied for name in row.resources}
    for row in rows:
        for name in row.resources if row.is_implied else ():
            if name_key(name) not in by_key:
                by_key[name_key(name)], resources[name] = name, Resource(name, (Supply(1),))
        is_only_line = len(lines) == 1 and lines[0].name is None
        unknown = [
            *(
                ("resource", name, resources)
                for name in row.resources
                if name_key(name) not in by_key
            ),
            *[("line", row.line, known_lines.names)]
            * bool(row.line and known_lines.row_of(row.line) == UNKNOWN and not is_only_line),
            *[("product", row.product, products)]
            * bool(row.product and catalogue.row_of(row.product) == UNKNOWN),
        ]
        for noun, name, known in unknown:
            choices = listing(map(quote, known), len(known)) or "none"
            text = f"{row.place}: the {noun} {quote(name)} is not known. The plant has {choices}."
            if row.is_implied or (
                noun == "line"
                and name_key(name)
                in map(name_key, draft.products.origin.lines if draft.products else ())
            ):
                draft.warnings.append(Diagnostic("unused-need", f"{text} The row is left out."))
            elif noun == "resource" and not known:
                faults.append(f"{text} Give their table as {option('resources')}.")
            else:
                faults.append(f"{text} Correct the name, or add it.")
        if unknown or (
            row.is_implied
            and row.during == NeedPhase.STOCK
            and name_key(row.resources[0]) in stated
        ):
            continue
        names = tuple(dict.fromkeys(by_key[name_key(name)] for name in row.resources))
        line = lines[known_lines.row_of(row.line)].name if row.line and not is_only_line else None
        owners: list[str | None] = [
            catalogue.names[catalogue.row_of(row.product)] if row.product else None
        ]
        if (
            row.is_implied and row.during == NeedPhase.STOCK and line is None
        ):  # tanks for every bulk
            owners = [name for name in stages.parents if name in products]
        for product in (owner for owner in owners if owner is None or owner in products):
            yield (
                replace(row, resources=names),
                Need(names[0], line, product, row.count, row.during, row.on_change_of or None),
            )
    raise_input_errors(faults)


def _with_pools(
    placed: Sequence[tuple[NeedRow, Need]], resources: dict[str, Resource]
) -> Iterator[tuple[str, Need]]:
    """Where any of several moulds will do, they form a pool, which is added to `resources`.

    Runs can each have a mould just if no pool has more runs confined to it than it has moulds. That
    is Hall's marriage theorem, and it needs the unions of pools that overlap too.
    """
    pools = {frozenset(row.resources) for row, _ in placed if row.resources[1:]}
    waiting = [*pools]
    while waiting:
        pool = waiting.pop()
        unions = {pool | other for other in pools if pool & other} - pools
        pools, waiting = pools | unions, [*waiting, *unions]
        if len(pools) > _MOST_POOLS:
            raise InputError(
                f"{placed[0][0].place}: the moulds can stand in for each other in over "
                f"{_MOST_POOLS:,} ways, which is the limit. List fewer for each product."
            )
    names = {pool: " or ".join(sorted(pool)) for pool in sorted(pools, key=sorted)}
    for pool, name in names.items():
        resources[name] = Resource(
            name, tuple(supply for own in sorted(pool) for supply in resources[own].supplies)
        )
    for row, need in placed:
        yield from [(row.place, need)] * (len(row.resources) == 1)
        yield from (
            (row.place, replace(need, resource=name))
            for pool, name in names.items()
            if pool >= {*row.resources}
        )


def _faults(stages: Stages, lines: Sequence[Line], places: Mapping[Need, str]) -> Iterator[str]:
    stock_needs: dict[str, list[Need]] = {}
    for line in lines if stages.needs else ():
        for product, route in line.routes.items():
            needs = stages.needs_of(line.name, product)
            yield from _count_faults(stages, line, needs, places)
            for_stock = [need for need in needs if need.during == NeedPhase.STOCK]
            others = stock_needs.setdefault(product, for_stock)
            if [need.resource for need in others] != [need.resource for need in for_stock]:
                yield (
                    f"{places[(for_stock or others)[0]]}: {quote(product)} is made on lines with "
                    "different tanks, which cannot be planned. Name its tanks by product, in a "
                    "table of needs."
                )
            batch = max(
                column_or_default(line.products, name)[route]
                for name in ("lot_multiple", "min_batch")
            )
            for need in for_stock:
                if batch > (capacity := stages.resources[need.resource].capacity or batch):
                    yield (
                        f"{places[need]}: a batch of {quote(product)} is {figure(batch, 6)}, and "
                        f"each of {quote(need.resource)} holds {figure(capacity, 6)}. Correct one "
                        "of the two."
                    )


def _count_faults(
    stages: Stages, line: Line, needs: Sequence[Need], places: Mapping[Need, str]
) -> Iterator[str]:
    for need in needs:
        together = (
            own
            for own in needs
            if own.resource == need.resource
            and (
                own.during == need.during
                or (
                    {own.during, need.during}
                    in ({NeedPhase.BOTH, NeedPhase.RUN}, {NeedPhase.BOTH, NeedPhase.CHANGEOVER})
                    and need.during != NeedPhase.BOTH
                )
            )
        )
        count, most = sum(own.count for own in together), stages.resources[need.resource].most
        if count > most * (1 + 1e-9):
            who = quote(need.product or line.name or "the line")
            yield (
                f"{places[need]}: {who} needs {figure(count)} of {quote(need.resource)}, and there "
                f"are never more than {figure(most)}. Correct one of the two."
            )


def _with_converted_capacities(
    draft: Draft, stages: Stages, rows: Sequence[ResourceRow], lines: Sequence[Line]
) -> Stages:
    """Into the unit of the products that each tank holds."""
    stated = {row.name: row for row in rows if row.unit and row.capacity}
    routes = [(line.name, product) for line in lines for product in line.routes if stated]
    factors: dict[str, float] = {}
    for line, product in routes:
        unit = draft.stages.units.get(product, "")
        for need in stages.needs_of(line, product):
            if need.during == NeedPhase.STOCK and (row := stated.get(need.resource)):
                factor = unit_factor(row.unit, unit)
                if factor is None or factors.setdefault(row.name, factor) != factor:
                    raise InputError(
                        f"{row.place}: the column of capacities is in {quote(row.unit)}, and "
                        f"{quote(product)} is counted in {quote(unit)}. Convert one of them."
                    )
    converted = {
        name: replace(own, capacity=own.capacity and own.capacity * factors.get(name, 1))
        for name, own in stages.resources.items()
    }
    return replace(stages, resources=converted)
