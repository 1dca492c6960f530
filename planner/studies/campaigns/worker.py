"""A process that solves cases: one line of JSON in, and one out. It ends with its input.

An empty line comes before each answer, as soon as the case's solver is ready.
"""

import json
import os
import sys
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from lotcycle.data.diagnostics import as_flag, option_style
from lotcycle.data.errors import InputError, NoPlanError
from lotcycle.data.generator import CHANGEOVER_HOURS
from lotcycle.studies.campaigns.cases import Case, checksum, generated_instance, sample_instance
from lotcycle.studies.campaigns.machine import describe_machine
from lotcycle.studies.campaigns.processes import failure
from lotcycle.studies.instances import instance_of
from lotcycle.studies.instances.base import Instance
from lotcycle.studies.standings import NO_PLAN, REFUSED

_warm: set[tuple[object, ...]] = set()


def _warm_up(case: Case) -> None:
    """A solver's first call compiles it or loads more of it, and that is no part of a solve."""
    kind = case.problem, case.solver, case.table in CHANGEOVER_HOURS, json.dumps(case.options)
    if kind not in _warm:
        _warm.add(kind)
        with suppress(Exception):  # the case itself will meet any fault, and report it
            sample_instance(case.problem, case.table, case.options).solve(case.solver)


@lru_cache(maxsize=1)
def _instance(described: str) -> Instance:
    """A table's solvers come one after another, and a plant takes seconds to state."""
    case = Case(**json.loads(described))
    if case.path:
        return instance_of(case.problem, [case.path], case.options)
    return generated_instance(
        case.problem, case.table, case.size or 0, case.seed or 0, case.options
    )


@option_style(as_flag)
def run_case(case: Case) -> dict[str, Any]:
    row: dict[str, Any] = {"machine": describe_machine()}
    try:
        if case.path and checksum(Path(case.path)) != case.checksum:
            return failure(f"{case.path} is not the file that the campaign began with")
        instance = _instance(json.dumps(vars(case) | {"solver": ""}))
        row |= {name: getattr(instance, name) for name in ("size", "tolerance", "fingerprint")}
        result = instance.solve(case.solver)
    except (InputError, NoPlanError) as error:
        status = REFUSED if isinstance(error, InputError) else NO_PLAN
        return row | {"status": status, "message": str(error)}
    except (ImportError, MemoryError, OSError) as error:
        return failure(f"{type(error).__name__}: {error}".removesuffix(": "))
    except Exception as error:  # a solver's fault is a finding, and the campaign goes on
        return row | {"status": "crashed", "message": repr(error)}
    return row | {name: value for name, value in vars(result).items() if name != "plan"}


def main() -> None:
    # Whatever a solver prints must not get among the answers.
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    for line in sys.stdin:
        _warm_up(case := Case(**json.loads(line)))
        print(file=answers, flush=True)
        print(json.dumps(run_case(case)), file=answers, flush=True)


if __name__ == "__main__":
    main()
