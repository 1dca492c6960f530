"""A provisional plan is a step at once, and the final one takes its place."""

import sqlite3
from contextlib import closing

import pytest

import lotcycle


@pytest.fixture
def workspace(tmp_path):
    workspace = lotcycle.Workspace(tmp_path / "plant.lotcycle")
    workspace.add("plant")
    workspace.set(start="2027-01-04", weeks=2, steps=5_000, kind="cycle", sequence="free")
    return workspace


def ignore(*_):
    pass


def contents_of(workspace):
    with closing(sqlite3.connect(workspace.path)) as database:
        return database.execute("SELECT count(*) FROM contents").fetchone()


def stopped_at_the_first_orders(workspace):
    def stop():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        workspace._plan_in_place(ignore, False, stop)
    return workspace.plant


def test_the_final_plan_is_the_usual_one_and_leaves_no_trace_of_the_others(workspace, tmp_path):
    workspace._store.copy_to(tmp_path / "copy.lotcycle")
    usual, seen = lotcycle.Workspace(tmp_path / "copy.lotcycle"), []
    workspace._plan_in_place(ignore, False, lambda: seen.append(workspace.plant))
    assert workspace.plant.orders.equals(usual.plan().orders)
    assert [step.text for step in workspace.history] == [step.text for step in usual.history]
    assert contents_of(workspace) == contents_of(usual)
    assert seen[0].violations.empty
    assert all("provisional" in plant.warnings[0] for plant in seen)
    assert seen[0].schedule.cost > workspace.plant.schedule.cost


def test_a_stopped_search_leaves_orders_that_count_only_once_one_is_pinned(workspace):
    usual = workspace.scenario("usual").plan().schedule.cost
    first = stopped_at_the_first_orders(workspace).orders.iloc[3]
    assert (workspace.history[-1].text, workspace.is_up_to_date) == ("Provisional plan.", False)
    touched = workspace.scenario("touched")
    touched.pin(first.order)
    kept = touched.plan().orders.set_index("order").loc[first.order]
    assert (kept["product"], kept.start) == (first["product"], first.start)
    assert workspace.plan().schedule.cost == usual


def test_a_change_by_another_program_is_not_overwritten(workspace):
    with pytest.raises(lotcycle.InputError, match="Another program"):
        workspace._plan_in_place(
            ignore, False, lambda: lotcycle.Workspace(workspace.path).set(seed=3)
        )
    assert workspace.settings["seed"] == 3
