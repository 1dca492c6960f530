"""A sensitivity study, as a caller sees it."""

from __future__ import annotations

import os
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from concurrent.futures import as_completed
from contextlib import closing
from functools import cached_property
from math import inf
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Any

from lotcycle import reports
from lotcycle.data.diagnostics import option
from lotcycle.data.errors import InputError, MachineError, NoPlanError, check_choice, quote
from lotcycle.data.options.checks import whole_number
from lotcycle.data.sheets.source import TableInput
from lotcycle.kinds import PROBLEMS as LINE_PROBLEMS
from lotcycle.plan import Plan
from lotcycle.plans import frames
from lotcycle.plans.details import PlanDetails
from lotcycle.plans.what_if import CHANGE
from lotcycle.reports.journal import call_text
from lotcycle.studies.sensitivity import varying
from lotcycle.studies.sensitivity.results import Outcome, SensitivityResults
from lotcycle.studies.sensitivity.varying import Case
from lotcycle.studies.standings import NO_PLAN, REFUSED

if TYPE_CHECKING:
    import pandas as pd

Task = tuple[str, float, Case]
_WORTH_A_PROCESS = 3.0  # seconds of solving in all. A process takes about one to start.


class Sensitivity:
    """`print` gives its summary.

    Attributes:
        base: the `Plan` or `Plant` with nothing changed, or None if there is none.
        plans: by parameter and factor, for each solve that has one.
    """

    def __init__(self, results: SensitivityResults, files: Sequence[Path]) -> None:
        self._results, self._files = results, files
        self.warnings: list[str] = results.warnings
        self.base: Any = _shown(results.base)

    @cached_property
    def plans(self) -> dict[tuple[str, float], Any]:
        found = (own for own in self._results.outcomes if own.found)
        return {(own.parameter, own.factor): _shown(own) for own in found}

    @property
    def table(self) -> pd.DataFrame:
        """One row a solve. A decision that differs by product is a list."""
        return frames.data_frame(self._results.columns)

    @property
    def rows(self) -> pd.DataFrame:
        """The decisions, with one row for each solve and product."""
        return frames.data_frame(self._results.by_product())

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        return self._results.document()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write .json, .csv, .xlsx or .html, its table as .tex, or its figure as .pdf or .svg."""
        own = self._results
        reports.save(
            path, self._files, own.document, own.flat_columns, own.sheets, own.page, own.exhibits
        )

    def __repr__(self) -> str:
        return self._results.text()

    def _repr_html_(self) -> str:
        return self._results.fragment()


def _shown(outcome: Outcome) -> Any:
    if outcome.found is None or isinstance(outcome.found, PlanDetails):
        return outcome.found and Plan(outcome.found)
    from lotcycle.plant.plant import Plant

    return Plant(outcome.found)


def sensitivity(
    table: TableInput,
    problem: str = "cycle",
    *files: TableInput,
    vary: Mapping[str, Iterable[float | str] | float] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
    **options: Any,
) -> Sensitivity:
    """Solve again with one input changed at a time. The options are those of `compare`.

    Args:
        problem: "lot", "cycle" or "wheel", or "plant" for a plant's wheels, or its "orders".
        vary: the factors for each column or option, or for "changeovers" or "hours". By default,
            each input is a fifth lower and a fifth higher.
        jobs: solves at once, each in a process. By default, slow ones use every core.
        scheduler: the address of a Dask scheduler to run on.
        progress: is called with the solves that are done, and all of them.
    """
    check_choice("The problem", problem, (*LINE_PROBLEMS, *varying.PLANT_PROBLEMS))
    jobs = None if jobs is None else whole_number(1, option("jobs"), jobs)
    tables, report = (table, *files), progress or (lambda *_: None)
    case = varying.case_of(problem, tables, options)
    if vary is None:
        vary = dict.fromkeys(varying.usual_parameters(case), (1 - CHANGE, 1 + CHANGE))
    asked, tasks = _changes(vary), list[Task]()
    outcomes: dict[tuple[str, float], Outcome] = {}
    for parameter, factor in asked:
        varying.check_parameter(case, parameter, options)
        try:
            changed = varying.varied(case, parameter, factor, problem, tables, options)
            tasks.append((parameter, factor, changed))
        except (InputError, NoPlanError) as error:
            outcomes[parameter, factor] = _failed(parameter, factor, error)

    start, base = perf_counter(), _solved(("", 1.0, case))
    if jobs is None and (perf_counter() - start) * len(tasks) > _WORTH_A_PROCESS:
        jobs = min(os.cpu_count() or 1, len(tasks))
    with closing(_all_solved(tasks, jobs or 1, scheduler)) as solved:
        for outcome in solved:
            outcomes[outcome.parameter, outcome.factor] = outcome
            report(len(outcomes), len(asked))
    command = call_text("sensitivity", table, problem, *files, vary=vary, **options)
    seed, ordered = options.get("seed") or 0, [outcomes[change] for change in asked]
    results = SensitivityResults(problem, case.tables[0], base, ordered, seed, command)
    return Sensitivity(results, case.files)


def _changes(vary: Mapping[str, Any]) -> list[tuple[str, float]]:
    shape = f"Give each name its factors, as in {option('vary', 'setup_cost=0.5,2')}."
    if not (isinstance(vary, Mapping) and vary):
        raise InputError(f"{option('vary')} names nothing to change. {shape}")
    changes = []
    for name, given in vary.items():
        listed = [*given] if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        try:
            factors = [*map(float, listed)]
        except (TypeError, ValueError):
            factors = []
        if not (factors and all(0 <= factor < inf for factor in factors)):
            raise InputError(f"The factors of {quote(name)} must be numbers from 0 up. {shape}")
        changes += [(str(name), factor) for factor in dict.fromkeys(factors)]
    return changes


def _failed(parameter: str, factor: float, error: Exception) -> Outcome:
    status = NO_PLAN if isinstance(error, NoPlanError) else REFUSED
    return Outcome(parameter, factor, None, status, str(error).partition("\n")[0])


def _solved(task: Task) -> Outcome:
    parameter, factor, case = task
    try:
        return Outcome(parameter, factor, case.solve())
    except (InputError, NoPlanError) as error:
        return _failed(parameter, factor, error)


def _all_solved(
    tasks: Sequence[Task], jobs: int, scheduler: str | None
) -> Generator[Outcome, None, None]:
    """As they end."""
    if scheduler is not None:
        from lotcycle.studies.campaigns import cluster

        for _, outcome in cluster.results(_solved, tasks, scheduler, lambda _: None):
            if isinstance(outcome, BaseException):
                raise MachineError(f"A solve failed on a Dask worker: {outcome!r}. Mend that.")
            yield outcome
    elif jobs > 1:
        # Unlike Python's own pool, this one does not run the caller's script again in each process.
        from loky import BrokenProcessPool, ProcessPoolExecutor

        pool = ProcessPoolExecutor(jobs)
        try:
            for future in as_completed([pool.submit(_solved, task) for task in tasks]):
                yield future.result()
        except BrokenProcessPool:
            why = "A worker process was killed, perhaps for lack of memory."
            raise MachineError(f"{why} Give fewer {option('jobs')}.") from None
        finally:
            pool.shutdown(kill_workers=True)
    else:
        yield from map(_solved, tasks)
