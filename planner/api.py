"""The planning functions.

Each takes a table as `read_products` does, with its keywords, or products that are read already.
Each raises `InputError` for a wrong table or option, and `NoPlanError` if there is no plan.
"""

import os
from typing import TYPE_CHECKING, Any, Unpack

from lotcycle.data.errors import check_choice
from lotcycle.data.options.declared import PlantOptions, ReadOptions
from lotcycle.data.options.values import OPTIONS, READ_OPTIONS, Options, blaming, documenting
from lotcycle.data.sheets.source import TableInput
from lotcycle.kinds import Default, check_can_be_given, judged, problem_from, restored, solve
from lotcycle.kinds.problems import checked_options, line_problem
from lotcycle.kinds.rounds import USUAL_MULTIPLE
from lotcycle.plan import Plan
from lotcycle.plans.details import DEFAULT_SECONDS, Document
from lotcycle.plans.saving import read_document
from lotcycle.plant import PlantProgress
from lotcycle.solvers.solution import Progress

if TYPE_CHECKING:  # a plant's modules are loaded only for a plant, so that the rest starts sooner
    from lotcycle.plant.plant import Plant

PAPER = Default("paper")


class _DefaultMultiple(int):
    """As opposed to the same number given on purpose."""


MULTIPLE = _DefaultMultiple(16)


def plan_lots(
    table: TableInput,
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
    table: TableInput,
    *,
    costs: str = PAPER,
    cycle_time: str | float | None = None,
    solver: str = "auto",
    time_limit: float = DEFAULT_SECONDS,
    progress: Progress | None = None,
    **reading: Unpack[ReadOptions],
) -> Plan:
    """The rotational cycle: one cycle time T_C for the line, and raw orders n_k for each product.

    Args:
        costs: "paper" (eq. 33) or "physical". With `changeovers` they are physical.
        cycle_time: fixes T_C, as "4 weeks" or as a number in the table's unit of time.
        solver: as for `plan_lots`, or "forward-search". With `changeovers`, which make
            the order of the runs a decision too, "scip" or the heuristic "local-search".
        time_limit: in seconds. The best plan so far then comes back with its bound.
        progress: a long search calls it with the best cost so far, or None, and the bound.
    """
    problem = problem_from("cycle", table, reading, costs=costs, cycle_time=cycle_time)
    return Plan(solve(problem, solver, time_limit, progress))


def plan_wheel(
    table: TableInput,
    *,
    costs: str = "physical",
    lots: str | None = None,
    basic_period: str | float | None = None,
    round: str | float | None = None,
    max_multiple: int = MULTIPLE,
    solver: str = "auto",
    time_limit: float = DEFAULT_SECONDS,
    progress: Progress | None = None,
    **reading: Unpack[ReadOptions],
) -> Plan:
    """A product wheel: fast movers run often, and slow movers seldom.

    Args:
        costs: only "physical".
        lots: "equal", so that each product runs every 1, 2, 4, ... basic periods, or "varying",
            which allows any loop of runs. With `changeovers` they are varying, and otherwise equal.
        basic_period: fixes W, as "1 week" or as a number in the table's unit of time.
        round: gives a wheel whose rounds each last that long, with changeovers too. Each product
            then runs in every round, or every second or fourth, unless `max_multiple` is given.
        max_multiple: the longest interval between a product's runs, in periods. A power of two.
            With varying lots, the most runs of one product in a turn.
        solver: "highs", which "auto" means, or the heuristic "rounding". Varying lots have only
            "local-search".
        time_limit: in seconds. The best wheel so far then comes back with its bound.
        progress: as for `plan_cycle`.
    """
    problem = problem_from(
        "wheel",
        table,
        reading,
        costs=costs,
        lots=lots,
        basic_period=basic_period,
        round=round,
        max_multiple=USUAL_MULTIPLE
        if round is not None and max_multiple is MULTIPLE
        else max_multiple,
    )
    return Plan(solve(problem, solver, time_limit, progress))


@documenting([key for key in OPTIONS if key not in READ_OPTIONS])
def plan_plant(
    workbook: TableInput,
    *files: TableInput,
    progress: PlantProgress | None = None,
    **options: Unpack[PlantOptions],
) -> "Plant":
    """Every line of a plant, from its own workbook or from several tables.

    The keywords are those of `read_products` and those below. They override the settings sheet.
    A line with no plan is no error: see `Plant.reasons`.

    Args:
        files: more files or DataFrames, such as a forecast. Each is known by its content and name.
        progress: is called with the steps that are done, all the steps, and the present one's name.
    """
    from lotcycle.plant.planning import plan_tables
    from lotcycle.plant.plant import Plant

    return Plant(plan_tables((workbook, *files), options, progress))


def evaluate(
    table: TableInput,
    problem: str,
    plan: object,
    *files: TableInput,
    progress: PlantProgress | None = None,
    costs: str | None = None,
    lots: str | None = None,
    cycle_time: str | float | None = None,
    **options: Unpack[PlantOptions],
) -> Any:
    """Price anyone's plan as it stands, list the rules that it breaks, and set it beside ours.

    Args:
        problem: "lot" or "cycle", with the keywords of its planning function. Or "orders", with the
            tables and keywords of `plan_plant`, but for `previous` and `freeze`.
        plan: a file, a DataFrame or a list of records. For orders, each has its `product`, `line`,
            `start` and `quantity`. Otherwise each `product` has its `cycle_time` or `lot_size`, and
            its `raw_orders`.
        files: more of the plant's files or DataFrames.

    Returns:
        A `Plan` with its `gap` to the optimum, or a `Plant` with its `schedule`. Each has its
        `violations`.
    """
    check_choice("The problem", problem, ["lot", "cycle", "orders"])
    own = {"costs": costs, "lots": lots, "cycle_time": cycle_time}
    if problem == "orders":
        checked_options(problem, own)
        from lotcycle.plant.evaluation import evaluate_orders
        from lotcycle.plant.plant import Plant

        return Plant(evaluate_orders((table, *files), plan, options, progress))
    from lotcycle.plans.given import read_decisions

    posed, time_limit = line_problem(problem, (table, *files), own | dict(options))
    check_can_be_given(posed)
    with blaming("plan"):
        decisions = read_decisions(plan, posed.products, Options(options)["decimal"])
    return Plan(judged(posed, decisions, time_limit))


def load_plan(path: str | os.PathLike[str]) -> Any:
    """Open a `Plan`, or a `Plant`, that was saved as .json by this release or an earlier one."""

    def build(document: Document) -> "Plan | Plant":
        if document["problem"] == "plant":
            from lotcycle.plant.plant import Plant
            from lotcycle.plant.saved.loading import plant_from

            return Plant(plant_from(document, path))
        return Plan(restored(document, path))

    return read_document(path, build)
