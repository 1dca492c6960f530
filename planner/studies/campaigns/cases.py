"""The solves that make up a campaign."""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date
from hashlib import sha256
from itertools import product
from pathlib import Path
from typing import Any

from lotcycle.data.diagnostics import option
from lotcycle.data.errors import InputError, check_choice, check_positive, quote
from lotcycle.data.formats.sizes import MAX_ROWS
from lotcycle.data.generator import CHANGEOVER_HOURS, FAMILIES, generate
from lotcycle.data.model.changeovers import MOST_PRODUCTS
from lotcycle.data.options.values import OPTIONS, checked
from lotcycle.data.plant_generator import PLANT_FAMILIES, generate_plant
from lotcycle.kinds.problems import PLANT_PROBLEMS, PROBLEMS, checked_options
from lotcycle.plans.details import DEFAULT_SECONDS
from lotcycle.studies.campaigns.solver_source import code_digest, packed
from lotcycle.studies.instances import instance_of
from lotcycle.studies.instances.base import Instance
from lotcycle.studies.instances.plant import EXACT, PlantInstance
from lotcycle.studies.user_solvers import check_names, solvers_in, users_seed

_TABLE_FILES = (".csv", ".tsv", ".txt", ".json", ".xlsx", ".xls", ".ods")
# The options that make sense with no file to read.
_FOR_GENERATED = {"costs", "lots", "time_limit", "kind", "max_multiple", "round"}
_FOR_GENERATED |= {"weeks", "sequence", "restart", "charge_every", "seed", "steps"}
_PLANTS = {"homes": ["routes", "routes-families"], "orders": [*PLANT_FAMILIES]}
_WITH_AN_EXACT_MODEL = {"homes": "routes", "orders": "batches"}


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
    # A user's solver: the function itself, a digest of its code, and the seed that it is given.
    function: str | None = None
    code: str | None = None
    users_seed: int | None = None

    @property
    def key(self) -> str:
        """The same only for the same solve, so that no stale row is resumed."""
        left_out = ["function", *(() if self.code else ("code", "users_seed"))]
        fields = {name: value for name, value in vars(self).items() if name not in left_out}
        described = json.dumps(fields | {"path": None}, sort_keys=True, default=str)
        return sha256(described.encode()).hexdigest()[:16]


def list_cases(
    problem: str,
    families: list[str] | None,
    sizes: list[str] | None,
    seeds: int,
    solvers: object,
    folder: Path | None,
    options: dict[str, Any],
) -> list[Case]:
    check_choice(option("problem"), problem, PROBLEMS)
    named = solvers_in(solvers)
    seed, options = users_seed(problem, named, options)
    usual = OPTIONS["time_limit"].default if problem in PLANT_PROBLEMS else DEFAULT_SECONDS
    options = {"time_limit": usual} | checked_options(problem, options)
    try:
        options = json.loads(json.dumps(options, default=_as_text))
    except TypeError as error:
        raise InputError(f"{error} Each worker reads the tables itself, so give a file.") from None
    check_positive(option("time_limit"), options["time_limit"])
    if folder is not None:
        if families or sizes:
            raise InputError("--tables takes the place of --families and --sizes. Give one kind.")
        tables = _files(folder, options)
    else:
        if reading := options.keys() - _FOR_GENERATED:
            flag = option(min(reading))
            raise InputError(f"{flag} is for reading files. Give --tables, or leave it out.")
        tables = _generated(problem, families, sizes, seeds)
    offered = {
        name: _solvers(problem, name, options) for name in {each["table"] for each in tables}
    }
    known = dict.fromkeys(solver for each in tables for solver in offered[each["table"]])
    if problem in PLANT_PROBLEMS and EXACT in named.built_in and EXACT not in known:
        raise InputError(
            f"For {problem}, {EXACT} has a model only of the family "
            f"{_WITH_AN_EXACT_MODEL[problem]}. Add that to --families, or leave the solver out."
        )
    chosen = _chosen("solvers", named.built_in, known) or list(known)
    check_names(named, known)
    for name in offered if named.users else ():
        sample_instance(problem, name, options).check_takes_users_solvers()
    shipped = {name: (packed(name, own), code_digest(own)) for name, own in named.users.items()}
    cases = []
    for table in tables:
        own = (solver for solver in chosen if solver in offered[table["table"]])
        cases += [Case(problem, solver, options, **table) for solver in own]
        table = table | {"users_seed": table.get("seed", 0) if seed is None else seed}
        cases += [
            Case(problem, name, options, **table, function=function, code=code)
            for name, (function, code) in shipped.items()
        ]
    return cases


