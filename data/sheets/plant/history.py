"""Read past sales, and work out a demand and its deviation from them. Nothing is forecast."""

from datetime import date

import numpy as np

from lotcycle.data.errors import InputError, errors_in
from lotcycle.data.model.products import Floats, Ints, Mask
from lotcycle.data.sheets.catalogue import Series
from lotcycle.data.sheets.draft import Draft, Stage, TableKind
from lotcycle.data.sheets.plant.demand_table_kind import dated_kind
from lotcycle.data.sheets.plant.forecast import day_text
from lotcycle.data.sheets.plant.rows import RowReader
from lotcycle.data.sheets.plant.series import read_records
from lotcycle.data.sheets.schemas import HISTORY

_YEAR = 366  # days: 52 whole weeks, or 12 whole months
_LEAST_ERRORS = 4  # periods with a past forecast, from which its errors give the deviation
_WEEKEND = {6, 0}  # as remainders of a day's number


def _read(draft: Draft) -> None:
    """Several tables, such as one for each year, are one history."""
    parts, place = [], ""
    for sheet in draft.found(HISTORY):
        reader = RowReader.of(draft, sheet, HISTORY)
        with errors_in(place := reader.place):
            records = read_records(reader, HISTORY)
            if not len(records.products):
                raise InputError("it has no figures. Fill it in, or leave it out.")
        starts, ends, are_numbered = records.spans
        if are_numbered:
            starts, ends = (days + _turn_of_the_year(starts) for days in (starts, ends))
        dates = (
            f"{len(starts):,} weeks"
            if are_numbered
            else f"{day_text(starts.min())} to {day_text(ends.max() - 1)}"
        )
        reader.read_back(
            "History",
            len(np.unique(records.products)),
            f", {dates}{records.summed}",
            records.quantities.sum(),
        )
        parts.append(
            (records.products, starts[records.periods], ends[records.periods], records.quantities)
        )
    if not (parts and draft.catalogue):
        return
    products, starts, ends, quantities = map(np.concatenate, zip(*parts, strict=True))
    with errors_in(place):
        edges = _whole_periods(np.unique(starts), np.unique(ends), draft.options["start"])
    columns = np.searchsorted(edges, starts, "right") - 1
    sums, sold = np.zeros((2, len(draft.catalogue.names), len(edges) + 1))
    np.add.at(sums, (products, columns + 1), quantities)
    sold[products[quantities > 0], columns[quantities > 0] + 1] = 1
    # A period with no sales counts as 0, but only from the product's first sale on.
    draft.dated.history = Series(edges, sums[:, 1:-1], sold.cumsum(axis=1)[:, 1:-1] > 0, place)


HISTORY_TABLE = TableKind(HISTORY, lambda *sheet: dated_kind(*sheet) == HISTORY, _read, Stage.DATED)


def _turn_of_the_year(starts: Ints) -> Ints:
    """The days to add to each numbered week, if the numbers begin again after 52 or 53."""
    falls = np.flatnonzero(np.diff(starts) < 0)
    if len(falls) != 1 or starts[falls[0]] not in (7 * 52, 7 * 53) or starts[-1] >= starts[0]:
        return np.zeros_like(starts)
    return np.asarray((np.arange(len(starts)) > falls[0]) * starts[falls[0]])


def _whole_periods(starts: Ints, ends: Ints, start: date | None) -> Ints:
    """The edges of the last year's whole weeks, or its months. Days are summed from each Monday."""
    first, last = int(starts[0]), int(ends[-1])
    if ends[0] - first == 1:
        # If nothing is ever sold at weekends, a history that ends on a Friday has that week whole.
        idle = _WEEKEND - {*(starts % 7).tolist()}
        while last % 7 in idle:
            last += 1
        edges = np.arange(first + (1 - first) % 7, last + 1, 7)
    elif ends[0] - first == 7:
        edges = np.arange(first, last + 1, 7)
    else:
        months = np.arange(
            *(np.datetime64(date.fromordinal(day), "M") for day in (first, last + 31))
        )
        edges = np.array([day.toordinal() for day in months.astype("datetime64[D]").tolist()])
    edges = edges[edges <= min(last, start.toordinal() if start else last)]
    if len(edges) < 2:
        raise InputError(
            "it has no whole week before the start. Give a longer history, or a later start."
        )
    return np.asarray(edges[edges >= edges[-1] - _YEAR])


def weekly_figures(history: Series, forecast: Series | None) -> tuple[Floats, Floats]:
    """Each product's mean and deviation for a week. They are NaN where there is too little."""
    weeks = np.diff(history.edges) / 7
    counted = history.given @ weeks
    means = np.sum(history.quantities * history.given, axis=1) / np.where(
        counted > 0, counted, np.nan
    )
    deviations = _deviation(
        (history.quantities - means[:, None] * weeks) / np.sqrt(weeks), history.given
    )
    if forecast is not None:
        covered = forecast.days_given(history.edges)
        known = history.given & np.isclose(covered, 7 * weeks)
        errors = (history.quantities - forecast.totals(history.edges)) / np.sqrt(weeks)
        deviations = np.where(
            known.sum(axis=1) >= _LEAST_ERRORS, _deviation(errors, known), deviations
        )
    return np.maximum(means, 0), deviations


def _deviation(values: Floats, counted: Mask) -> Floats:
    """Of each row's counted values, as a sample."""
    counts = np.where(counted.sum(axis=1) > 1, counted.sum(axis=1), np.nan)
    values = np.where(counted, values, 0)
    spread = (values - (values.sum(axis=1) / counts)[:, None]) * counted
    return np.asarray(np.sqrt(np.sum(spread**2, axis=1) / (counts - 1)))
