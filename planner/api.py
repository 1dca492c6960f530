"""The planning functions.

Each takes a table as `read_products` does, with its keywords, or products that are read already.
Each raises `InputError` for a wrong table or option, and `NoPlanError` if there is no plan.
"""

import os
from pathlib import Path
from typing import Any, Unpack

from lotcycle.data.reading import Source
from lotcycle.data.reading.plant import read_plant
from lotcycle.data.reading.plant_options import PlantOptions
from lotcycle.data.reading.settings import ReadOptions
from lotcycle.kinds import Usual, problem_from, restored, solve
from lotcycle.plan import Plan
from lotcycle.plans.details import DEFAULT_SECONDS, Document
from lotcycle.plans.saving import read_document
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.plant import Plant
from lotcycle.plant.saving import plant_from

PAPER = Usual("paper")


def plan_lots(
    table: Source,
    *,
    costs: str = "paper",
    lots: str = "shipments",
    solver: str = "auto",
    time_limit: float = DEFAULT_SECONDS,
    **reading: Unpack[ReadOptions],
) -> Plan:
    """Problem IM: the lot size Q and raw orders n of each row, as a plant of its own.

    Args:
        costs: "paper" (eq. 12), "idle" (eq. 16) or "physical".
        lots: "shipments" (whole shipments), "units" or "continuous".
        solver: "scip", "highs", "sweep" or "hooke-jeeves". "auto" is SCIP up to 100 rows, and the
            sweep beyond.
        time_limit: in seconds. The best plan so far then comes back with its bound.
    """
    problem = problem_from("lot", table, reading, costs=costs, lots=lots)
    return Plan(solve(problem, solver, time_limit))


def plan_cycle(
    table: Source,
    *,
    costs: str = PAPER,
    cycle_time: str | float | None = None,
    solver: str = "auto",
    time_limit: float = DEFAULT_SECONDS,
    **reading: Unpack[ReadOptions],
) -> Plan:
    """The rotational cycle: one cycle time T_C for the line, and raw orders n_k for each product.

    Args:
        costs: "paper" (eq. 33) or "physical". With `changeovers` they are physical.
        cycle_time: fixes T_C, as "4 weeks" or as a number in the table's unit of time.
        solver: as for `plan_lots`, or "forward-search". With `changeovers`, which make
            the order of the runs a decision too, "scip" or the heuristic "local-search".
        time_limit: in seconds. The best plan so far then comes back with its bound.
    """
    problem = problem_from("cycle", table, reading, costs=costs, cycle_time=cycle_time)
    return Plan(solve(problem, solver, time_limit))


def plan_wheel(
    table: Source,
    *,
    costs: str = "physical",
    lots: str | None = None,
    basic_period: str | float | None = None,
    max_multiple: int = 16,
    solver: str = "auto",
    time_limit: float = DEFAULT_SECONDS,
    **reading: Unpack[ReadOptions],
) -> Plan:
    """A product wheel: fast movers run often, and slow movers seldom.

    Args:
        costs: only "physical".
        lots: "equal", so that each product runs every 1, 2, 4, ... basic periods, or "varying",
            which allows any loop of runs. With `changeovers` they are varying, and otherwise equal.
        basic_period: fixes W, as "1 week" or as a number in the table's unit of time.
        max_multiple: the longest interval between a product's runs, in periods. A power of two.
            With varying lots, the most runs of one product in a turn.
        solver: "highs", which "auto" means, or the heuristic "rounding". Varying lots have only
            "local-search".
        time_limit: in seconds. The best wheel so far then comes back with its bound.
    """
    problem = problem_from(
        "wheel",
        table,
        reading,
        costs=costs,
        lots=lots,
        basic_period=basic_period,
        max_multiple=max_multiple,
    )
    return Plan(solve(problem, solver, time_limit))


def plan_plant(workbook: Source, **options: Unpack[PlantOptions]) -> Plant:
    """Every line of a plant, from its own workbook or from one product table.

    The keywords are those of `read_products` and these. They override the settings sheet.

    Args:
        kind: "cycle", "equal" or "varying". "auto" takes the first within 1% of the cheapest.
        time_limit: in seconds, for the whole plant. 10 by default.
        start, weeks: dated orders from that day, for 8 weeks by default.
        shifts: such as "Mon-Fri 06:00-22:00", or a list of them. They set the calendar.
        closed: a date, a range such as "2027-03-26..2027-03-29", or a list of them.
        running: the product that a line is set up for at the start, or a list with one a line.

    A line with no plan is no error: see `Plant.reasons`.
    """
    return Plant(PlantDetails.of(read_plant(workbook, **options)))


def load_plan(path: str | os.PathLike[str]) -> Any:
    """Open a `Plan`, or a `Plant`, that was saved as .json by this release or an earlier one."""
    source = Path(path).expanduser()

    def build(document: Document) -> Plan | Plant:
        if document["problem"] == "plant":
            return Plant(plant_from(document, source))
        return Plan(restored(document, source))

    return read_document(source, build)
