"""Nothing is lost: by any sequence of steps, a kill, a full disk, or a second writer."""

import resource
import shutil
import signal
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from hypothesis import settings
from hypothesis import strategies as some
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule
from interrupted_writers import SETTINGS, TABLE, is_whole_after_a_kill

import lotcycle

RELEASED = Path(__file__).parents[2] / "released"


class RandomSteps(RuleBasedStateMachine):
    """`held` has what the workspace must hold after each change that stands."""

    def __init__(self):
        super().__init__()
        self.folder = TemporaryDirectory()
        self.workspace = lotcycle.Workspace(Path(self.folder.name, "mill.lotcycle"))
        self.workspace.add(self.file("products.csv", TABLE.format(150)))
        self.workspace.set(**SETTINGS, steps=300)
        self.workspace.plan()
        self.held = [{"products": "products.csv", "weeks": 3}]
        self.undone, self.files = [], 0

    def teardown(self):
        self.folder.cleanup()

    def file(self, name, text):
        (path := Path(self.folder.name, name)).write_text(text)
        return path

    def changed(self, **changes):
        if (new := self.held[-1] | changes) != self.held[-1]:
            self.held, self.undone = [*self.held, new], []

    @rule(kind=some.sampled_from(["products", "customer_orders"]))
    def add(self, kind):
        self.files += 1
        orders = f"sales order,product,due,quantity\nS1,Blue,2027-01-14,{self.files}\n"
        text = TABLE.format(150 + self.files) if kind == "products" else orders
        self.workspace.add(path := self.file(f"{self.files}.csv", text))
        self.changed(**{kind: path.name})

    @rule()
    def add_a_bad_file(self):
        with pytest.raises(lotcycle.InputError):
            self.workspace.add(self.file("bad.csv", TABLE.format("plenty")))

    @rule(weeks=some.integers(2, 4))
    def set_weeks(self, weeks):
        self.workspace.set(weeks=weeks)
        self.changed(weeks=weeks)

    @rule(place=some.integers(0, 9), kind=some.sampled_from(["pin", "cancellation"]))
    def decide_on_an_order(self, place, kind):
        numbers = self.workspace.plant.orders.order.tolist()
        if f"order {(number := numbers[place % len(numbers)])}" not in self.held[-1]:
            (self.workspace.pin if kind == "pin" else self.workspace.cancel)(number)
            self.changed(**{f"order {number}": kind})

    @rule(day=some.integers(11, 15))
    def stop(self, day):
        if f"2027-01-{day}" not in self.held[-1]:
            self.workspace.stop(f"East: 2027-01-{day} 08:00..12:00")
            self.changed(**{f"2027-01-{day}": "stop"})

    @rule()
    def plan(self):
        steps, plant = len(self.workspace.history), self.workspace.plan()
        self.undone = [] if len(self.workspace.history) > steps else self.undone
        for key, kind in self.held[-1].items():
            if kind in ("pin", "cancellation"):
                lines = plant.to_dict()["lines"]
                planned = [own for line in lines for own in line["orders"] + line["later_orders"]]
                assert (key in {f"order {own['order']}" for own in planned}) == (kind == "pin")

    @precondition(lambda self: self.held[1:])
    @rule()
    def undo(self):
        assert self.workspace.undo()
        self.undone.append(self.held.pop())

    @rule()
    def redo(self):
        assert self.workspace.redo() == bool(self.undone)
        self.held += [self.undone.pop()] if self.undone else []

    @rule()
    def reopen(self):
        self.workspace = lotcycle.Workspace(self.workspace.path)

    @invariant()
    def all_is_there(self):
        found = {table["kind"]: table["file"] for table in self.workspace.tables}
        for own in self.workspace.decisions:
            found[f"order {own['order']}" if "order" in own else own["start"][:10]] = own["kind"]
        assert found | {"weeks": self.workspace.settings["weeks"]} == self.held[-1]


TestRandomSteps = RandomSteps.TestCase
TestRandomSteps.settings = settings(stateful_step_count=20)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "mill.lotcycle"


def test_a_kill_leaves_the_last_whole_step(path):
    assert all(is_whole_after_a_kill(path, seed) for seed in range(10))


def test_a_full_disk_leaves_the_last_whole_step(path):
    workspace = lotcycle.Workspace(path)
    workspace.set(weeks=3)
    before, limits = path.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(before), limits[1]))
    try:
        with pytest.raises(lotcycle.InputError, match="nothing was changed"):
            workspace.add("plant")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert (workspace.settings, workspace.tables, path.read_bytes()) == ({"weeks": 3}, [], before)
    workspace.add("plant")
    assert workspace.tables


def test_two_writers_overwrite_nothing(path):
    def write(name):
        workspace = lotcycle.Workspace(path)
        for number in range(15):
            workspace.scenario(f"{name}{number}")

    with ThreadPoolExecutor(2) as pool:
        [*pool.map(write, "ab")]
    assert len(lotcycle.Workspace(path).scenarios) == 1 + 2 * 15


@pytest.mark.floors
@pytest.mark.parametrize(
    ("statement", "said"),
    [
        ("PRAGMA user_version = 99", "Upgrade lotcycle"),
        ("PRAGMA application_id = 7", "no workspace"),
        ("UPDATE contents SET deflated = x'00'", "damaged"),
        ("DELETE FROM steps", "damaged"),
        ("cut short", "damaged"),
    ],
)
def test_a_newer_or_damaged_file_is_refused_and_left(path, statement, said):
    lotcycle.Workspace(path).set(weeks=3)
    if statement == "cut short":
        path.write_bytes(path.read_bytes()[:5000])
    else:
        with closing(sqlite3.connect(path)) as database, database:
            database.execute(statement)
    before = path.read_bytes()
    with pytest.raises(lotcycle.InputError, match=said):
        lotcycle.Workspace(path)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    "saved", sorted(RELEASED.glob("format-*/plant*.json")), ids=lambda own: own.stem
)
def test_a_saved_plant_of_any_format_is_taken_in(saved):
    workspace = lotcycle.Workspace()
    workspace.add(saved)
    assert workspace.plant.to_dict() == lotcycle.load_plan(saved).to_dict()


def test_a_released_workspace_opens_whole(path):
    """That file is never written again. It has a decision of each kind that a method makes."""
    workspace = lotcycle.Workspace(shutil.copy(RELEASED / "workspace-1" / "mill.lotcycle", path))
    kinds = [own["kind"] for own in workspace.decisions]
    assert kinds == ["pin", "cancellation", "stop", "extra shift", "promise"]
    assert workspace.scenarios.scenario.tolist() == ["", "Two weeks"]
    assert workspace.is_up_to_date
    assert workspace.plan().to_dict()["working_time"]["start"] == "2027-01-11"
    while workspace.undo():
        assert workspace.plant is None or len(workspace.plant.orders)
    assert workspace.tables == []
