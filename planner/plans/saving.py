"""The JSON form of a plan, both ways. Every later release must open what this one writes."""

import json
import os
from collections.abc import Callable, Iterable
from dataclasses import asdict, replace
from itertools import groupby
from math import isclose
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from lotcycle.data.diagnostics import Note
from lotcycle.data.errors import InputError, NoPlanError, check_choice
from lotcycle.data.model.calendar import TIME_UNITS, Calendar
from lotcycle.data.model.changeovers import Changeovers
from lotcycle.data.model.columns import COLUMNS, LIMITS, PLANT_COLUMNS
from lotcycle.data.model.origin import Origin
from lotcycle.data.model.products import Products, assemble, goes_beyond_the_paper, input_columns
from lotcycle.data.sheets.source import file_name
from lotcycle.formulations.problem import Problem
from lotcycle.plans import frames
from lotcycle.plans.details import AnyPlan, Document, Objective
from lotcycle.plans.schedule import Schedule
from lotcycle.solvers.solution import Effort, Solution

FORMATS = (1, 2, 3, 4, 5)
_IN_EVERY_PLAN = (
    *("demand", "production_rate", "setup_cost", "setup_time", "holding_cost", "shipment_size"),
    *("leftover", "order_cost", "raw_holding_cost", "conversion"),
)
_COLUMNS_OF_FORMAT_3 = ("shortage_cost", "current_lot", "run_cost")

Loaded = TypeVar("Loaded")


def to_document(plan: AnyPlan) -> Document:
    problem, effort, products = plan.problem, plan.solution.effort, plan.products
    document: Document = {
        "format": format_of(plan),
        "problem": problem.name,
        "costs": problem.cost_model,
        "solver": plan.solver,
        "status": plan.status,
        "cost": plan.cost,
        "bound": plan.bound,
        "gap": plan.gap,
        "physical_cost": plan.physical_cost,
        "seconds": plan.seconds,
        "evaluations": effort.evaluations,
        "nodes": effort.nodes,
        "time_unit": products.time_unit,
        "calendar": asdict(products.calendar),
        "options": problem.options,
        "extended": plan.extended,
        "warnings": [*map(str, plan.warnings)],
        "binding": plan.binding,
        **({"violations": frames.records(plan.violation_columns())} if plan.is_given else {}),
        **(_objective_fields(plan) if plan.extended else {}),
        **plan.own_fields(),
        **({"free_wheel_cost": plan.free_cost} if problem.options.get("round") else {}),
        **({"cycle_time": plan.cycle_time} if plan.cycle_time else {}),
        "products": frames.records(plan.columns()),
    }
    if plan.cycle_time:
        deliveries = plan.delivery_columns()
        document["runs"] = frames.records(plan.run_columns())
        document["raw_deliveries"] = deliveries and frames.records(deliveries)
    if path := plan.path_columns():
        document["search_path"] = frames.records(path)
    return document | inputs_document(products)


def _objective_fields(plan: AnyPlan) -> Document:
    own = plan.objective
    sense = {"objective_sense": "maximise" if own.is_maximised else "minimise"} if own else {}
    own = own or Objective(plan.cost, plan.bound)
    return {"objective": own.value, "objective_bound": own.bound, **sense}


def inputs_document(products: Products) -> Document:
    """What `saved_products` takes back."""
    document: Document = {"time_unit": products.time_unit, "calendar": asdict(products.calendar)}
    document["inputs"] = frames.records(input_columns(products))
    if not products.priced:
        document["priced"] = False
    if notes := products.origin.notes:
        document["notes"] = note_records(notes)
    if pairs := products.changeovers:
        for name, table in (("changeover_times", pairs.time), ("changeover_costs", pairs.cost)):
            document[name] = np.where(pairs.allowed, table, cast(Any, None)).tolist()
    return document


def format_of(plan: AnyPlan) -> int:
    """The lowest format that holds the whole plan."""
    products = plan.products
    if plan.violations or plan.objective or has_columns_of_format_4(products):
        return 4
    if plan.needs_format_3 or any(
        getattr(products, name) is not None for name in _COLUMNS_OF_FORMAT_3
    ):
        return 3
    return 2 if plan.runs_differ or goes_beyond_the_paper(products) else 1


def has_columns_of_format_4(products: Products) -> bool:
    return products.wait is not None or products.min_batch is not None


def to_json(document: Document) -> str:
    """One line for each field and for each record of a list: readable, and quick to write."""
    encode = json.JSONEncoder(allow_nan=False).encode

    def value(item: object) -> str:
        if isinstance(item, list) and item:
            return "[\n    " + ",\n    ".join(map(encode, item)) + "\n  ]"
        return encode(item)

    fields = (f"  {encode(key)}: {value(item)}" for key, item in document.items())
    return "{\n" + ",\n".join(fields) + "\n}\n"


def note_records(notes: Iterable[Note]) -> list[Document]:
    return [{"label": label, "text": text} for label, text in notes]


