"""What decisions do to a plan, and what Monday's files do to the tables."""

import json
from datetime import datetime

import pandas as pd
import pytest
from interrupted_writers import SETTINGS, TABLE

import lotcycle

CUSTOMERS = "sales order,product,due,quantity\nSO-1,Green,{},{}\n"


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


@pytest.fixture
def workspace(tmp_path, write):
    workspace = lotcycle.Workspace(tmp_path / "mill.lotcycle")
    customers = write("customers.csv", CUSTOMERS.format("2027-01-07 12:00", 250))
    workspace.add(write("products.csv", TABLE.format(150)), customers)
    workspace.set(**SETTINGS, steps=2_000)
    workspace.plan()
    return workspace


def replanned(workspace):
    """Whatever was decided, the saved plan must open as it was."""
    (plant := workspace.plan()).save(path := workspace.path.with_suffix(".json"))
    assert lotcycle.load_plan(path).to_dict() == plant.to_dict()
    return plant


def first_of(plant, product):
    return plant.orders[plant.orders["product"] == product].iloc[0]


def test_a_breakdown_moves_nothing_into_the_past_and_stops_a_running_order(workspace):
    before = workspace.plant.orders
    order = first_of(workspace.plant, "Red")
    workspace.pin(order.order)
    workspace.plan()
    broken = (order.start + pd.Timedelta(minutes=30)).floor("min")
    workspace.stop(f"East: {broken:%Y-%m-%d %H:%M}..2027-01-08 22:00")
    after = replanned(workspace).orders
    past = [
        own[own.setup_start < broken][["order", "start", "quantity"]] for own in (before, after)
    ]
    pd.testing.assert_frame_equal(*past)
    assert after.set_index("order").end[order.order] > datetime(2027, 1, 11)
    with pytest.raises(lotcycle.InputError, match="The past is fixed"):
        workspace.pin(order.order, "2027-01-12 08:00")


def test_the_start_as_it_is_shown_moves_nothing(workspace):
    before = workspace.plant.orders
    for order in before[:3].itertuples():
        workspace.pin(order.order, f"{order.start:%Y-%m-%d %H:%M}")
    assert replanned(workspace).orders.start.tolist() == before.start.tolist()


def test_an_extra_shift_makes_room_for_a_promise(workspace):
    """West makes 25 an hour. By Saturday it has 79 hours to run, and 1,975 is all it can make."""
    asked = "Green", 1_950, "2027-01-10"
    answer = workspace.promise(*asked)
    spare = 200 + 1_975 - 300  # the week's demand takes 300, with the customer's order in it
    assert not answer.ok
    assert 0.9 * spare <= answer.quantity <= spare
    assert answer.earliest == datetime(2027, 1, 12)
    with pytest.raises(lotcycle.InputError, match="cannot be promised"):
        answer.accept()
    workspace.extra_shift("West: 2027-01-09 06:00..14:00")
    workspace.promise(*asked).accept()
    assert replanned(workspace).shortages.empty


def test_a_promise_counts_once_when_its_order_is_entered(workspace, write):
    def demand():
        return replanned(workspace).weeks.demand.sum()

    before, stale = demand(), workspace.promise("Blue", 50, "2027-01-14")
    workspace.promise("Blue", 120, "2027-01-14").accept()
    with pytest.raises(lotcycle.InputError, match="Ask again"):
        stale.accept()
    assert demand() == pytest.approx(before + 120)
    entered = CUSTOMERS.format("2027-01-07 12:00", 250) + "SO-2,Blue,2027-01-14,120\n"
    workspace.add(write("fresh.csv", entered))
    assert demand() == pytest.approx(before + 120)


def test_a_promise_whose_order_is_entered_for_another_day_is_warned_of(workspace, write):
    def warnings(day):
        entered = CUSTOMERS.format("2027-01-07 12:00", 250) + f"SO-2,Blue,2027-01-{day},120\n"
        workspace.add(write("fresh.csv", entered))
        return [own for own in workspace.plan().warnings if "take the promise back" in own]

    workspace.promise("Blue", 120, "2027-01-14").accept()
    assert "'SO-2'" in warnings(15)[0]
    assert warnings(14) == []


def test_a_promise_takes_a_description_and_guesses_at_no_distant_name(workspace, write):
    rows = zip(TABLE.format(150).splitlines(), ("description", "Brick", "Sky", "Moss"), strict=True)
    workspace.add(write("products.csv", "\n".join(map(",".join, rows))))
    workspace.plan()
    workspace.promise("Sky", 10, "2027-01-14").accept()
    assert "10 more of Blue" in workspace.decisions[0]["text"]
    with pytest.raises(lotcycle.InputError, match="It has 'Red'"):
        workspace.promise("Masonry paint", 10, "2027-01-14")


def test_a_pin_that_waits_for_its_bulk_says_so(write):
    header = "product,line,rate (per h),setup cost,holding cost (per year),on hand,wait (h)"
    workspace = lotcycle.Workspace()
    workspace.add(
        write("products.csv", f"{header}\nCup,Filler,100,50,5,0,0\nSoup,Kettle,100,50,5,0,30\n"),
        write("bom.csv", "product,component,quantity\nCup,Soup,1\n"),
        write("orders.csv", "sales order,product,due,quantity\nSO-1,Cup,2027-01-08,200\n"),
    )
    workspace.set(kind="cycle", start="2027-01-04", weeks=1, steps=3_000)
    workspace.pin(workspace.plan().orders.set_index("product").order["Cup"], "2027-01-04 08:00")
    assert "as it waits for the component 'Soup'" in workspace.plan().warnings[0]


