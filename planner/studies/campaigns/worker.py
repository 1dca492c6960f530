"""A process that solves cases: one line of JSON in, and one out. It ends with its input.

An empty line comes before each answer, as soon as the case's solver is ready.
"""

import io
import json
import os
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from lotcycle.data.diagnostics import as_flag, option_style
from lotcycle.data.errors import InputError, NoPlanError
from lotcycle.data.generator import CHANGEOVER_HOURS
from lotcycle.data.options.values import READ_OPTIONS
from lotcycle.data.reading import read_products
from lotcycle.studies.campaigns.cases import Case, checksum, generated_instance, sample_instance
from lotcycle.studies.campaigns.machine import describe_machine
from lotcycle.studies.campaigns.processes import failure
from lotcycle.studies.campaigns.solver_source import unpacked
from lotcycle.studies.instances import instance_of
from lotcycle.studies.instances.base import Instance
from lotcycle.studies.standings import CRASHED, NO_PLAN, REFUSED

_warm: set[tuple[object, ...]] = set()
_last: dict[str, Instance] = {}


def _warm_up(case: Case) -> None:
    """A solver's first call compiles it or loads more of it, and that is no part of a solve."""
    kind = case.problem, case.solver, case.table in CHANGEOVER_HOURS, json.dumps(case.options)
    if kind not in _warm and not case.function:
        _warm.add(kind)
        with suppress(Exception):  # the case itself will meet any fault, and report it
            sample_instance(case.problem, case.table, case.options).solve(case.solver)


def _instance(case: Case) -> Instance:
    """The last one is kept: a table's solvers come in a row, and a plant takes seconds to state."""
    if (key := replace(case, solver="", code=None).key) not in _last:
        _last.clear()
        _last[key] = (
            instance_of(case.problem, [case.path], case.options)
            if case.path
            else generated_instance(
                case.problem, case.table, case.size or 0, case.seed or 0, case.options
            )
        )
    return _last[key]


def _size(case: Case) -> int | None:
    """Of a table whose problem could not be stated."""
    reading: Any = {key: value for key, value in case.options.items() if key in READ_OPTIONS}
    with suppress(InputError):
        return len(read_products(case.path, **reading)) if case.path else case.size
    return None


@option_style(as_flag)
def run_case(case: Case) -> dict[str, Any]:
    row: dict[str, Any] = {"machine": describe_machine()}
    try:
        if case.path and checksum(Path(case.path), case.options) != case.checksum:
            return failure(f"{case.path} is not the file that the campaign began with")
        instance = _instance(case)
        row |= {name: getattr(instance, name) for name in ("size", "tolerance", "fingerprint")}
        if case.function:
            result = instance.solve_by(case.solver, unpacked(case.function), case.users_seed or 0)
        else:
            result = instance.solve(case.solver)
    except (InputError, NoPlanError) as error:
        status = REFUSED if isinstance(error, InputError) else NO_PLAN
        return row | {
            "size": row.get("size") or _size(case),
            "status": status,
            "message": str(error),
        }
    except (ImportError, MemoryError, OSError) as error:
        return failure(f"{type(error).__name__}: {error}".removesuffix(": "))
    except Exception as error:  # a solver's fault is a finding, and the campaign goes on
        return row | {"status": CRASHED, "message": repr(error)}
    return row | {
        name: value for name, value in vars(result).items() if name not in ("plan", "plant")
    }


def main() -> None:
    # Whatever a solver prints must not get among the answers.
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    cases, sys.stdin = sys.stdin, io.StringIO()  # nor may it read the next case
    for line in cases:
        _warm_up(case := Case(**json.loads(line)))
        print(file=answers, flush=True)
        print(json.dumps(run_case(case)), file=answers, flush=True)


if __name__ == "__main__":
    main()
