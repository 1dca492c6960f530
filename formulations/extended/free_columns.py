"""Columns as variables. The bounds that followed from their figures become constraints."""

from collections.abc import Collection
from math import inf

import numpy as np
import pyomo.environ as pyo

from lotcycle.data.errors import InputError, check_choice
from lotcycle.data.model.products import Products, columns_of, restated
from lotcycle.formulations.problem import Problem
from lotcycle.formulations.pyomo_table import SYMBOLS, Model, upper_bound

_SPARE = 1e-6  # of its time that a line must keep free, since a load of 100% has no cycle


def checked_free(free: Collection[str] | str, products: Products) -> tuple[str, ...]:
    names = tuple(dict.fromkeys([free] if isinstance(free, str) else free))
    for name in names:
        check_choice("One of free", name, SYMBOLS)
    if names and (products.lot_multiple is not None or not products.priced):
        raise InputError("A column can be free only in a table with costs and no lot_multiple.")
    return names


def add_table_rules(model: Model, problem: Problem) -> None:
    """`table_rules` then holds the line's time and each limit, for any values of the columns."""
    limits, is_one_line = problem.products.limits, not model.cycle_time.is_indexed()
    rules = model.table_rules = pyo.ConstraintList(doc="the line's time, and the table's limits")
    rows, column = [*model.products], model.column
    for time in model.cycle_time.values():
        fixed = problem.options.get("cycle_time")
        time.bounds = (fixed or 0, upper_bound(fixed or inf))
    for line in [rows] if is_one_line else [[k] for k in rows]:
        time = model.cycle_time if is_one_line else model.cycle_time[line[0]]
        load = sum(column("demand")[k] / column("production_rate")[k] for k in line)
        _add(rules, load <= 1 - _SPARE)
        if is_one_line or problem.cost_model == "physical":
            _add(rules, time * (1 - load) >= sum(column("setup_time")[k] for k in line))
    for k in rows:
        lot, demand = model.lot_size[k], column("demand")[k]
        own = {name: values[k - 1] for name, values in limits.items() if 0 < values[k - 1] < inf}
        peak = column("leftover")[k] + column("shipment_size")[k]
        peak += lot * (1 - demand / column("production_rate")[k])
        peak += model.safety_stock[k] if hasattr(model, "safety_stock") else 0
        if hasattr(model, "safety_factor") and model.safety_factor[k].value:
            peak += model.safety_factor[k] * pyo.sqrt(lot / demand)
        limited = {"max_lot": lot, "max_stock": peak, "shelf_life": peak / demand}
        for name, limit in own.items():
            _add(rules, lot >= float(limit) if name == "min_lot" else limited[name] <= float(limit))
        if not is_one_line:
            _add_lot_rules(model, problem, k)


def _add_lot_rules(model: Model, problem: Problem, k: int) -> None:
    lot = model.lot_size[k]
    if k not in model.steps:
        _add(model.table_rules, lot >= 1)
    elif problem.options["lots"] == "shipments":
        origin = 0 if problem.cost_model == "physical" else model.column("leftover")[k]
        shipments = model.column("shipment_size")[k] * model.steps[k]
        model.whole_lots[k].set_value(lot == shipments + origin)


def _add(rules: Model, rule: Model) -> None:
    """Skip a rule with no variable: reading the table has checked it, and Pyomo would refuse it."""
    if rule.is_potentially_variable():
        rules.add(rule)


def with_solved_columns(products: Products, model: Model, free: Collection[str]) -> Products:
    """A model's rate and conversion count good units, but the table's are before any yield."""
    columns = columns_of(products)
    for name in free:
        stated, variables = getattr(products, name), model.column(name).values()
        values = [
            old if own.value is None else own.value
            for own, old in zip(variables, stated, strict=True)
        ]
        is_nominal = name in ("production_rate", "conversion")
        columns[name] = np.maximum(values, 0) * (columns[name] / stated if is_nominal else 1)
    return restated(products, columns)
