"""What the page can ask for. Each task writes its files, and returns what the page shows."""

from collections.abc import Callable, Mapping
from typing import Any

from lotcycle.api import load_plan, plan_plant
from lotcycle.data.errors import check_choice
from lotcycle.data.example_plant import write_example_plant
from lotcycle.data.reading import read_plant
from lotcycle.plan import Plan
from lotcycle.plant.plant import Plant
from lotcycle.reports.wording import measure_title
from lotcycle.studies.comparison import Comparison, compare
from lotcycle.web import form
from lotcycle.web.edits import options_after
from lotcycle.web.table_preview import understand
from lotcycle.web.work import Work

Result = dict[str, Any]


def _example(work: Work) -> Result:
    write_example_plant(work.folder / "plant.xlsx")
    return {}


def _read(work: Work) -> Result:
    work.progress(0, 0, "Reading")
    if len(work.uploads) == 1 and (saved := work.uploads[0]).is_saved_plan:
        shown = _planned(work, load_plan(saved))
        return {"files": [(saved.name, "a saved plan")], "saved": shown}
    return understand(work)


def _plan(work: Work) -> Result:
    def progress(done: int, total: int, text: str) -> None:
        work.progress(done, total + 1, text)

    options = work.options
    if work.shown:
        options = options | options_after(work.choices["edit"], load_plan(work.shown))
    plant = plan_plant(*work.tables, progress=progress, **options)
    work.progress(9, 10, "Writing the report")
    return _planned(work, plant)


def _planned(work: Work, plan: Plan | Plant) -> Result:
    plans = plan.plans if isinstance(plan, Plant) else {None: plan}
    dated = isinstance(plan, Plant) and plan.orders is not None
    downloads = {
        "plan.xlsx": "Excel workbook",
        **({"orders.csv": "Orders (CSV)"} if dated else {"plan.csv": "Lots (CSV)"}),
        "plan.html": "Report (HTML)",
        "plan.json": "Saved plan (JSON)",
    }
    costs = dict.fromkeys(plan.reasons if isinstance(plan, Plant) else ())
    return _saved(work, plan, downloads) | {
        "measure": next((measure_title(each.inputs) for each in plans.values()), None),
        "cost": plan.cost,
        "dated": dated,
        "lines": [*(costs | {line: each.cost for line, each in plans.items()}).items()],
    }


def _compare(work: Work) -> Result:
    asked, data = work.choices.get("comparison", {}), read_plant(*work.tables, **work.options)
    check_choice("The model", model := asked.get("model", "cycle"), form.MODELS)
    lines = {line.name or "": line.products for line in data.model.lines}
    check_choice("The line", line := asked.get("line", next(iter(lines))), lines)
    work.progress(0, 0, "Running each solver in turn")
    comparison = compare(lines[line], model, time_limit=data.options["time_limit"])
    downloads = {"solvers.xlsx": "Gaps (Excel)", "solvers.html": "Gaps (HTML)"}
    return _saved(work, comparison, downloads)


def _saved(work: Work, outcome: Plan | Plant | Comparison, downloads: Mapping[str, str]) -> Result:
    for name in downloads:
        outcome.save(work.folder / name)
    report = next(name for name in downloads if name.endswith(".html"))
    return {"downloads": [*downloads.items()], "report": report}


TASKS: Mapping[str, Callable[[Work], Result]] = {
    "example": _example,
    "read": _read,
    "plan": _plan,
    "compare": _compare,
}
