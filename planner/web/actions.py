"""What the page can ask of a workspace. These run in a worker."""

import pickle
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from lotcycle.data.errors import InputError, check_choice
from lotcycle.data.example_plant import EXAMPLE_PLANTS, example_workbook
from lotcycle.data.options.values import OPTIONS
from lotcycle.plant import PlantProgress
from lotcycle.plant.reports.decisions import shortage_item
from lotcycle.plant.reports.page import floor_page, page
from lotcycle.studies.comparison import compare
from lotcycle.web import form
from lotcycle.web.plants import revision_of
from lotcycle.web.screens import key_of, write_screens
from lotcycle.web.work import Upload
from lotcycle.workspace import requests
from lotcycle.workspace.files import NamedFile
from lotcycle.workspace.moves import judged_move
from lotcycle.workspace.proposals import Proposal, remedies
from lotcycle.workspace.workspace import Workspace

Result = dict[str, Any]


@lru_cache(maxsize=4)
def _opened(file: Upload) -> Workspace:
    """It keeps the plans and readings that it has opened."""
    return Workspace(file)


@dataclass(frozen=True)
class Request:
    order: Mapping[str, Any]
    progress: PlantProgress
    announce_screens: Callable[[str], None] = lambda name: None  # of a provisional plan

    @cached_property
    def workspace(self) -> Workspace:
        whole = _opened(Upload(Path(self.order["workspace"]), self.order["name"]))
        return whole._in_scenario(self.order["scenario"])

    @property
    def folder(self) -> Path:
        return Path(self.order["folder"])

    def __getitem__(self, name: str) -> str:
        return str(self.order["fields"].get(name, ""))

    @property
    def now(self) -> str | None:
        return self["now"] or None

    @property
    def span(self) -> str:
        """As the workspace takes a stop or a shift."""
        times = "..".join(self[name].replace("T", " ") for name in ("start", "end"))
        return f"{self['line']}: {times}" if self["line"] else times

    def plan(self) -> None:
        def show() -> None:
            self.write_screens(name := f"provisional{len([*self.folder.iterdir()])}")
            self.announce_screens(name)

        self.workspace._plan_in_place(self.progress, bool(self["holds_orders"]), show)

    def write_screens(self, name: str) -> None:
        write_screens(self.workspace, self.folder / f"{name}.json", Path(self.order["cache"]))

    def check_is_on_latest_plan(self) -> None:
        """Better orders may have come while the request was on its way, with other numbers."""
        if not (shown := self["provisional"]):
            return
        plan = self.workspace._state.scenarios[self.workspace._name].plan
        if not (plan and key_of(plan) == shown):
            raise InputError("Better orders have just come. Look at them, and decide again.")

    def kept(self, proposal: Proposal, number: int) -> str:
        """Only we write these files, and the page can name no other."""
        (self.folder / f"{number}.proposal").write_bytes(pickle.dumps(proposal))
        return str(number)


def _add(request: Request) -> Result:
    files = [NamedFile(name, Path(path).read_bytes()) for path, name in request.order["uploads"]]
    report = request.workspace.add(*files)
    if any(file.is_saved_plan for file in files) and request.workspace._has_fresh_stock:
        request.workspace.next_week()
    return {"report": report}


def _example(request: Request) -> None:
    check_choice("The example", request["name"], EXAMPLE_PLANTS)
    request.workspace.add(NamedFile(f"{request['name']}.xlsx", example_workbook(request["name"])))


def _set(request: Request) -> None:
    """A blank clears a list, and else leaves the setting to the sheet."""
    fields = request.order["fields"]
    options: dict[str, Any] = dict.fromkeys(fields) | form.options_from(fields)
    on_sheet = request.workspace._state.on_sheet
    for key in (key for key in fields if not fields[key].strip()):
        options[key] = options[key] if key in on_sheet else None
        options[key] = [] if key in on_sheet and OPTIONS[key].repeats else options[key]
    request.workspace.set(**options)


def _promise(request: Request) -> Result:
    request.progress(0, 0, "Looking for a way")
    asked = request["product"], requests.quantity_of(request["quantity"]), request["due"]
    answer = request.workspace.promise(*asked, now=request.now)
    found = answer._proposal and request.kept(answer._proposal, 0)
    return answer.to_dict() | {
        "text": str(answer),
        "proposal": found,
        "asked": request.order["fields"],
    }


def _then_plan(decide: Callable[[Request], object]) -> Callable[[Request], None]:
    """The decision is a step of its own, so it stays if the search is stopped."""

    def action(request: Request) -> None:
        decide(request)
        request.plan()

    return action


def _terms(request: Request) -> tuple[Any, Any, Any]:
    return request["start"] or None, request["line"] or None, request["quantity"] or None


