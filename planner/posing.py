"""From a table and a caller's options to a problem."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from lotcycle.data.errors import InputError, NoPlanError, check_choice
from lotcycle.data.reading import ReadOptions, Source, read_products
from lotcycle.data.units import parse_duration
from lotcycle.formulations.problems import PROBLEMS, Problem, pose

_OWNERS = {"lots": "lot", "cycle_time": "cycle", "basic_period": "wheel", "max_multiple": "wheel"}


def pose_table(name: str, table: Source, reading: ReadOptions, **options: Any) -> Problem:
    """An option that is None takes its default."""
    check_choice("The problem", name, PROBLEMS)
    given = {key: value for key, value in options.items() if value is not None}
    for key in given:
        if _OWNERS.get(key, name) != name:
            raise InputError(f"{_flag(key)} is for {_OWNERS[key]}, not {name}. Leave it out.")
    if name == "wheel":
        check_choice("For wheel, --costs", given.pop("costs", "physical"), ["physical"])
    products = read_products(table, **reading)
    for key in given.keys() & {"cycle_time", "basic_period"}:
        if "w" in str(given[key]).lower():
            warnings = dict.fromkeys([*products.warnings, *products.calendar.odd_weeks()])
            products = replace(products, warnings=tuple(warnings))
        given[key] = parse_duration(_flag(key), given[key], products.time_unit, products.calendar)
    with _telling(products.warnings):
        return pose(name, products, **given)


def _flag(keyword: str) -> str:
    return "--" + keyword.replace("_", "-")


@contextmanager
def _telling(warnings: tuple[str, ...]) -> Iterator[None]:
    """With no plan to carry them, a table's warnings go with the error: one may be its cause."""
    try:
        yield
    except (InputError, NoPlanError) as error:
        notes = "".join(f"\nNote: {warning}" for warning in warnings)
        raise type(error)(f"{error}{notes}") from None
