"""A process that solves cases: one line of JSON in, and one out. It ends with its input.

An empty line comes before each answer, as soon as the case is taken up.
"""

import json
import os
import sys
from pathlib import Path
from typing import Any

from lotcycle.data.diagnostics import as_flag, option_style
from lotcycle.data.errors import InputError, NoPlanError
from lotcycle.data.generator import generate
from lotcycle.data.reading import read_products
from lotcycle.kinds import problem_from, solve
from lotcycle.studies.campaigns.cases import Case, checksum, sample_problem
from lotcycle.studies.campaigns.machine import describe_machine
from lotcycle.studies.campaigns.processes import failure

_warm: set[tuple[type, str]] = set()


def _warm_up(case: Case) -> None:
    """A library's first call loads more of it, and that is no part of a solve."""
    sample = sample_problem(case.problem, case.table, case.options)
    if (type(sample), case.solver) not in _warm:
        _warm.add((type(sample), case.solver))
        solve(sample, case.solver, 5)


@option_style(as_flag)
def run_case(case: Case) -> dict[str, Any]:
    options = dict(case.options)
    time_limit = options.pop("time_limit")
    posing = {key: options.pop(key, None) for key in ("costs", "lots")}
    row: dict[str, Any] = {"machine": describe_machine()}
    try:
        if case.path is None:
            products = generate(case.table, case.size or 0, case.seed or 0)
        elif checksum(Path(case.path)) != case.checksum:
            return failure(f"{case.path} is not the file that the campaign began with")
        else:
            products = read_products(case.path, **options)
        row["size"] = len(products)
        _warm_up(case)
        result = solve(problem_from(case.problem, products, {}, **posing), case.solver, time_limit)
    except (InputError, NoPlanError) as error:
        status = "refused" if isinstance(error, InputError) else "no plan"
        return row | {"status": status, "message": str(error)}
    except (ImportError, MemoryError, OSError) as error:
        return failure(f"{type(error).__name__}: {error}".removesuffix(": "))
    except Exception as error:  # a solver's fault is a finding, and the campaign goes on
        return row | {"status": "crashed", "message": repr(error)}
    return row | {
        "status": result.status,
        "cost": result.cost,
        "bound": result.bound,
        "seconds": result.seconds,
        "evaluations": result.solution.effort.evaluations,
        "nodes": result.solution.effort.nodes,
    }


def main() -> None:
    # Whatever a solver prints must not get among the answers.
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    for line in sys.stdin:
        print(file=answers, flush=True)
        print(json.dumps(run_case(Case(**json.loads(line)))), file=answers, flush=True)


if __name__ == "__main__":
    main()