def _as_text(value: object) -> str:
    if not isinstance(value, date | Path):
        raise TypeError(f"An option is a {type(value).__name__}.")
    return str(value)


def _solvers(problem: str, table: str, options: dict[str, Any]) -> list[str]:
    """A wrong option should stop the campaign now, and not fail each of its solves."""
    if problem not in PLANT_PROBLEMS:
        return [*sample_instance(problem, table, options).solvers]
    for key, value in options.items():
        checked(key, value)
    has_no_model = table in PLANT_FAMILIES and table != _WITH_AN_EXACT_MODEL[problem]
    return [each for each in PlantInstance.solvers if not (each == EXACT and has_no_model)]


def generated_instance(
    problem: str, family: str, size: int, seed: int, options: Mapping[str, Any]
) -> Instance:
    if problem not in PLANT_PROBLEMS:
        return instance_of(problem, [generate(family, size, seed)], options)
    plant = generate_plant(family, size, seed)
    return instance_of(problem, [plant.pop("workbook")], plant | {**options})


def sample_instance(problem: str, table: str, options: Mapping[str, Any]) -> Instance:
    """A small one of the kind that this family or file will give."""
    if problem == "orders":
        return generated_instance(problem, "batches", 3, 0, {"steps": 1})
    if problem == "homes":
        return generated_instance(problem, "routes", 6, 0, {})
    family = "matrix" if table in CHANGEOVER_HOURS or options.get("changeovers") else "raw-heavy"
    own = {key: options.get(key) for key in ("costs", "lots", "max_multiple", "round")}
    return generated_instance(problem, family, 3, 0, own | {"time_limit": 1})


def _items(texts: list[str] | None) -> list[str]:
    items = (item for text in texts or () for item in text.replace(",", " ").split())
    return list(dict.fromkeys(items))


def _chosen(key: str, texts: list[str] | None, offered: Collection[str]) -> list[str]:
    for item in (items := _items(texts)):
        check_choice(f"One of {option(key)}", item, offered)
    return items


def _generated(
    problem: str, families: list[str] | None, sizes: list[str] | None, seeds: int
) -> list[dict[str, Any]]:
    offered: Collection[str] = FAMILIES
    usual = [name for name in FAMILIES if name.startswith("wheel") == (problem == "wheel")]
    usual = [name for name in usual if name not in (*CHANGEOVER_HOURS, "rugged")]
    counts, least, most = _items(sizes) or ["6", "20", "100"], 1, MAX_ROWS
    if problem in PLANT_PROBLEMS:
        offered = usual = [*_PLANTS[problem]]
        counts, least, most = _items(sizes) or ["6", "12"], 2, MOST_PRODUCTS
    elif plants := PLANT_FAMILIES.keys() & _items(families):
        raise InputError(f"{min(plants)} is a family of plants. Give --problem homes or orders.")
    for size in counts:
        if not size.isdecimal() or not least <= int(size) <= most:
            raise InputError(
                f"One of --sizes is {quote(size)}, but each must be a whole number from {least} to "
                f"{most}, with no thousands marks."
            )
    check_positive(option("seeds"), seeds)
    grid = product(_chosen("families", families, offered) or usual, counts, range(seeds))
    return [{"table": family, "size": int(size), "seed": seed} for family, size, seed in grid]


def checksum(path: Path, options: Mapping[str, Any]) -> str:
    """Of a table, with any files that the options add to it."""
    lists = (options.get(key, ()) for key, each in OPTIONS.items() if each.entry == "files")
    others = [file for own in lists for name in own if (file := Path(name).expanduser()).is_file()]
    return sha256(b"".join(file.read_bytes() for file in (path, *others))).hexdigest()


def _files(folder: Path, options: Mapping[str, Any]) -> list[dict[str, Any]]:
    try:
        tables = [
            {
                "table": path.name,
                "path": str(path.resolve()),
                "checksum": checksum(path, options),
            }
            for path in sorted(folder.iterdir())
            if path.suffix.lower() in _TABLE_FILES
            and path.is_file()
            and not path.name.startswith((".", "~$"))  # hidden, or Excel's lock
        ]
    except OSError as error:
        raise InputError(f"{error.filename}: {error.strerror}. Give --tables a folder.") from None
    if not tables:
        raise InputError(
            f"{folder}: it holds no table. Their names end in .csv, .xlsx and so on. A plant of "
            "several tables must be one workbook."
        )
    return tables
