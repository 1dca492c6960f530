"""The problems on which `compare` and `bench` set solvers against each other."""

from collections.abc import Mapping, Sequence
from typing import Any

from lotcycle.data.options.values import Options
from lotcycle.data.reading import open_plant
from lotcycle.data.sheets.source import TableInput
from lotcycle.kinds.problems import PLANT_PROBLEMS, checked_options, line_problem
from lotcycle.studies.instances.base import Instance
from lotcycle.studies.instances.line import LineInstance


def instance_of(problem: str, tables: Sequence[TableInput], options: Mapping[str, Any]) -> Instance:
    """Read the tables, and state the problem of this name."""
    if problem not in PLANT_PROBLEMS:
        return LineInstance(*line_problem(problem, tables, options))
    # A plant's modules are loaded only for a plant.
    from lotcycle.studies.instances.homes import HomesInstance
    from lotcycle.studies.instances.orders import OrdersInstance

    kind = HomesInstance if problem == "homes" else OrdersInstance
    return kind(open_plant(tables, Options(checked_options(problem, options))))
