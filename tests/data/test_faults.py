"""Tables that are easily misread, each with the figures that it really states."""

import re

import openpyxl
import pytest

import lotcycle

QUICK = {"start": "2027-01-04", "weeks": 4, "kind": "cycle", "sequence": "free", "steps": 200}
PRODUCTS = """product,demand (units/week),rate (units/h),setup time (h),setup cost,holding cost
Rye,700,100,1,200,2
Oat,700,100,1,200,2
"""

pytestmark = pytest.mark.usefixtures("no_bound")


@pytest.fixture
def plan(tmp_path, monkeypatch):
    """Plan from files that are given as their names and texts. Other keywords are options."""
    monkeypatch.chdir(tmp_path)

    def plan(files, **options):
        files = {"products": PRODUCTS} | files
        for name, text in files.items():
            (tmp_path / f"{name}.csv").write_text(text, "utf-8")
        return lotcycle.plan_plant(*(f"{name}.csv" for name in files), **QUICK | options)

    return plan


def with_columns(*rows):
    return "".join(f"{own},{more}\n" for own, more in zip(PRODUCTS.splitlines(), rows, strict=True))


def weekly(plant, product, column):
    return plant.weeks[plant.weeks["product"] == product][column].round(6).tolist()


def warned(plant, words):
    return [warning for warning in plant.warnings if words in warning]


@pytest.mark.parametrize(
    "headers", ["on_order,on_order_date", "Qty on order,ETA", "Inbound,Inbound date"]
)
@pytest.mark.parametrize("place", ["products", "stock", "limits", "alone"])
def test_what_is_on_order_arrives_from_any_table(plan, headers, place):
    rye, oat = "3000,2027-01-09", "500,2027-01-12"
    stocked = with_columns("on_hand", 1000, 1000)
    files = {
        "products": {"products": with_columns(f"on_hand,{headers}", f"1000,{rye}", f"1000,{oat}")},
        "stock": {"stock": f"product,on_hand,{headers}\nRye,1000,{rye}\nOat,1000,{oat}\n"},
        "limits": {"more": f"product,min_lot,{headers}\nRye,,{rye}\nOat,9000,{oat}\n"},
        "alone": {"more": f"product,{headers}\nRye,{rye}\nOat,{oat}\n"},
    }[place]
    plant = plan(files if place == "stock" else {"products": stocked} | files)
    assert weekly(plant, "Rye", "received") == [3000, 0, 0, 0]
    assert weekly(plant, "Oat", "received") == [0, 500, 0, 0]
    assert weekly(plant, "Rye", "made") == [0, 0, 0, 0]
    if place == "limits":
        assert plant.orders.quantity.min() >= 9000 - 1e-6


def test_a_column_of_receipts_is_never_dropped_in_silence(plan):
    plant = plan({"stock": "product,on_hand,arrival\nRye,1000,3000\n"})
    assert warned(plant, "No receipts are read from 'arrival'")
    with pytest.raises(lotcycle.InputError, match="'on order' and 'incoming' could each be"):
        plan({"stock": "product,on_hand,on order,incoming,eta\nRye,1,2,3,2027-01-09\n"})


ON_LINES = with_columns("line", "East", "West")
TABLES = {
    "Stock": "product,storage location,on hand\nRye,1000,120\nOat,1000,80",
    "Orders": "order,product,due,quantity\n4711,Rye,2027-01-20,4000\n4712,Oat,2027-01-22,500",
    "Purchases": "supplier,product,due,quantity\nMill,Rye,2027-01-12,400",
    "Firm orders": "order,product,start,quantity\n7,Rye,2027-01-05,333",
    "Forecast": "product,Jan 27,Feb 27\nRye,9000,12000\nOat,6000,6000",
    "Daily forecast": ",Rye,Oat\n2027-01-04,10,20\n2027-01-05,30,40",
    "History": "product,week,quantity\nRye,2026-W49,10\nRye,2026-W50,90\nRye,2026-W51,20",
    "Holidays": "holiday date\n2027-01-06\n2027-01-07",
    "Shifts": "days,start,end\nMon-Fri,06:00,14:00",
    "Lines": "line,shifts\nEast,Mon-Fri 06:00-14:00\nWest,Mon-Sat 06:00-22:00",
    "Machines": "called,shifts\nEast,Mon-Fri 06:00-14:00\nWest,Mon-Sat 06:00-22:00",
    "Routes": "product,line,rate (units/h)\nRye,East,90\nOat,East,80",
    "Rates (units per h)": "product,East,West\nRye,90,70\nOat,80,",
    "Limits": "product,min_lot\nRye,9000",
    "Changeovers": "from,to,time (h)\nRye,Oat,3\nOat,Rye,2",
    "Changeover hours": ",Rye,Oat\nRye,0,3\nOat,2,0",
    "Sheet2": "Settings\nrestart,free\nclosed,2027-01-06",
}