def saved_notes(document: Document) -> tuple[Note, ...]:
    return tuple((str(note["label"]), str(note["text"])) for note in document.get("notes", ()))


def _not_a_number(text: str) -> float:
    """JSON has no NaN or Infinity, though Python would read them."""
    raise ValueError(text)


def read_document(path: str | os.PathLike[str], build: Callable[[Document], Loaded]) -> Loaded:
    """What `build` makes of a saved file. Any fault in it is put down to the file."""
    try:
        document = json.loads(Path(path).expanduser().read_bytes(), parse_constant=_not_a_number)
    except OSError as error:
        raise InputError(f"{path}: it cannot be read ({error.strerror}).") from None
    except (ValueError, RecursionError):
        document = None
    if isinstance(document, dict) and "results" in document:
        raise InputError(f"{path}: it is a comparison, not a plan. Compare again, and save that.")
    if not isinstance(document, dict) or not {"format", "problem"} <= document.keys():
        raise InputError(f"{path}: it is not a saved plan. Save one as a .json file.")
    if document["format"] not in FORMATS:
        raise InputError(
            f"{path}: it has format {document['format']}, and this release reads up to format "
            f"{FORMATS[-1]}. Upgrade lotcycle."
        )
    try:
        with np.errstate(divide="raise", invalid="raise"):
            return build(document)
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


def from_document(document: Document, problem: Problem, kind: type[AnyPlan]) -> AnyPlan:
    products, rows = problem.products, document["products"]
    if [row["product"] for row in rows] != list(products.names):
        raise ValueError("its products are not those of its inputs")
    paths = tuple(
        np.array([(at["cycle_time"], at["raw_orders"], at["cost"]) for at in points])
        for _, points in groupby(document.get("search_path", ()), key=lambda at: at["product"])
    )
    effort = Effort(document["evaluations"], document["nodes"], paths)
    plan = kind(
        problem,
        Solution(kind.saved_decisions(document, problem), document["bound"], effort),
        str(document["solver"]),
        float(document["seconds"]),
        bool(document["extended"]),
        tuple(map(str, document["warnings"])),
        is_given="violations" in document,
    )
    if sense := document.get("objective_sense"):
        value, bound = float(document["objective"]), document["objective_bound"]
        objective = Objective(value, None if bound is None else float(bound), sense == "maximise")
        plan = replace(plan, objective=objective)
    noise = 1e-12 * float(np.abs(plan.product_costs).sum())
    if not isclose(plan.cost, document["cost"], rel_tol=1e-9, abs_tol=noise):
        raise ValueError(f"its decisions cost {plan.cost}, but it says {document['cost']}")
    if not np.allclose(plan.lot_sizes, frames.field(rows, "lot_size"), rtol=1e-9, atol=0):
        raise ValueError("its lot sizes do not match its cycle times")
    if plan.status != document["status"]:
        raise ValueError(f"its bound makes it {plan.status}, but it says {document['status']}")
    if "runs" in document and not plan.violations:
        columns = {name: [run[name] for run in document["runs"]] for name in document["runs"][0]}
        runs = frames.read_runs(columns, products, plan.decisions.raw_orders)
    else:
        runs = plan.runs()
    stock, shipment = (frames.field(rows, name) for name in ("opening_stock", "first_shipment"))
    schedule = Schedule(runs, plan.cycle_time, stock, shipment, plan.safety_stock)
    free = document.get("free_wheel_cost")
    return replace(plan, saved_schedule=schedule, free_cost=None if free is None else float(free))


def saved_products(document: Document, source: str | os.PathLike[str]) -> Products:
    """A column that came with a later release than the plan's takes its default."""
    rows, columns = document["inputs"], {}
    check_choice("time_unit", document["time_unit"], TIME_UNITS)
    for name, column in COLUMNS.items():
        if name in LIMITS:
            columns[name] = [column.default if row.get(name) is None else row[name] for row in rows]
        elif name in _IN_EVERY_PLAN or name in rows[0]:
            columns[name] = frames.field(rows, name)
    columns |= {name: [row[name] for row in rows] for name in PLANT_COLUMNS if name in rows[0]}
    return assemble(
        tuple(str(row["product"]) for row in rows),
        {name: np.array(values, dtype=float) for name, values in columns.items()},
        time_unit=document["time_unit"],
        calendar=Calendar(**document["calendar"]),
        changeovers=_changeovers(document) if "changeover_times" in document else None,
        source=Path(source).expanduser().resolve(),
        lines=[str(row["line"]) for row in rows] if "line" in rows[0] else None,
        origin=Origin(file_name(source), notes=saved_notes(document)),
        priced=bool(document.get("priced", True)),
    )


def _changeovers(document: Document) -> Changeovers:
    time, cost = (np.array(document[f"changeover_{name}"], float) for name in ("times", "costs"))
    if not time.shape == cost.shape == (len(document["inputs"]),) * 2:
        raise ValueError("its changeovers are not one row and column a product")
    return Changeovers(np.nan_to_num(time), np.nan_to_num(cost), ~np.isnan(time + cost))
