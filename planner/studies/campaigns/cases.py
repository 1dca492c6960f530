"""The solves that make up a campaign."""

import json
from collections.abc import Collection
from dataclasses import asdict, dataclass
from hashlib import sha256
from itertools import product
from pathlib import Path
from typing import Any

from lotcycle.data.diagnostics import as_flag
from lotcycle.data.errors import InputError, check_choice, check_positive, quote
from lotcycle.data.formats.sizes import MAX_ROWS
from lotcycle.data.generator import CHANGEOVER_HOURS, FAMILIES, generate
from lotcycle.formulations.problem import Problem
from lotcycle.kinds import PROBLEMS, kind_of, problem_from

_TABLE_FILES = (".csv", ".tsv", ".txt", ".json", ".xlsx", ".xls", ".ods")


@dataclass(frozen=True)
class Case:
    """One solve: of a generated table, or of the user's file at `path`."""

    problem: str
    solver: str
    options: dict[str, Any]
    table: str  # the family, or the file's name
    size: int | None = None
    seed: int | None = None
    path: str | None = None
    checksum: str | None = None

    @property
    def key(self) -> str:
        """The same only for the same solve, so that no stale row is resumed."""
        described = json.dumps(asdict(self) | {"path": None}, sort_keys=True)
        return sha256(described.encode()).hexdigest()[:16]


def list_cases(
    problem: str,
    families: list[str] | None,
    sizes: list[str] | None,
    seeds: int,
    solvers: list[str] | None,
    folder: Path | None,
    options: dict[str, Any],
) -> list[Case]:
    check_choice("--problem", problem, PROBLEMS)
    check_positive("--time-limit", options["time_limit"])
    options = {key: value for key, value in options.items() if value is not None}
    if folder is not None:
        if families or sizes:
            raise InputError("--tables takes the place of --families and --sizes. Give one kind.")
        tables = _files(folder)
    else:
        if reading := options.keys() - {"costs", "lots", "time_limit"}:
            flag = as_flag(min(reading), None)
            raise InputError(f"{flag} is for reading files. Give --tables, or leave it out.")
        tables = _generated(problem, families, sizes, seeds)
    offered = {
        name: _solvers(problem, name, options) for name in {each["table"] for each in tables}
    }
    known = dict.fromkeys(solver for each in tables for solver in offered[each["table"]])
    chosen = _chosen("--solvers", solvers, known) or list(known)
    return [
        Case(problem, solver, options, **table)
        for table in tables
        for solver in chosen
        if solver in offered[table["table"]]
    ]


def _solvers(problem: str, table: str, options: dict[str, Any]) -> list[str]:
    """A wrong option should stop the campaign now, and not fail each of its solves."""
    posed = sample_problem(problem, table, options)
    return [solver.name for solver in kind_of(posed).plan.solvers]


def sample_problem(problem: str, table: str, options: dict[str, Any]) -> Problem:
    """A small one of the kind that this family or file will give."""
    ordered = table in CHANGEOVER_HOURS or options.get("changeovers")
    products = generate("matrix" if ordered else "raw-heavy", 3)
    return problem_from(
        problem, products, {}, **{key: options.get(key) for key in ("costs", "lots")}
    )


def _items(texts: list[str] | None) -> list[str]:
    items = (item for text in texts or () for item in text.replace(",", " ").split())
    return list(dict.fromkeys(items))


def _chosen(option: str, texts: list[str] | None, offered: Collection[str]) -> list[str]:
    for item in (items := _items(texts)):
        check_choice(f"One of {option}", item, offered)
    return items


def _generated(
    problem: str, families: list[str] | None, sizes: list[str] | None, seeds: int
) -> list[dict[str, Any]]:
    usual = [name for name in FAMILIES if name.startswith("wheel") == (problem == "wheel")]
    usual = [name for name in usual if name not in CHANGEOVER_HOURS]
    counts = _items(sizes) or ["6", "20", "100"]
    for size in counts:
        if not size.isdecimal() or not 1 <= int(size) <= MAX_ROWS:
            raise InputError(
                f"One of --sizes is {quote(size)}, but each must be a whole number from 1 to "
                f"{MAX_ROWS}, with no thousands marks."
            )
    check_positive("--seeds", seeds)
    grid = product(_chosen("--families", families, FAMILIES) or usual, counts, range(seeds))
    return [{"table": family, "size": int(size), "seed": seed} for family, size, seed in grid]


def checksum(path: Path) -> str:
    return sha256(path.read_bytes()).hexdigest()


def _files(folder: Path) -> list[dict[str, Any]]:
    try:
        tables = [
            {
                "table": path.name,
                "path": str(path.resolve()),
                "checksum": checksum(path),
            }
            for path in sorted(folder.iterdir())
            if path.suffix.lower() in _TABLE_FILES
            and path.is_file()
            and not path.name.startswith((".", "~$"))  # hidden, or Excel's lock
        ]
    except OSError as error:
        raise InputError(f"{error.filename}: {error.strerror}. Give --tables a folder.") from None
    if not tables:
        raise InputError(f"{folder}: it holds no table. Their names end in .csv, .xlsx and so on.")
    return tables