def workbook(path, tables, top=0, left=0):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in tables.items():
        sheet = book.create_sheet(name)
        for row, cells in enumerate(text.splitlines(), start=top + 1):
            for column, cell in enumerate(cells.split(","), start=left + 1):
                sheet.cell(row, column, int(cell) if cell.isdecimal() else cell or None)
    book.save(path)
    return path


@pytest.mark.parametrize("name", TABLES)
def test_a_table_reads_the_same_wherever_it_starts(tmp_path, name):
    products = PRODUCTS if name.startswith("Changeover") else ON_LINES

    def planned(top, left):
        path = workbook(
            tmp_path / "plant.xlsx", {"Products": products, name: TABLES[name]}, top, left
        )
        return lotcycle.plan_plant(path, **QUICK)

    from_a1 = planned(0, 0)
    assert re.search(rf"'{re.escape(name)}' as \w", " ".join(from_a1.summary(full=True).split()))
    for corner in ((0, 1), (1, 0), (40, 25)):
        moved = planned(*corner)
        assert moved.orders.equals(from_a1.orders)
        assert moved.weeks.equals(from_a1.weeks)
        assert moved.warnings == from_a1.warnings


def test_a_fault_in_a_moved_table_has_the_sheets_own_row(tmp_path):
    tables = {"Products": PRODUCTS, "Stock": "product,on hand\nRye,120\nOat,lots"}
    with pytest.raises(lotcycle.InputError, match="row 7, column 'on hand': 'lots'"):
        lotcycle.plan_plant(workbook(tmp_path / "plant.xlsx", tables, 4, 2), **QUICK)


@pytest.mark.parametrize(
    ("name", "header", "is_demand", "is_warned_of"),
    [
        ("customer purchase orders", "customer", True, False),
        ("customer purchase orders", "note", True, False),
        ("purchase orders", "customer", True, True),
        ("incoming", "Customer PO", True, True),
        ("forecast", "order", True, True),
        ("prices and more", "customer", True, True),
        ("purchase orders", "note", False, False),
        ("open orders", "supplier", False, True),
        ("customer orders", "Vendor name", False, True),
    ],
)
def test_a_name_never_overrules_the_columns(plan, name, header, is_demand, is_warned_of):
    plant = plan({name: f"{header},product,due,quantity\nA,Rye,2027-01-20,4000\n"})
    assert weekly(plant, "Rye", "demand") == [700, 700, 4000 if is_demand else 700, 700]
    assert weekly(plant, "Rye", "received") == [0, 0, 0 if is_demand else 4000, 0]
    assert bool(warned(plant, f"as it has the column '{header}'")) == is_warned_of


@pytest.mark.parametrize(
    ("name", "text", "kind"),
    [
        ("history", "product,week,forecast\nRye,2027-W01,5\nRye,2027-W02,5", "forecast"),
        ("forecast", "product,week,units sold\nRye,2026-W50,5\nRye,2026-W51,5", "history"),
        ("sales history", "product,vendor,ship date,week,qty\nRye,A,,2026-W50,5", "history"),
        ("orders", "product,on_order,on_order_date\nRye,5,2027-01-06", "receipts"),
        ("holiday stock", "product,on_hand,date\nRye,5,2027-01-04", "stock"),
        ("stock", "customer,product,due,qty,on hand\nA,Rye,2027-01-06,5,9", "customer orders"),
    ],
)
def test_each_kind_of_table_is_known_by_its_columns_first(plan, name, text, kind):
    assert f"'{name}' as {kind}" in " ".join(plan({name: text}).summary(full=True).split())


def opening_stock(plant, product):
    first = plant.weeks[plant.weeks["product"] == product].iloc[0]
    return round(first.stock + first.demand - first.made - first.received, 6)


@pytest.mark.parametrize(
    ("stock", "rye"),
    [
        ("product,batch,on hand,status\nRye,A,100,Free\nOat,C,2500,Blocked", 100),
        ("product,warehouse,on hand\nRye,Main,100\nOat,Quarantine,2500", 100),
        ("product,on hand,blocked\nRye,100,no\nOat,2500,yes", 100),
        ("product,unrestricted,blocked\nRye,100,\nOat,,2500", 100),
        ("product,on hand,status\nOat,2500,Blocked", 3000),
    ],
)
def test_a_product_whose_stock_is_all_held_back_has_none(plan, stock, rye):
    plant = plan({"products": with_columns("on_hand", 3000, 2500), "stock": stock})
    assert [opening_stock(plant, name) for name in ("Rye", "Oat")] == [rye, 0]


def test_what_is_on_order_arrives_though_its_rows_stock_is_blocked(plan):
    plant = plan({"stock": "product,on_hand,status,on_order,eta\nOat,2500,Blocked,70,2027-01-06"})
    assert (opening_stock(plant, "Oat"), weekly(plant, "Oat", "received")) == (0, [70, 0, 0, 0])


LINES = "line,shifts\nEast,Mon 06:00-Sat 06:00\nWest,Mon 06:00-Sat 06:00\n"
SATURDAY = "West: Sat 06:00-14:00"


