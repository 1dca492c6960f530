"""State a problem again with one column or option times a factor, and solve it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import InputError, NoPlanError, listing, quote
from lotcycle.data.model.demand import DatedDemand
from lotcycle.data.model.products import Products, columns_of, input_files
from lotcycle.data.options.values import OPTIONS, Options, checked
from lotcycle.data.parsing.numbers import leading_number
from lotcycle.data.parsing.text import words_of
from lotcycle.data.reading import PlantReading, read_plant
from lotcycle.data.sheets.source import TableInput
from lotcycle.formulations.problem import TIME_OPTIONS, Problem
from lotcycle.kinds import kind_of, solve
from lotcycle.kinds.problems import checked_options, line_problem
from lotcycle.plans.details import AnyPlan
from lotcycle.plans.what_if import inputs_of, scaled

if TYPE_CHECKING:
    from lotcycle.plant.details import PlantDetails

PLANT_PROBLEMS = ("plant", "orders")
CHANGEOVERS, HOURS = "changeovers", "hours"
_OTHER_NAMES = {
    **dict.fromkeys(("changeover_time", "changeover_times"), "setup_time"),
    **dict.fromkeys(("changeover_cost", "changeover_costs"), "setup_cost"),
    "unit_cost": "holding_cost",  # which is all that it is read for
}
_FIGURE_OPTIONS = (
    *(key for key, declared in OPTIONS.items() if declared.entry == "number"),
    *("holding_rate", "service_level", *TIME_OPTIONS),
)


@dataclass(frozen=True)
class LineCase:
    problem: Problem
    time_limit: float

    @property
    def tables(self) -> list[Products]:
        return [self.problem.products]

    @property
    def files(self) -> Sequence[Path]:
        return input_files(self.problem.products)

    def with_factor(self, name: str, factor: float) -> "LineCase":
        products = _changed(self.problem.products, name, factor)
        return replace(self, problem=self.problem.of(products, **self.problem.options))

    def solve(self) -> AnyPlan:
        """The sweep proves a lot or a cycle as surely as SCIP, and far sooner."""
        has_sweep = any(own.name == "sweep" for own in kind_of(self.problem).plan.solvers)
        return solve(self.problem, "sweep" if has_sweep else "auto", self.time_limit)


@dataclass(frozen=True)
class PlantCase:
    reading: PlantReading

    @property
    def tables(self) -> list[Products]:
        return [line.products for line in self.reading.model.lines]

    @property
    def files(self) -> Sequence[Path]:
        return self.reading.files

    def with_factor(self, name: str, factor: float) -> "PlantCase":
        model = self.reading.model
        lines = [replace(own, products=_changed(own.products, name, factor)) for own in model.lines]
        demands = dict(model.dated_demand)
        if name == "demand":
            demands = {product: _more_demand(own, factor) for product, own in demands.items()}
        model = replace(model, lines=lines, dated_demand=demands)
        return PlantCase(replace(self.reading, model=model))

    def solve(self) -> "PlantDetails":
        from lotcycle.plant.planning import plan_wheels_and_orders

        plant = plan_wheels_and_orders(self.reading)
        if plant.view and len(plant.view.search_of) == len(plant.lines):
            return plant  # an overloaded line still has orders
        for line in (line for line in plant.lines if line.reason):
            raise NoPlanError(f"Line {quote(line.name)}: " * bool(line.name) + str(line.reason))
        return plant


Case = LineCase | PlantCase


def case_of(problem: str, tables: Sequence[TableInput], options: Mapping[str, Any]) -> Case:
    if problem not in PLANT_PROBLEMS:
        return LineCase(*line_problem(problem, tables, options))
    reading = read_plant(*tables, **checked_options("orders", options))
    if problem == "plant":
        return PlantCase(replace(reading, model=replace(reading.model, selling=None)))
    if reading.model.selling is None:
        raise InputError(f"Orders need a start date. Give {option('start')}.")
    return PlantCase(reading)


def usual_parameters(case: Case) -> list[str]:
    if isinstance(case, PlantCase):
        return ["setup_time", "demand", HOURS]
    return inputs_of(case.problem.products)


def varied(
    case: Case,
    parameter: str,
    factor: float,
    problem: str,
    tables: Sequence[TableInput],
    options: Mapping[str, Any],
) -> Case:
    """A column is changed in `case`. For an option, the tables are read again."""
    name = _name_of(parameter)
    if name in _columns(case):
        return case.with_factor(name, factor)
    return case_of(
        problem, tables, {**options, name: _times(name, _option(case, name, options), factor)}
    )


def check_parameter(case: Case, parameter: str, options: Mapping[str, Any]) -> None:
    columns = _columns(case)
    figures = [key for key in _FIGURE_OPTIONS if _option(case, key, options)]
    if _name_of(parameter) not in (*columns, *figures):
        raise InputError(
            f"{option('vary')} names {quote(parameter)}, which has no figure here. Give "
            f"{listing(dict.fromkeys([*columns, *figures]), joint='or')}."
        )


def _name_of(parameter: str) -> str:
    name = "_".join(word for word in words_of(parameter) if word.isalnum())
    return _OTHER_NAMES.get(name, name)


def _columns(case: Case) -> list[str]:
    names = (
        name for products in case.tables for name in (*inputs_of(products), *columns_of(products))
    )
    return [*dict.fromkeys(names), CHANGEOVERS, HOURS]


def _option(case: Case, key: str, options: Mapping[str, Any]) -> object:
    """As it was given, or as a plant's settings sheet has it."""
    own = case.reading.options if isinstance(case, PlantCase) else None
    on_sheet = own.given.get(key) if isinstance(own, Options) else None
    return on_sheet if options.get(key) is None else options[key]


def _times(key: str, value: object, factor: float) -> object:
    """A text such as "25%" or "4 weeks" keeps its unit."""
    if key == "holding_rate":
        rate, unit = checked(key, value)
        return f"{100 * rate * factor:.12g}%/{unit}"
    number, unit = leading_number(str(value)) or (0, "")
    product = float(f"{number * factor:.12g}")
    return f"{product:.12g} {unit}" if unit else int(product) if product.is_integer() else product


def _changed(products: Products, name: str, factor: float) -> Products:
    if name == CHANGEOVERS:
        return scaled(scaled(products, "setup_cost", factor), "setup_time", factor)
    if name == HOURS:  # as if each hour of the calendar held so many
        if not factor:
            raise InputError("A line needs some hours.")
        quicker = scaled(products, "production_rate", factor)
        return scaled(quicker, "setup_time", 1 / factor, is_paid=False)
    return scaled(products, name, factor)


def _more_demand(dated: DatedDemand, factor: float) -> DatedDemand:
    orders = [replace(own, quantity=own.quantity * factor) for own in dated.orders]
    promotions = [replace(own, quantity=own.quantity * factor) for own in dated.promotions]
    return replace(dated, forecast=dated.forecast * factor, orders=orders, promotions=promotions)