_CHANGES: Mapping[str, Callable[[Request], object]] = {
    "show": lambda _: None,
    "add": _add,
    "example": _example,
    "remove": lambda own: own.workspace.remove(own["table"]),
    "set": _set,
    "column": lambda own: own.workspace.set(columns={own["header"]: own["meaning"]}),
    "answer": lambda own: own.workspace.answer(own["id"], own["choice"]),
    "plan": Request.plan,
    "next-week": lambda own: own.workspace.next_week(),
    "plan-next-week": _then_plan(lambda own: own.workspace.next_week()),
    "pin": _then_plan(lambda own: own.workspace.pin(own["order"], *_terms(own), now=own.now)),
    "cancel": _then_plan(lambda own: own.workspace.cancel(own["order"], now=own.now)),
    "stop": _then_plan(lambda own: own.workspace.stop(own.span, now=own.now)),
    "extra-shift": _then_plan(lambda own: own.workspace.extra_shift(own.span, now=own.now)),
    "withdraw": _then_plan(lambda own: own.workspace.withdraw(own["decision"])),
    "promise": _promise,
    "take": lambda own: own.workspace._take(pickle.loads(Path(own["path"]).read_bytes())),
    "undo": lambda own: own.workspace.undo(),
    "redo": lambda own: own.workspace.redo(),
    "scenario": lambda own: own.workspace.scenario(own["name"]),
    "adopt": lambda own: own.workspace.adopt(own["name"]),
    "discard": lambda own: own.workspace.discard(own["name"]),
}


def _change(request: Request) -> Result:
    check_choice("The action", action := request.order["action"], _CHANGES)
    request.check_is_on_latest_plan()
    found, revision = _CHANGES[action](request), revision_of(request.workspace.path)
    request.write_screens("screens")
    return {"revision": revision} | (found if isinstance(found, dict) else {})


def _judge(request: Request) -> Result:
    workspace, state = request.workspace, request.workspace._state
    view, now = workspace._view(state), workspace._now(state, request.now)
    order = requests.order_in(view, request["order"])
    verdict = judged_move(view.replay, order, requests.pin(view, order, _terms(request), now))
    return {
        "hours": view.model.time.clock_hours((verdict.order.start, verdict.order.end)).tolist(),
        "broken": [violation.message for violation in verdict.violations],
        "shortages": [shortage_item(shortage).text for shortage in verdict.shortages],
    }


def _remedies(request: Request) -> Result:
    """It gives up once the planner has gone on."""
    workspace = request.workspace
    revision, state = revision_of(workspace.path), workspace._state
    found = remedies(
        workspace._planner, state, workspace._name, lambda: revision_of(workspace.path) == revision
    )
    return {
        "remedies": [
            {
                "text": remedy.proposal.text,
                "proposal": request.kept(remedy.proposal, number),
                "ends": [shortage_item(shortage).key for shortage in remedy.ends],
            }
            for number, remedy in enumerate(found if workspace.is_up_to_date else ())
        ]
    }


def _export(request: Request) -> Result:
    """The result has how the download's name ends."""
    workspace, name = request.workspace, request["file"]
    check_choice("The file", name, _EXPORTS)
    target = request.folder / name
    if name == "plant.lotcycle":
        workspace._store.copy_to(target)
        return {"ending": ".lotcycle"}
    if name == "template.xlsx":
        target.write_bytes(example_workbook("plant"))
    elif name.startswith("solvers"):
        _compare(request, target)
    elif (plant := workspace.plant) is None:
        raise InputError("There is no plan yet. Plan first.")
    elif name == "purchases.csv":
        plant.save_purchases(target)
    elif name == "proof.html":
        target.write_text(page(plant._details, has_board=False), "utf-8")
    elif name == "floor.html":
        target.write_text(floor_page(plant._details, request["week"], request["line"]), "utf-8")
    else:
        plant.save(target)
    plan = workspace._state.scenarios[workspace._name].plan
    parts = (workspace._name, plan and plan.start and name != "template.xlsx" and plan.start, name)
    return {"ending": "".join(f"-{part}" for part in parts if part)}


_EXPORTS: Sequence[str] = (
    *("plan.xlsx", "plan.json", "plan.html", "plan.csv", "orders.csv", "purchases.csv"),
    *(
        "proof.html",
        "floor.html",
        "solvers.html",
        "solvers.xlsx",
        "template.xlsx",
        "plant.lotcycle",
    ),
)


def _compare(request: Request, target: Path) -> None:
    workspace = request.workspace
    reading = workspace._planner.reading(workspace._state, workspace._name)
    check_choice("The model", model := request["model"] or "cycle", form.MODELS)
    lines = {line.name or "": line.products for line in reading.model.lines}
    check_choice("The line", line := request["line"] or next(iter(lines)), lines)
    compare(lines[line], model, time_limit=reading.options["time_limit"]).save(target)


REQUESTS: Mapping[str, Callable[[Request], Result]] = {
    "change": _change,
    "judge": _judge,
    "remedies": _remedies,
    "export": _export,
}