def test_a_warning_says_that_a_lines_own_shifts_win_and_its_remedy_works(plan):
    files = {"products": ON_LINES, "lines": LINES}
    (warning,) = warned(plan(files, shifts="Mon-Fri 06:00-22:00"), "shifts")
    assert "'East' and 'West' are those in the table 'lines'" in warning
    remedy = re.search(r"--shifts '(.+)'", warning)[1]
    assert "Mon-Fri 06:00-22:00" in plan(files, shifts=remedy).summary(full=True)
    assert not warned(plan(files), "shifts")


@pytest.mark.parametrize("place", ["the table 'lines'", "the settings", "the previous plan"])
@pytest.mark.parametrize("owner", ["West: ", ""])
def test_a_warning_says_that_the_option_replaced_a_lines_shifts(plan, place, owner):
    week, files, options = "Mon 06:00-Sat 06:00", {"products": ON_LINES}, {}
    if place == "the previous plan":
        options["previous"] = plan(files, shifts=owner + week)
    elif place == "the settings":
        files["settings"] = f"setting,value\nshifts,{owner}{week}\n"
    else:
        files["lines"] = LINES if owner else "shift,days,start,end\nA,Mon-Fri,06:00,06:00\n"
    (warning,) = warned(plan(files, shifts=SATURDAY, **options), "are replaced by")
    assert f"of 'West' in {place}, {week}, are" in warning
    assert "leaves only Sat 06:00-14:00" in warning
    assert not warned(plan(files, shifts=[SATURDAY, f"West: {week}"], **options), "are replaced")


def test_one_lines_shifts_leave_the_others_the_previous_plans_calendar(plan):
    files = {"products": ON_LINES}
    previous = plan(files, days_per_week=5, hours_per_day=8)
    plant = plan(files, previous=previous, shifts="West: Mon-Sat 06:00-22:00")
    assert "Mon-Fri 06:00-14:00" in plant.summary(full=True)


def test_shifts_round_the_clock_are_shown_as_one_stretch_and_read_back(plan, tmp_path):
    plant = plan({}, shifts="Mon 06:00-Sat 06:00")
    assert "Mon 06:00-Sat 06:00" in plant.summary(full=True)
    plant.save("new.json")
    saved = (tmp_path / "new.json").read_text("utf-8")
    by_day = saved.replace("Mon 06:00-Sat 06:00", "Mon-Fri 06:00-06:00")  # as once saved
    (tmp_path / "old.json").write_text(by_day, "utf-8")
    for name in ("new.json", "old.json"):
        assert lotcycle.load_plan(name).orders.equals(plant.orders)


@pytest.mark.parametrize(
    ("orders", "options", "words"),
    [
        ([("P1", 22, 2000)], {}, "'P1' used up 2,000 of the 2,000 forecast for 'Rye' from 1 Mar"),
        ([("P1", 22, 900), ("P2", 23, 900)], {}, "'P1' and 'P2' used up 1,800 of the 2,000"),
        ([("P1", 22, 2000)], {"consume": "no"}, None),
        ([(f"A{day}", day, 500) for day in (2, 9, 16, 23)], {}, None),
    ],
)
def test_orders_that_use_up_a_months_forecast_in_a_week_are_warned_of(plan, orders, options, words):
    rows = "".join(f"{name},Rye,2027-03-{day:02},{count}\n" for name, day, count in orders)
    files = {
        "forecast": "product,Mar 27,Apr 27\nRye,2000,2000\nOat,2000,2000\n",
        "orders": f"order,product,due,quantity\n{rows}",
    }
    found = warned(plan(files, start="2027-03-01", **options), "used up")
    assert [words in warning for warning in found] == ([True] if words else [])


def test_no_time_limit_on_a_settings_sheet_gives_a_plan_that_is_saved_and_built_on(plan):
    files = {"settings": "setting,value\ntime limit,inf\n"}
    plant = plan(files)
    plant.save("plan.json")
    assert lotcycle.load_plan("plan.json").to_dict() == plant.to_dict()
    assert plan(files, previous="plan.json").orders.quantity.sum() > 0


@pytest.mark.parametrize("calendar", [{"shifts": "Mon-Fri 06:00-14:00"}, {"days_per_week": 5}])
def test_a_shelf_life_is_quoted_by_the_clock(plan, calendar):
    products = with_columns("shelf life (days),min_lot", "10,9000", ",")
    (reason,) = plan(
        {"products": products}, start=None, weeks=None, steps=None, sequence=None, **calendar
    ).reasons.values()
    assert "shelf_life of 'Rye', 10 days (7.143 working days)," in reason


def test_an_empty_file_and_a_blank_stock_beside_a_receipt_are_warned_of(plan):
    stock = "product,on_hand,on_order,eta\nOat,,70,2027-01-06\nRye,5,,\nRye,,9,2027-01-07"
    plant = plan({"stock": stock, "orders": ""})
    assert warned(plant, "orders.csv: It is empty")
    assert warned(plant, "'on_hand' is blank for 'Oat', and taken as 0")
    assert [opening_stock(plant, name) for name in ("Rye", "Oat")] == [5, 0]
