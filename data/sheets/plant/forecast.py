"""Read a forecast into periods that follow one another."""

from collections.abc import Iterator
from datetime import date
from itertools import pairwise

import numpy as np

from lotcycle.data.errors import InputError, errors_in, name_rows, quote
from lotcycle.data.model.products import Floats, Ints, Mask
from lotcycle.data.parsing.headers import IGNORE
from lotcycle.data.parsing.periods import Periods, is_period
from lotcycle.data.sheets.catalogue import Series
from lotcycle.data.sheets.draft import Ambiguity, Draft, Stage, TableKind
from lotcycle.data.sheets.plant.demand_table_kind import dated_kind
from lotcycle.data.sheets.plant.labels import TOTAL
from lotcycle.data.sheets.plant.layout import PERIOD, Layout
from lotcycle.data.sheets.plant.rows import RowReader
from lotcycle.data.sheets.plant.series import Records, read_records
from lotcycle.data.sheets.products.reader import own_columns
from lotcycle.data.sheets.schemas import FORECAST, HISTORY, PROMOTIONS

MOST_PERIODS, MOST_FIGURES = 4_000, 20_000_000
_NO_DEMAND, _MISTAKE = "no demand", "mistake"


def day_text(day: int) -> str:
    moment = date.fromordinal(day)
    return f"{moment.day} {moment:%b %Y}"


def _read(draft: Draft) -> None:
    for sheet in draft.found(FORECAST):
        reader = RowReader.of(draft, sheet, FORECAST)
        with errors_in(reader.place):
            draft.dated.forecast = _together(draft.dated.forecast, _series(reader))
    if not (draft.dated.forecast or draft.found(HISTORY)) and (own := _product_table(draft)):
        with errors_in(own.place):
            draft.dated.forecast = _series(own)
        draft.read_elsewhere |= {*own.layout.places(PERIOD)}


def _product_table(draft: Draft) -> RowReader | None:
    """The product table as a forecast, if it has periods across in place of a demand."""
    if draft.cells is None or draft.catalogue is None:
        return None
    found, headers = own_columns(draft), draft.cells.headers
    roles = [PERIOD if is_period(header) else IGNORE for header in headers]
    if "demand" in found or roles.count(PERIOD) < 2:
        return None
    roles[found["product"].position] = "product"
    keep = np.array([not TOTAL.fullmatch(name) for name in draft.catalogue.names], dtype=bool)
    keep[list(draft.routes.repeats)] = False
    layout, table = Layout(1, headers, roles, (), ""), draft.cells.with_empty_diagnostics()
    return RowReader(draft, layout, table, draft.cells_place, "the product table", keep)


FORECAST_TABLE = TableKind(
    FORECAST, lambda *sheet: dated_kind(*sheet) == FORECAST, _read, Stage.DATED
)


def _read_promotions(draft: Draft) -> None:
    for sheet in draft.found(PROMOTIONS):
        reader = RowReader.of(draft, sheet, PROMOTIONS)
        with errors_in(reader.place):
            draft.dated.promotions = _added(draft.dated.promotions, _series(reader, PROMOTIONS))


PROMOTION_TABLE = TableKind(
    PROMOTIONS, lambda *sheet: dated_kind(*sheet) == PROMOTIONS, _read_promotions, Stage.DATED
)