def test_a_fresh_table_replaces_its_own_unless_it_is_said_to_add(workspace, write):
    (said,) = workspace.add(write("export.csv", CUSTOMERS.format("2027-01-14", 400)))
    assert all(part in said for part in ("customers", "250", "400"))
    assert [table["total"] for table in workspace.tables][1:] == [400]
    workspace.answer("export/beside", "adds")
    assert sum(table["total"] for table in workspace.tables[1:]) == 650


def test_twenty_changes_are_undone_after_a_restart(workspace):
    first = workspace.plant.to_dict()
    for hour in range(20):
        workspace.stop(f"West: 2027-01-12 {hour:02}:00..{hour:02}:30")
    last, again = workspace.plan().to_dict(), lotcycle.Workspace(workspace.path)
    assert all(again.undo() for _ in range(20))
    assert again.plant.to_dict() == first
    assert all(again.redo() for _ in range(20))
    assert (again.plant.to_dict(), again.redo()) == (last, False)


def test_the_next_week_says_how_much_was_made_and_drops_what_has_passed(workspace, write):
    order = first_of(workspace.plant, "Red")
    workspace.pin(order.order, "2027-01-04 08:00", quantity=1_000)
    workspace.stop("West: 2027-01-13")
    workspace.plan()
    workspace.next_week()
    made = f"work order,product,quantity,made\n{order.order},Red,1000,900\n"
    workspace.add(write("work orders.csv", made))
    replanned(workspace)
    assert [own["kind"] for own in workspace.decisions] == ["stop"]
    assert workspace.adherence.set_index("product").loc["Red"].tolist() == [1_000, 900]


def test_monday_and_a_promise_from_the_command_line(workspace, write, run):
    write("stock.csv", "product,on hand\nRed,100\nBlue,350\nGreen,90\n")
    write("orders.csv", CUSTOMERS.format("2027-01-14", 400))
    ran = run("plant", "stock.csv", "orders.csv", "--workspace", "mill.lotcycle", "--json")
    assert json.loads(ran.out)["working_time"]["start"] == "2027-01-11"
    steps = len(workspace.history)
    assert json.loads(run("promise", "mill.lotcycle", "Red", 50, "2027-01-15", "--json").out)["ok"]
    assert len(workspace.history) == steps
    assert run("promise", "mill.lotcycle", "Red", 50, "2027-01-15", "--accept").status == 0
    assert workspace.decisions[-1]["kind"] == "promise"
    assert "Did you mean 'Red'" in run("promise", "mill.lotcycle", "Rde", 5, "2027-01-15").err
    assert run("promise", "other.lotcycle", "Red", 5, "2027-01-15").status == 2


def test_decisions_hold_in_a_plant_with_stages():
    workspace = lotcycle.Workspace()
    workspace.add("stages")
    workspace.set(kind="cycle", weeks=2, steps=3_000)
    before = workspace.plan().orders
    order, broken = before.loc[before.start.idxmax()], before.start.min() + pd.Timedelta(hours=2)
    workspace.pin(order.order)
    workspace.stop(f"Kettle: {broken:%Y-%m-%d %H:%M}..23:59")
    after = replanned(workspace).orders
    assert after.set_index("order").quantity[order.order] == order.quantity
    past = [own[own.setup_start < broken.floor("min")].start.tolist() for own in (before, after)]
    assert past[0] == past[1] != []


def test_this_weeks_sales_mean_the_next_week(workspace, write):
    sales = "product,week,invoiced qty\nRed,2027-W01,480\nBlue,2027-W01,410\nGreen,2027-W01,300\n"
    assert "next week's" in workspace.add(write("sales.csv", sales))[-1]
    assert workspace.settings["start"] == "2027-01-11"


def test_a_correction_of_one_stock_stays_in_its_week(workspace, write, run):
    write("stock.csv", "product,on hand\nRed,170\nBlue,300\nGreen,200\n")
    ran = run("plant", "stock.csv", "--workspace", "mill.lotcycle", "--json")
    assert json.loads(ran.out)["working_time"]["start"] == "2027-01-04"


def test_adopting_a_scenario_keeps_what_was_promised_since(workspace):
    workspace.scenario("Service").stop("East: 2027-01-12")
    workspace.promise("Green", 100, "2027-01-14").accept()
    workspace.adopt("Service")
    assert [own["kind"] for own in workspace.decisions] == ["stop", "promise"]


def test_a_promise_is_by_its_day_though_the_stock_is_charged_by_the_week(workspace):
    """By Tuesday, West can have made 375 on top of its 200."""
    workspace.set(charge_every="1 week")
    assert not workspace.promise("Green", 900, "2027-01-05").ok


def test_a_line_that_is_not_there_is_named(workspace):
    with pytest.raises(lotcycle.InputError, match="no line 'East 9'"):
        workspace.stop("East 9: 2027-01-07 06:00..14:00")
