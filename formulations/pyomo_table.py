"""The product table as Pyomo parameters, and the cost terms that the paper's two models share."""

from collections.abc import Callable, Collection
from functools import partial
from math import inf
from typing import Any

import pyomo.environ as pyo

from lotcycle.data.model.products import Products, year
from lotcycle.data.model.safety_stock import fixed_safety_stock, safety_factor
from lotcycle.formulations.costs import Formula

Model = Any  # Pyomo ships no types, for a model or for an expression
Term = Any

SYMBOLS = {
    "demand": "D",
    "production_rate": "P",
    "setup_cost": "C_s",
    "setup_time": "T_s",
    "holding_cost": "h_M",
    "shipment_size": "y",
    "leftover": "I_0",
    "order_cost": "C_0",
    "raw_holding_cost": "h_S",
    "conversion": "f",
}
# A model has these only if its table has safety stock of that kind.
_SAFETY_SYMBOLS = {"safety_stock": "SS", "safety_factor": "z*sigma"}
_ALL_SYMBOLS = SYMBOLS | _SAFETY_SYMBOLS


class TableModel(pyo.ConcreteModel):  # type: ignore[misc]
    """A user's component may take a column's name. The column is then `table_demand`, say."""

    def __setattr__(self, name: str, value: object) -> None:
        self._make_way(name, value)
        super().__setattr__(name, value)

    def add_component(self, name: str, value: object) -> None:
        self._make_way(name, value)
        super().add_component(name, value)

    def column(self, name: str) -> Any:
        moved = self.component(f"table_{name}")
        return self.component(name) if moved is None else moved

    def _make_way(self, name: str, value: object) -> None:
        if name not in _ALL_SYMBOLS or not isinstance(value, pyo.Component):
            return
        column = self.column(name)
        if column is self.component(name) is not None and column.doc == _ALL_SYMBOLS[name]:
            self.del_component(name)
            super().add_component(f"table_{name}", column)


def table_model(name: str, products: Products, free: Collection[str] = ()) -> Model:
    """The products k, counted from 1, and a parameter for each column, or if `free` a variable."""
    model = TableModel(name=name)
    model.products = pyo.RangeSet(len(products))
    columns = {column: getattr(products, column) for column in SYMBOLS}
    if products.safety_stock is not None:
        columns["safety_stock"] = fixed_safety_stock(products)
    if (factor := safety_factor(products)) is not None:
        columns["safety_factor"] = factor
    for column, numbers in columns.items():
        values, symbol = dict(enumerate(numbers.tolist(), start=1)), _ALL_SYMBOLS[column]
        # Only a mutable parameter keeps its name when the model is printed.
        kind = (
            partial(pyo.Var, bounds=(0, None))
            if column in free
            else partial(pyo.Param, mutable=True)
        )
        setattr(model, column, kind(model.products, initialize=values, doc=symbol))
    return model


def upper_bound(longest: float) -> float | None:
    return float(longest) if longest < inf else None


def add_cost(model: Model, products: Products, formula: Formula, equations: dict[str, str]) -> None:
    """Each cost term for the lots Q = `lot_size` and n = `raw_orders`, and `cost`, their sum."""
    rules: dict[str, Callable[[Model, int], Term]] = {
        "cost_of_raw_orders": _raw_orders,
        "cost_of_raw_stock": partial(_raw_stock, formula, year(products)),
        "cost_of_setups": _setups,
        "cost_of_finished_stock": partial(_finished_stock, formula),
    }
    if any(hasattr(model, name) for name in _SAFETY_SYMBOLS):
        rules["cost_of_safety_stock"] = _safety_stock
        equations = equations | {"cost_of_safety_stock": "not in the paper"}
    for name, rule in rules.items():
        doc = "physical" if formula == "physical" and name.endswith("stock") else equations[name]
        terms = {k: rule(model, k) for k in model.products}
        setattr(model, name, pyo.Expression(model.products, initialize=terms, doc=doc))
    # One sum, and no variable for each row's cost: with those, SCIP's presolver splits the rows
    # apart, and on a table of small amounts of money it then calls a dearer plan optimal.
    total = sum(model.component(name)[k] for k in model.products for name in rules)
    model.cost = pyo.Objective(expr=total, doc=equations["cost"])


def _raw_orders(m: Model, k: int) -> Term:
    """Eq. 10 and 18, first term: n·D·C_0/Q."""
    return m.raw_orders[k] * m.demand[k] * m.order_cost[k] / m.lot_size[k]


def _raw_stock(formula: Formula, one_year: float, m: Model, k: int) -> Term:
    """Eq. 10 and 18, second term: Q²·h_S/(2·n·f·P)."""
    Q, D, P = m.lot_size[k], m.demand[k], m.production_rate[k]
    n, f, h_S = m.raw_orders[k], m.conversion[k], m.raw_holding_cost[k]
    # That is the cost of one cycle. The paper takes it for a year's; a cycle really lasts Q/D.
    if formula == "physical":
        return Q * D * h_S / (2 * n * f * P)
    return Q**2 * h_S / (2 * n * f * P) / one_year


def _setups(m: Model, k: int) -> Term:
    """Eq. 8 and 25, first term: D·C_s/Q."""
    return m.demand[k] * m.setup_cost[k] / m.lot_size[k]


def _safety_stock(m: Model, k: int) -> Term:
    """h_M·(SS + z·σ·√T). A product has at most one of the two."""
    stock = m.safety_stock[k] if hasattr(m, "safety_stock") else 0
    if hasattr(m, "safety_factor") and m.safety_factor[k].value:
        stock += m.safety_factor[k] * pyo.sqrt(m.lot_size[k] / m.demand[k])
    return m.holding_cost[k] * stock


def _finished_stock(formula: Formula, m: Model, k: int) -> Term:
    """h_M times the mean stock."""
    Q, D, P = m.lot_size[k], m.demand[k], m.production_rate[k]
    I_0, y, T_s = m.leftover[k], m.shipment_size[k], m.setup_time[k]
    if formula == "eq12":  # eq. 7
        stock = Q / 2 - I_0 / (2 * Q) * (I_0 + y - D * T_s) + (4 * I_0 + y - D * T_s) / 2
    elif formula == "eq33":  # eq. 24, which eq. 16 uses too
        stock = (
            Q / 2 * (1 - D / P)
            - I_0 / (2 * Q) * (I_0 + y - 2 * D * T_s)
            + (4 * I_0 + y + D * (I_0 / P - 2 * T_s)) / 2
        )
    else:  # the leftover, the run's triangle and the shipments' sawtooth
        stock = I_0 + Q / 2 * (1 - D / P) + y / 2
    return m.holding_cost[k] * stock