def _series(reader: RowReader, kind: str = FORECAST) -> Series:
    """Of a forecast, or of promotions, which have gaps between them."""
    records, names = read_records(reader, FORECAST), reader.catalogue.names
    if not len(records.products):
        raise InputError("it has no figures. Fill it in, or leave it out.")
    spans = _from_the_start(reader, records.spans) if records.spans.are_numbered else records.spans
    edges = np.union1d(spans.starts, spans.ends)
    if records.has_own_ends:  # the model takes no period that is longer than a month
        long = (pair for pair in pairwise(edges.tolist()) if pair[1] - pair[0] > 31)
        edges = np.union1d(edges, np.array([day for pair in long for day in range(*pair, 28)], int))
    if len(edges) - 1 > MOST_PERIODS or len(edges) * len(names) > MOST_FIGURES:
        raise InputError(
            f"it has {len(edges) - 1:,} periods for {len(names):,} products. The limits are "
            f"{MOST_PERIODS:,} periods and {MOST_FIGURES:,} figures. "
            "Keep the nearer ones, or sum them by week."
        )
    records = records._replace(spans=spans)
    if not records.has_own_ends:
        _refuse_overlaps(records)
    quantities, given = _by_period(records, edges, len(names), _selling_time(reader, edges))
    if (below := quantities < 0).any():
        row, column = np.argwhere(below)[0]
        raise InputError(
            f"{quote(names[row])} has {quantities[row, column]:g} from {day_text(edges[column])}, "
            "but a forecast must be 0 or more. Correct it."
        )
    inside = (
        np.logical_or.accumulate(given, axis=1)
        & np.logical_or.accumulate(given[:, ::-1], axis=1)[:, ::-1]
    )
    if kind == FORECAST:
        _check_gaps(reader, records, edges, inside & ~given)
    lengths = np.unique(spans.ends - spans.starts).tolist()
    length = " and ".join(dict.fromkeys({1: "day", 7: "week"}.get(n, "month") for n in lengths))
    length = "their own dates" if records.has_own_ends else length
    details = f" by {length}, {day_text(edges[0])} to {day_text(edges[-1] - 1)}{records.summed}"
    reader.read_back(kind.capitalize(), int(given.any(axis=1).sum()), details, quantities.sum())
    return Series(edges, quantities, inside, reader.place)


def _from_the_start(reader: RowReader, spans: Periods) -> Periods:
    """Weeks from 0 or 1 count from the start. Any others are the calendar's."""
    start, first = reader.draft.options["start"] or date.today(), int(spans.starts[0]) // 7
    if first <= 1:
        origin = start.toordinal() - 7 * first
    else:
        year = (
            start.year
            - (first > start.isocalendar().week + 26)
            + (first < start.isocalendar().week - 26)
        )
        origin = date.fromisocalendar(year, 1, 1).toordinal() - 7
        # After the year's last week, the numbers begin again.
        turned = (spans.starts < spans.starts[0] - 182) * (
            date.fromisocalendar(year + 1, 1, 1).toordinal() - 7 - origin
        )
        spans = Periods(spans.starts + turned, spans.ends + turned)
    if reader.draft.options["start"]:
        reader.warn(
            "assumed-dates",
            f"Its weeks have no year, so week {first} is taken to begin on "
            f"{day_text(origin + 7 * first)}. If it does not, write them as in 2027-W01.",
        )
    return Periods(spans.starts + origin, spans.ends + origin)


def _selling_time(reader: RowReader, edges: Ints) -> Floats:
    """Up to each edge, in days. A day with no selling counts for next to nothing."""
    shifts = reader.draft.options["selling_days"] or reader.draft.options["shifts"]
    weekdays = [shift.weekday for shift in shifts.week] if shifts else range(7)
    days = np.where(np.isin((np.arange(edges[0], edges[-1]) - 1) % 7, weekdays), 1, 2.0**-30)
    return np.asarray(np.append(0, np.cumsum(days))[edges - edges[0]])


def _by_period(records: Records, edges: Ints, size: int, elapsed: Floats) -> tuple[Floats, Mask]:
    """Each product's quantities between the edges, and where it has any figure.

    A figure for several periods is shared out by the time that has `elapsed` at each edge.
    """
    starts, ends = (days[records.periods] for days in records.spans[:2])
    first, after = np.searchsorted(edges, starts), np.searchsorted(edges, ends)
    quantities, given = np.zeros((size, len(edges) - 1)), np.zeros((size, len(edges) - 1), bool)
    within, lengths = np.arange(len(first)), elapsed[after] - elapsed[first]
    while len(within):
        cells = records.products[within], first[within]
        shares = np.diff(elapsed)[first[within]] / lengths[within]
        np.add.at(quantities, cells, records.quantities[within] * shares)
        given[cells] = True
        first[within] += 1
        within = within[first[within] < after[within]]
    return quantities, given


