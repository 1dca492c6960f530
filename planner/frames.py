"""A plan's lists as columns with product names, and such columns back as lists."""

from collections.abc import Iterator, Mapping
from dataclasses import fields
from typing import Any, TypeVar

import numpy as np

from lotcycle.data.errors import InputError, listing, quote
from lotcycle.data.products import Products
from lotcycle.result import Result
from lotcycle.schedule import Deliveries, Runs, raw_deliveries

Columns = dict[str, Any]
Listed = TypeVar("Listed", Runs, Deliveries)


def named(listed: Runs | Deliveries, products: Products) -> Columns:
    columns = {field.name: getattr(listed, field.name) for field in fields(listed)}
    return columns | {"product": [products.names[row] for row in listed.product.tolist()]}


def delivery_columns(result: Result) -> Columns | None:
    deliveries = raw_deliveries(result.products, result.schedule.runs, result.solution.raw_orders)
    return named(deliveries, result.products) if deliveries else None


def path_columns(result: Result) -> Columns | None:
    """The base points of a pattern search. For a cycle, `raw_orders` is the products' mean."""
    paths = result.solution.paths
    if not paths:
        return None
    owners = result.products.names if result.problem.name == "lot" else [None]
    times, orders, costs = np.concatenate(paths).T
    return {
        "product": [owners[row] for row, path in enumerate(paths) for _ in path],
        "cycle_time": times,
        "raw_orders": orders,
        "cost": costs,
    }


def unnamed(kind: type[Listed], columns: Mapping[str, Any], products: Products) -> Listed:
    """The inverse of `named`, in time order. It checks what a user may have edited."""
    wanted, what = [field.name for field in fields(kind)], kind.__name__.lower()
    if missing := [name for name in wanted if name not in columns]:
        raise InputError(f"The {what} have no column {listing(missing)}. Add it.")
    places = {name: row for row, name in enumerate(products.names)}
    if strangers := [name for name in columns["product"] if name not in places]:
        raise InputError(f"The {what} name {quote(strangers[0])}, which is not in the plan.")
    owners = np.array([places[name] for name in columns["product"]], dtype=np.intp)
    try:
        numbers = np.array([columns[name] for name in wanted[1:]], dtype=float)
    except (TypeError, ValueError):
        numbers = np.array([np.nan])
    if not numbers.size or not np.all((numbers >= 0) & (numbers < np.inf)):
        raise InputError(f"The {what} need a number from 0 up in each of {listing(wanted[1:])}.")
    order = np.argsort(numbers[0], kind="stable")
    return kind(owners[order], *numbers[:, order])


def rows(columns: Columns) -> Iterator[tuple[Any, ...]]:
    """Plain Python values, with None for NaN."""
    lists = [each.tolist() if isinstance(each, np.ndarray) else each for each in columns.values()]
    plain = ([None if value != value else value for value in values] for values in lists)
    return zip(*plain, strict=True)


def records(columns: Columns) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in rows(columns)]
