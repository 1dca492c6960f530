"""The three planning functions.

Each takes a table as `read_products` does, with its keywords, or products that are read already.
Each raises `InputError` for a wrong table or option, and `NoPlanError` if there is no plan.
"""

from typing import Unpack

from lotcycle.data.reading import ReadOptions, Source
from lotcycle.kinds import Usual, problem_from, solve
from lotcycle.plan import Plan
from lotcycle.plans.details import DEFAULT_SECONDS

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
