"""The JSON form of a plan, both ways. Every later release must open what this one writes."""

import json
from collections.abc import Mapping
from dataclasses import asdict, replace
from itertools import groupby
from math import isclose
from pathlib import Path
from typing import Any

import numpy as np

from lotcycle import frames
from lotcycle.binding import binding_limits
from lotcycle.data.columns import COLUMNS, LIMITS
from lotcycle.data.errors import InputError, NoPlanError, check_choice
from lotcycle.data.products import Products, assemble, input_columns
from lotcycle.data.units import TIME_UNITS, Calendar
from lotcycle.formulations.problems import choices, pose
from lotcycle.result import Result
from lotcycle.schedule import Runs, Schedule, build_schedule
from lotcycle.solvers.solution import Solution

FORMAT = 1
_REFERENCES = (
    "capacity_bound",
    "common_cycle_cost",
    "free_cycle_time",
    "free_cycle_cost",
    "extra_cost",
)

Document = dict[str, Any]


def to_document(result: Result) -> Document:
    problem, solution, products = result.problem, result.solution, result.products
    document: Document = {
        "format": FORMAT,
        "problem": problem.name,
        "costs": problem.cost_model,
        "solver": result.solver,
        "status": result.status,
        "cost": result.cost,
        "bound": result.bound,
        "gap": result.gap,
        "physical_cost": result.physical_cost,
        "seconds": result.seconds,
        "evaluations": solution.evaluations,
        "nodes": solution.nodes,
        "time_unit": products.time_unit,
        "calendar": asdict(products.calendar),
        "options": choices(problem),
        "extended": result.extended,
        "warnings": list(result.warnings),
        "binding": binding_limits(problem, solution, result.limits),
        **result.references,
    }
    if result.basic_period is not None:
        document["basic_period"] = result.basic_period
    if result.cycle_time is not None:
        document["cycle_time"] = result.cycle_time
    document["products"] = frames.records(result.columns())
    if result.cycle_time is not None:
        deliveries = frames.delivery_columns(result)
        document["runs"] = frames.records(frames.named(result.schedule.runs, products))
        document["raw_deliveries"] = deliveries and frames.records(deliveries)
    if path := frames.path_columns(result):
        document["search_path"] = frames.records(path)
    return document | {"inputs": frames.records(input_columns(products))}


def to_json(document: Document) -> str:
    """One line for each field and for each record of a list: readable, and quick to write."""
    encode = json.JSONEncoder(allow_nan=False).encode

    def value(item: object) -> str:
        if isinstance(item, list) and item:
            return "[\n    " + ",\n    ".join(map(encode, item)) + "\n  ]"
        return encode(item)

    fields = (f"  {encode(key)}: {value(item)}" for key, item in document.items())
    return "{\n" + ",\n".join(fields) + "\n}\n"


def read_result(path: Path) -> Result:
    try:
        document = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: it cannot be read ({error.strerror}).") from None
    except (ValueError, RecursionError):
        document = None
    if isinstance(document, dict) and "results" in document:
        raise InputError(f"{path}: it is a comparison, not a plan. Run `compare` again with --out.")
    if not isinstance(document, dict) or not {"format", "solver"} <= document.keys():
        raise InputError(f"{path}: it is not a saved plan. Save one with --out plan.json.")
    if document["format"] != FORMAT:
        raise InputError(
            f"{path}: it has format {document['format']}, and this release reads format {FORMAT}. "
            "Upgrade lotcycle."
        )
    try:
        with np.errstate(divide="raise", invalid="raise"):
            return _from_document(document, path.resolve())
    except (
        ArithmeticError,
        AttributeError,
        LookupError,
        NoPlanError,
        TypeError,
        ValueError,
    ) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise InputError(
            f"{path}: the plan is damaged or was edited ({cause}). Solve the table again."
        ) from None


def _from_document(document: Document, source: Path) -> Result:
    products, rows = replace(_products(document), source=source), document["products"]
    problem = pose(document["problem"], products, **document["options"])
    if [row["product"] for row in rows] != list(products.names):
        raise ValueError("its products are not those of its inputs")

    def column(name: str, kind: type = float) -> Any:
        return np.array([kind(row[name]) for row in rows])

    wheel = problem.name == "wheel"
    paths = groupby(document.get("search_path", ()), key=lambda point: point["product"])
    solution = Solution(
        column("cycle_time"),
        column("raw_orders"),
        document["bound"],
        document["evaluations"],
        document["nodes"],
        tuple(
            np.array([(at["cycle_time"], at["raw_orders"], at["cost"]) for at in points])
            for _, points in paths
        ),
        column("multiple", int) if wheel else None,
        column("offset", int) if wheel else None,
    )
    if "runs" in document:
        columns = {name: [run[name] for run in document["runs"]] for name in document["runs"][0]}
        runs = frames.unnamed(Runs, columns, products)
    else:
        runs = build_schedule(problem, solution, column("lot_size")).runs
    result = Result(
        problem,
        solution,
        str(document["solver"]),
        float(document["seconds"]),
        {key: document[key] and float(document[key]) for key in _REFERENCES if key in document},
        bool(document["extended"]),
        tuple(map(str, document["warnings"])),
        Schedule(runs, column("opening_stock"), column("first_shipment")),
    )
    noise = 1e-12 * float(np.abs(result.product_costs).sum())
    if not isclose(result.cost, document["cost"], rel_tol=1e-9, abs_tol=noise):
        raise ValueError(f"its decisions cost {result.cost}, but it says {document['cost']}")
    if not np.allclose(result.lot_sizes, column("lot_size"), rtol=1e-9, atol=0):
        raise ValueError("its lot sizes do not match its cycle times")
    if result.status != document["status"]:
        raise ValueError(f"its bound makes it {result.status}, but it says {document['status']}")
    return result


def _products(document: Mapping[str, Any]) -> Products:
    rows = document["inputs"]
    check_choice("time_unit", document["time_unit"], TIME_UNITS)

    def value(row: Mapping[str, Any], name: str) -> float:
        unlimited = name in LIMITS and row.get(name) is None
        return float(COLUMNS[name].default if unlimited else row[name])  # type: ignore[arg-type]

    return assemble(
        tuple(str(row["product"]) for row in rows),
        {name: np.array([value(row, name) for row in rows]) for name in COLUMNS},
        time_unit=document["time_unit"],
        calendar=Calendar(**document["calendar"]),
    )