def _neighbours(records: Records) -> Iterator[tuple[int, int, int, str]]:
    """Each period's start and end, the next one's start, and the places of the two."""
    (starts, ends, _), places = records.spans, records.places
    for one, other in pairwise(np.lexsort((ends, starts)).tolist()):
        if (starts[one], ends[one]) != (starts[other], ends[other]):
            both = f"{places[one]} and {places[other]}" if places else "two periods"
            yield int(starts[one]), int(ends[one]), int(starts[other]), both


def _refuse_overlaps(records: Records) -> None:
    for _, end, next_start, both in _neighbours(records):
        if end > next_start:
            raise InputError(
                f"{both} overlap: one lasts until {day_text(end - 1)}, and the other "
                f"starts on {day_text(next_start)}. Correct a date, or keep one kind of period."
            )


def _check_gaps(reader: RowReader, records: Records, edges: Ints, holes: Mask) -> None:
    """`holes` are the periods with no figure between a product's first and last.

    Some exports have no row for a period with no demand. In any other, a gap is likelier a slip.
    """
    start, starts = reader.draft.options["start"], records.spans.starts
    first_day = start.toordinal() if start else 0
    pairs = np.unique(records.products * len(starts) + records.periods)
    is_sparse = records.has_own_ends or (
        not reader.layout.has(PERIOD)
        and len(pairs) < len(np.unique(records.products)) * len(starts)
    )
    weekdays, missing = {*(starts % 7).tolist()}, list[int]()
    for begin, end, next_start, both in () if records.has_own_ends else _neighbours(records):
        if next_start <= max(end, first_day):
            continue
        gap = f"nothing covers {day_text(end)} to {day_text(next_start - 1)}"
        if end - begin > 1 and not is_sparse and not missing:
            text = f"In the forecast, {gap}. Is there no demand then?"
            if reader.ask(Ambiguity("gaps", text, _MISTAKE, [_MISTAKE, _NO_DEMAND])) == _MISTAKE:
                raise InputError(
                    f"there is a gap between {both}: {gap}. Add those periods, with 0 if they "
                    "have no demand."
                )
        # A daily forecast often leaves out the weekends.
        missing += [
            day
            for day in range(max(end, first_day), next_start)
            if end - begin > 1 or day % 7 in weekdays or day % 7 not in (0, 6)
        ]
    if missing:
        reader.warn(
            "forecast-gap",
            f"There is a gap of {len(missing):,} day{'s' * (len(missing) > 1)} in all, "
            f"first on {day_text(missing[0])}. It is taken to have no demand. "
            "If it has some, add those days.",
        )
    is_stated = np.isin(edges[:-1], starts) | records.has_own_ends
    if (holes := holes & is_stated & (edges[1:] > first_day)).any():
        names = name_rows(reader.catalogue.names, holes.sum(axis=1) > 0)
        reader.warn(
            "forecast-gap",
            f"There is a gap in the forecast of {names}, "
            f"first from {day_text(edges[holes.any(axis=0).argmax()])}. "
            "It is taken as 0. If it is not, fill it in.",
        )


def _added(first: Series | None, second: Series) -> Series:
    if first is None:
        return second
    edges = np.union1d(first.edges, second.edges)
    given = (first.days_given(edges) > 0) | (second.days_given(edges) > 0)
    return Series(edges, first.totals(edges) + second.totals(edges), given, first.place)


def _together(first: Series | None, second: Series) -> Series:
    """Two tables may hold different products, or different periods."""
    if first is None:
        return second
    edges = np.union1d(first.edges, second.edges)
    given = [each.days_given(edges) > 0 for each in (first, second)]
    if (given[0] & given[1]).any():
        raise InputError(
            f"it overlaps {first.place}, which has a forecast of the same product for "
            f"{day_text(edges[(given[0] & given[1]).any(axis=0).argmax()])}. Keep one of the two."
        )
    return _added(first, second)
