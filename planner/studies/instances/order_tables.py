"""A plant's dated problem as DataFrames, for a user's solver."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from lotcycle.data.model.plant import Line, PlantModel
from lotcycle.data.model.products import hours
from lotcycle.formulations.dated.problem import DatedProblem


def route_table(model: PlantModel) -> pd.DataFrame:
    """A row for each product on each line that can make it."""
    tables = [
        line.products.table.assign(line=line.name, units_per_hour=line.rates)
        for line in model.lines
    ]
    return pd.concat(tables, ignore_index=True)


def order_tables(model: PlantModel, problems: Sequence[DatedProblem]) -> dict[str, pd.DataFrame]:
    def table(headers: str, rows: Any) -> pd.DataFrame:
        return pd.DataFrame([*rows], columns=headers.split())

    def entries(kind: str) -> pd.DataFrame:
        listed = (
            (name, entry.when, entry.quantity)
            for name, dated in model.dated_demand.items()
            for entry in getattr(dated, kind)
        )
        return table("product due quantity", listed)

    time, products = model.time, model.products.values()
    last = time.clock_hours([model.until])[0]
    edges = np.append(np.arange(0, last, 24), last)
    demand = (
        (product.name, time.at_clock(edge), drawn, target)
        for product in products
        for edge, drawn, target in zip(
            edges.tolist(),
            np.diff(product.flows.taken.at(edges, "before")[1:], prepend=0),
            product.target.at(edges),
            strict=False,
        )
    )
    needs = (
        (name, model.products[name].on_hand, round(max(need.values[-1], 0), 9))
        for problem in problems
        for name, need in zip(problem.products.names, problem.requirements, strict=True)
    )
    spans = (
        (line.name, *span) for line in model.lines for span in line.time.open_spans(model.until)
    )
    firm = (
        (order.product, order.line, order.start, order.due, order.quantity)
        for order in model.firm_orders or ()
    )
    return {
        "needs": table("product on_hand quantity", needs),
        "demand": table("product day quantity target", demand),
        "customer_orders": entries("orders"),
        "receipts": entries("receipts"),
        "firm_orders": table("product line start due quantity", firm),
        "changeovers": table(
            "line from to hours cost", (row for own in model.lines for row in _pairs(own))
        ),
        "shifts": table("line start end", spans),
        **(_stage_tables(model) if model.stages else {}),
        "lines": table("line running", ((line.name, line.running) for line in model.lines)),
    }


def _stage_tables(model: PlantModel) -> dict[str, pd.DataFrame]:
    """The demand and the `needs` of the other tables leave out what parents draw."""
    stages, time = model.stages, model.time
    rows: dict[str, tuple[str, list[Any]]] = {
        "bom": (
            "product component quantity",
            [(name, *part) for name, own in stages.bill.items() for part in own.items()],
        ),
        "bought": (
            "product on_hand first_arrival",
            [
                (name, own.on_hand, own.first_arrival(time))
                for name, own in stages.materials.items()
            ],
        ),
        "purchase_orders": (
            "product due quantity",
            [
                (name, entry.when, entry.quantity)
                for name, own in stages.materials.items()
                for entry in own.receipts
            ],
        ),
        "resources": (
            "resource start end count capacity",
            [
                (name, time.at_clock(start), time.at_clock(end), count, own.capacity)
                for name, own in stages.resources.items()
                for counts in [own.counts(time, model.until)]
                for (start, end), count in zip(
                    counts.times.reshape(-1, 2), counts.values[::2], strict=True
                )
            ],
        ),
        "resource_needs": (
            "resource line product count during on_change_of",
            [vars(need) | {"during": need.during.value} for need in stages.needs],
        ),
        "attributes": (
            "column product value",
            [(name, *pair) for name, own in stages.attributes.items() for pair in own.items()],
        ),
    }
    return {
        name: pd.DataFrame(own, columns=headers.split()) for name, (headers, own) in rows.items()
    }


def _pairs(line: Line) -> list[tuple[Any, ...]]:
    """Each changeover that is allowed. From a product to itself, it is the restart."""
    products, names = line.products, line.products.names
    pairs, shape = products.changeovers, (len(names), len(names))
    times = (pairs.time if pairs else np.broadcast_to(products.setup_time, shape)) * hours(products)
    costs = pairs.cost if pairs else np.broadcast_to(products.setup_cost, shape)
    allowed = np.argwhere(pairs.allowed if pairs else np.ones(shape)).tolist()
    return [(line.name, names[i], names[j], times[i, j], costs[i, j]) for i, j in allowed]
