"""A plan's lists as columns with product names, and such columns back as lists."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.model.products import Floats, Ints, Products
from lotcycle.plans.schedule import Deliveries, Runs

if TYPE_CHECKING:
    import pandas as pd

Columns = dict[str, Any]
RUN_FIELDS = ("setup_start", "start", "end", "quantity")
DELIVERY_FIELDS = ("time", "quantity")


def named(listed: Runs | Deliveries, products: Products, numbers: Sequence[str]) -> Columns:
    names = [products.names[row] for row in listed.product.tolist()]
    return {"product": names} | {name: getattr(listed, name) for name in numbers}


def of_paths(paths: Sequence[Floats], owners: Sequence[str | None]) -> Columns | None:
    if not paths:
        return None
    times, orders, costs = np.concatenate(paths).T
    products = [owners[row] for row, path in enumerate(paths) for _ in path]
    return {"product": products, "cycle_time": times, "raw_orders": orders, "cost": costs}


def read_runs(columns: Columns, products: Products, orders: Floats) -> Runs:
    """`orders` are each product's raw orders, for runs that do not state their own."""
    own = ("raw_orders",) if "raw_orders" in columns else ()
    owners, numbers = _unnamed("runs", RUN_FIELDS + own, columns, products)
    setup_start, start, end, quantity = numbers[:4]
    counts = numbers[4] if own else np.rint(orders[owners])
    if np.any((counts < 1) | (counts % 1 != 0)):
        raise InputError("The runs need a whole number from 1 up in raw_orders.")
    return Runs(owners, setup_start, start, end, quantity, counts)


def rows_named(listed: list[dict[str, Any]], products: Products) -> Ints:
    """The row in the table of each record's product."""
    places = {name: row for row, name in enumerate(products.names)}
    return np.array([places[record["product"]] for record in listed])


def read_deliveries(columns: Columns, products: Products) -> Deliveries:
    owners, numbers = _unnamed("deliveries", DELIVERY_FIELDS, columns, products)
    return Deliveries(owners, *numbers)


def _unnamed(
    what: str, names: Sequence[str], columns: Columns, products: Products
) -> tuple[Ints, Floats]:
    """The inverse of `named`, in time order. It checks what a user may have edited."""
    wanted = ["product", *names]
    if missing := [name for name in wanted if name not in columns]:
        raise InputError(f"The {what} have no column {listing(missing)}. Add it.")
    places = {name: row for row, name in enumerate(products.names)}
    if strangers := [name for name in columns["product"] if name not in places]:
        raise InputError(f"The {what} name {quote(strangers[0])}, which is not in the plan.")
    owners = np.array([places[name] for name in columns["product"]], dtype=np.intp)
    try:
        numbers = np.array([columns[name] for name in names], dtype=float)
    except (TypeError, ValueError):
        numbers = np.array([np.nan])
    if not numbers.size or not np.all((numbers >= 0) & (numbers < np.inf)):
        raise InputError(f"The {what} need a number from 0 up in each of {listing(names)}.")
    order = np.argsort(numbers[0], kind="stable")
    return owners[order], numbers[:, order]


def rows(columns: Columns) -> Iterator[tuple[Any, ...]]:
    """Plain Python values, with None for NaN."""
    lists = [each.tolist() if isinstance(each, np.ndarray) else each for each in columns.values()]
    plain = ([None if value != value else value for value in values] for values in lists)
    return zip(*plain, strict=True)


def records(columns: Columns) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in rows(columns)]


def field(listed: list[dict[str, Any]], name: str, kind: type = float) -> Any:
    """One field of every record, as an array."""
    return np.array([kind(record[name]) for record in listed])


def data_frame(columns: Columns) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(columns)
