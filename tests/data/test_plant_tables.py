"""A plant's other tables: their shapes, their totals, and what is said of a bad one."""

from datetime import date, datetime, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest

from lotcycle import InputError
from lotcycle.data.parsing.moments import read_moments
from lotcycle.data.reading import read_plant

START = "2027-01-04"
PRODUCTS = """product,demand (cases/week),rate (cases/h),setup_cost,holding_cost (per year)
Rye,700,100,50,2
0042,350,100,50,2
"""
NO_DEMAND = (
    "product,rate (cases/h),setup_cost,holding_cost (per year)\nRye,100,50,2\n0042,100,50,2\n"
)


@pytest.fixture
def plant(tmp_path, monkeypatch):
    """Read files that are given as their names and texts. Other keywords are options."""
    monkeypatch.chdir(tmp_path)

    def plant(files, products=PRODUCTS, **options):
        for name, text in ({"products": products} | files).items():
            (tmp_path / f"{name}.csv").write_text(text)
        return read_plant(
            *(f"{name}.csv" for name in ("products", *files)), **{"start": START} | options
        )

    return plant


def weekly(data, name="demand"):
    power = 0.5 if name == "demand_sd" else 1
    return (getattr(data.model.lines[0].products, name) * (7 / 365) ** power).tolist()


def said(data):
    return " ".join([*data.warnings, *(text for _, text in data.notes)])


@pytest.mark.parametrize(
    "text",
    [
        "product,date,quantity\nRye,2027-01-04,10\nRye,2027-01-11,20\n"
        "42,2027-01-04,1\n42,2027-01-11,2\n",
        "SKU;Week;Qty\nrye ;2027-W01;10\nRYE;2027-W02;20\n0042;2027-W01;1\n0042;2027-W02;2\n",
        "item,week ending,forecast\nRye,10/01/2027,10\nRye,17/01/2027,20\n"
        "42,10/01/2027,1\n42,17/01/2027,2\n",
        "Plan\n,Item,04.01.2027,11.01.2027,Total\n,Rye,10,20,30\n,42,1,2,3\n,Total,11,22,33\n",
        "Date,Rye,0042,Total\n4 Jan 2027,10,1,11\n11 Jan 2027,20,2,22\nTotal,30,3,33\n",
        "product,site,KW 1/2027,KW 2/2027\nRye,N,4,5\nRye,S,6,15\nRye,Total,10,20\n42,N,1,2\n",
        "product,key figure,W1,W2\nRye,Forecast,10,20\nRye,Actual,7,7\n42,Forecast,1,2\n",
        "product,date,forecast,actual\nRye,46391,10,7\nRye,46398,20,\n42,46391,1,9\n42,46398,2,\n",
    ],
)
def test_each_shape_of_a_forecast_gives_the_same_figures(plant, text):
    data = plant({"forecast": text})
    dated = data.model.dated_demand
    assert {name: each.forecast.tolist() for name, each in dated.items()} == {
        "Rye": [10, 20],
        "0042": [1, 2],
    }
    assert dated["Rye"].edges.tolist() == [0, 168, 336]
    assert "2 products by week, 4 Jan 2027 to 17 Jan 2027" in said(data)
    assert "In all 33." in said(data)


def test_a_month_that_has_begun_keeps_its_later_share_of_the_shifts(plant):
    """January 2027 has 21 weekdays, of which 10 are from the 18th on."""
    files = {"forecast": "product,Jan 27,Feb 27\nRye,2100,500\n"}
    data = plant(files, start="2027-01-18", shifts="Mon-Fri 06:00-14:00")
    assert data.model.dated_demand["Rye"].forecast.tolist() == pytest.approx([1000, 500])
    assert "does not list '0042'" in said(data)


def test_with_no_demand_column_the_wheel_is_for_the_forecasts_mean(plant):
    weeks = [date(2027, 1, 4) + timedelta(weeks=number) for number in range(10)]
    rows = "".join(f"Rye,{week},{100 * (at >= 2)}\n42,{week},30\n" for at, week in enumerate(weeks))
    data = plant({"forecast": f"product,date,quantity\n{rows}"}, NO_DEMAND)
    assert weekly(data) == pytest.approx([80, 30])
    assert data.model.dated_demand["Rye"].steady_share == pytest.approx(100 / 80)


def test_closed_orders_and_what_is_delivered_are_left_out(plant):
    orders = """Open orders
Name,Item,Status,Quantity,Delivered,Due,Delivery time
A1,Rye,open,30,10,2027-01-06,18:00
A2,Rye,Closed,500,,2027-01-07,
A3,Fig,open,7,,2027-01-07,
A4,42,confirmed,40,,2027-01-01,
"""
    data = plant({"book": orders}, NO_DEMAND)
    (rye,), (other,) = (each.orders for each in data.model.dated_demand.values())
    assert (rye.name, rye.when, rye.quantity, other.quantity) == (
        "A1",
        datetime(2027, 1, 6, 18),
        20,
        40,
    )
    assert all(part in said(data) for part in ("is 'Closed'", "'Fig'", "overdue", "In all 60."))


def test_a_history_gives_the_mean_and_deviation_of_its_whole_weeks(plant):
    """Rye has 10, 0 and 25 after a return. 0042 is first sold in the second week."""
    lines = [("2026-12-05", "Rye", 99), ("2026-12-07", "Rye", 10), ("2026-12-15", "42", 4)]
    lines += [
        ("2026-12-22", "Rye", 30),
        ("2026-12-23", "Rye", -5),
        ("2026-12-27", "42", 8),
        ("2026-12-29", "Rye", 99),
    ]
    text = "Invoice,Invoice date,Item,Qty\n" + "".join(
        f"{at},{day} 10:15,{name},{count}\n" for at, (day, name, count) in enumerate(lines)
    )
    data = plant({"export": text}, NO_DEMAND)
    assert weekly(data) == pytest.approx([35 / 3, 6])
    assert weekly(data, "demand_sd") == pytest.approx(
        [np.std([10, 0, 25], ddof=1), np.std([4, 8], ddof=1)]
    )
    assert weekly(plant({"export": text})) == pytest.approx([700, 350])


def test_past_forecasts_give_the_deviation_of_their_errors(plant):
    top = "product," + ",".join(f"2026-W{week}" for week in range(49, 54))
    data = plant(
        {"history": f"{top}\nRye,10,50,10,50,10\n", "forecast": f"{top}\nRye,12,49,10,52,7\n"}
    )
    assert weekly(data, "demand_sd")[0] == pytest.approx(np.std([-2, 1, 0, -2, 3], ddof=1))


def test_only_unrestricted_stock_is_on_hand(plant):
    stock = """Material,Location,Base Unit of Measure,Unrestricted,Blocked,Expiry
Rye,1,CAS,100,7,2027-02-01
Rye,2,CAS,-20,0,
000042,1,CAS,5,9,
"""
    data = plant({"mb52": stock})
    assert data.model.lines[0].products.on_hand.tolist() == [80, 5]
    assert [each.quantity for each in data.model.dated_demand["Rye"].batches] == [100]
    assert "summed over 'Location', without 'Blocked'" in said(data)


def test_a_sheet_with_one_row_a_product_is_joined_and_its_faults_keep_their_place(plant):
    data = plant({"limits": "item,min_lot,setup time (h)\n42,60,1\nRye,,2\n"})
    assert data.model.lines[0].products.limits["min_lot"].tolist() == [0, 60]
    with pytest.raises(InputError, match=r"limits.csv, row 2, column 'min_lot'.*negative"):
        plant({"limits": "item,min_lot\n42,-60\n"})


def test_a_sheet_of_lines_gives_each_its_shifts_rate_stop_and_product(plant):
    products = (
        "product,line,demand (per week),setup_cost,holding_cost\n"
        "Rye,East,700,50,2\nOat,West,700,50,2\n"
    )
    lines = """line,shifts,rate (per h),running,shutdown start,shutdown end
East,Mon-Fri 06:00-14:00,35,Rye,2027-01-12,2027-01-13
west,Mon-Sun 00:00-24:00,10,,,
"""
    east, west = plant({"lines": lines}, products).model.lines
    loads = [(line.products.demand / line.products.production_rate)[0] for line in (east, west)]
    assert loads == pytest.approx([700 / 35 / 40, 700 / 10 / 168])
    assert east.working_time.hours_until(datetime(2027, 1, 18)) == 80 - 16
    assert (east.running, west.running, west.working_time.stops) == ("Rye", None, ())


def test_an_option_takes_a_frame_and_a_column_applies_to_every_table(plant):
    frame = pd.DataFrame({"Wat": ["Rye"], "Wanneer": [pd.Timestamp("2027-01-08")], "Hoeveel": [5]})
    columns = {"Wat": "product", "Wanneer": "due", "Hoeveel": "quantity"}
    data = plant({}, customer_orders=frame, columns=columns)
    assert data.model.dated_demand["Rye"].orders[0].when == datetime(2027, 1, 8)
    with pytest.raises(InputError, match="there is no column 'Other'"):
        plant({}, customer_orders=frame, columns=columns | {"Other": "date"})


LONG = "product,date,quantity\n"


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        (
            "forecast",
            f"{LONG}Rye,01/02/2027,5\nRye,01/03/2027,5\n",
            "row 2.*could be 2 January 2027 or 1 February",
        ),
        (
            "forecast",
            f"{LONG}Rye,13/01/2027,5\nRye,01/20/2027,5\n",
            "day first.*Write them one way",
        ),
        (
            "forecast",
            "product,2027-W01,2027-W02,2027-W04\nRye,1,1,1\n",
            "gap between column C.*18 Jan 2027 to 24",
        ),
        ("forecast", "product,2027-W04,Jan 27\nRye,1,1\n", "overlap.*Correct a date"),
        ("forecast", "product,Jan 27,2027-01\nRye,1,1\n", "overlap.*Remove one"),
        ("forecast", "product,Jan,Feb\nRye,1,1\n", "'Jan' has no year"),
        ("forecast", "product,Jan 26,Feb 26\nRye,1,1\n", "ends on 28 Feb 2026, before the start"),
        ("forecast", "product,Jan 27,Feb 27\nRye,1,-1\n", "'Rye' has -1 from 1 Feb 2027"),
        (
            "forecast",
            "product,Jan 27,Feb 27\nRye,1,lots\n",
            "row 2, column 'Feb 27': 'lots' is not a number",
        ),
        ("forecast", "product,Jan 27,Feb 27\nFig,1,1\n", "none of its products"),
        (
            "forecast",
            "product,month,qty (kg)\nRye,Jan 27,1\n",
            "counted in 'kg' here, but in 'cases'",
        ),
        ("forecast", "product,version,Jan 27\nRye,V1,1\nRye,V2,1\n", "must not be summed"),
        ("stock", "product,on_hand,unit\nRye,1,EA\n", "counted in 'EA' here"),
        (
            "orders",
            "product,due,quantity\nRye,soon,1\n",
            "row 2, column 'due': 'soon' is not a date",
        ),
    ],
)
def test_bad_input_is_refused_with_its_place_and_its_fix(plant, name, text, message):
    with pytest.raises(InputError, match=f"{name}.csv: .*{message}"):
        plant({name: text}, NO_DEMAND)


def test_too_many_periods_are_refused(plant):
    days = [date(2027, 1, 4) + timedelta(day) for day in range(4_001)]
    with pytest.raises(InputError, match="limits are 4,000 periods"):
        plant({"forecast": LONG + "".join(f"Rye,{day},1\n" for day in days)})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"stop": "West: 2027-01-05"}, "names the line 'West'"),
        ({"stop": "2027-01-05 06:00"}, "has no end"),
        ({"shifts": "West: Mon-Fri 06:00-14:00"}, "names the line 'West'"),
        ({"charge_every": "1 month"}, "from an hour to 52 weeks"),
        ({"selling_days": "often"}, "days of the week"),
        ({"consume": "maybe"}, "yes or no"),
    ],
)
def test_a_bad_option_is_refused(plant, options, message):
    with pytest.raises(InputError, match=message):
        plant({}, **options)


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Artikel;KW;Menge\nRye;01/2027;1\nRye;02/2027;2\n", [0, 7, 14]),
        ("Item,Year,Week,Qty\nRye,2026,53,9\nRye,2027,1,1\nRye,2027,2,2\n", [0, 7, 14]),
        ("Item,Year,W1,W2,W53\nRye,2026,,,9\nRye,2027,1,2,\n", [0, 7, 14]),
        ("Artikel;Jahr;Monat;Menge\nRye;2027;2;1\nRye;2027;3;2\n", [28, 56, 87]),
        ("Item,Year,Month,Qty\nRye,2027,Feb,1\nRye,2027,Mar,2\n", [28, 56, 87]),
        ("Item,Year,Feb,Mar\nRye,2027,1,2\n", [28, 56, 87]),
        ("Artikel;Feb 27;Mrz 27\nRye;1;2\n", [28, 56, 87]),
        ("Item,Forecast Feb 27,Forecast Mar 27\nRye,1,2\n", [28, 56, 87]),
        (",Rye,0042\n2027-01-04,1,5\n2027-01-11,2,5\n", [0, 7, 14]),
        ("Item,Week,Qty\nRye,2027-01-04/2027-01-10,1\nRye,2027-01-11/2027-01-17,2\n", [0, 7, 14]),
    ],
)
def test_periods_are_read_however_they_are_written(plant, text, days):
    dated = plant({"forecast": text}).model.dated_demand["Rye"]
    assert (dated.forecast.tolist(), (dated.edges / 24).tolist()) == ([1, 2], days)


def test_dates_may_start_weeks_and_then_months(plant):
    data = plant({"forecast": "Item,18.01.2027,25.01.2027,01.02.2027,01.03.2027\nRye,1,2,3,4\n"})
    assert (data.model.dated_demand["Rye"].edges / 24).tolist() == [14, 21, 28, 56, 87]
    assert "by week and month" in said(data)


def test_sales_that_are_mostly_on_mondays_are_still_by_day(plant):
    rows = "".join(f"Rye,2026-11-{day:02},10\n" for day in (2, 9, 16, 22))
    data = plant({"history": f"Item,Date,Qty\n{rows}"})
    assert "2 Nov 2026 to 22 Nov 2026" in said(data)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("forecast", "Item,Customer,Feb 27\nRye,Aldi,10\nRye,Lidl,2\nRye,Total,12\n"),
        ("forecast", "Item,Type,Feb 27\nRye,Forecast,12\nRye,Orders,5\nRye,Stock,50\n"),
        ("history", "Item,Week,Qty,Sales\nRye,2026-W50,12,500\n"),
        ("history", "Item,Week,Qty,Status\nRye,2026-W50,12,Paid\nRye,2026-W50,9,Cancelled\n"),
    ],
)
def test_only_the_tables_own_quantities_are_summed(plant, name, text):
    assert "In all 12." in said(plant({name: text}))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("forecast", "Item,Snapshot,Feb 27\nRye,2026-11-01,10\nRye,2026-12-01,12\n"),
        ("forecast", "Item,Version,Feb 27\nRye,1,10\nRye,2,12\n"),
        ("stock", "Item,As of,On hand\nRye,2026-11-01,10\nRye,2026-12-01,12\n"),
    ],
)
def test_snapshots_are_not_summed(plant, name, text):
    with pytest.raises(InputError, match="must not be summed"):
        plant({name: text})


def test_a_title_in_thousands_is_warned_of(plant):
    data = plant({"forecast": "Volumes ('000),,\nItem,Feb 27,Mar 27\nRye,1,2\n"})
    assert "speaks of thousands" in said(data)


@pytest.mark.parametrize(
    "text",
    [
        "Item,Order Date,Del. Date,Qty\nRye,2026-12-01,2027-01-12,4\n",
        "Item,Due,Qty,Cancelled\nRye,2027-01-12,4,N\nRye,2027-01-13,9,Y\n",
        "Item,Due,Qty,Delivered\nRye,2027-01-12,4,No\nRye,2027-01-13,9,Yes\n",
        "Item,Due,Qty,Status\nRye,2027-01-12,4,Open\nRye,2027-01-13,9,Closed - short\n",
        "Item,Due,Qty,Backorder qty\nRye,2027-01-12,10,4\n",
        "Item,Due,Qty,Qty invoiced\nRye,2027-01-12,10,6\n",
        "Item,Due,Qty,On hand\nRye,2027-01-12,4,50\n",
    ],
)
def test_what_is_still_open_is_found(plant, text):
    (order,) = plant({"orders": text}).model.dated_demand["Rye"].orders
    assert (order.when, order.quantity) == (datetime(2027, 1, 12), 4)


def test_doubtful_columns_of_orders_are_pointed_out(plant):
    data = plant({"orders": "Item,Order date,Qty\nRye,2027-01-12,4\n"})
    assert "due on its 'Order date'" in said(data)
    with pytest.raises(InputError, match="'Balance' is more than 'Qty'"):
        plant({"orders": "Item,Due,Qty,Balance\nRye,2027-01-12,4,99.5\n"})


def test_a_suppliers_deliveries_are_receipts(plant):
    data = plant({"export": "Supplier,Item,Delivery date,Qty\nMill,Rye,2027-01-12,4\n"})
    dated = data.model.dated_demand["Rye"]
    assert (len(dated.orders), len(dated.receipts)) == (0, 1)


@pytest.mark.parametrize(
    "text",
    [
        "Item,Warehouse,Qty\nRye,Block A,10\nRye,Quarantine,5\nRye,In transit,7\n",
        "Item,On hand,Blocked\nRye,10,N\nRye,5,Y\n",
        "Item,Qty,Status\nRye,10,Released\nRye,5,Rejected\n",
        "Item,Qty,Expiry\nRye,4,31.12.9999\nRye,6,01.06.2027\n",
    ],
)
def test_stock_that_can_be_used_is_on_hand(plant, text):
    assert plant({"stock": text}).model.lines[0].products.on_hand.tolist() == [10, 0]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("Raw stock", "Material,On hand\nFlour,20"),
        ("Purchase orders", "Material,Due,Qty\nFlour,2027-01-08,20"),
        ("Budget", "Cost centre,Jan 27,Feb 27\nWages,1,2"),
        ("Sales 2025", "Region,Jan 25,Feb 25\nNorth,1,2"),
        ("Scrap", "Product,Date,Qty\nRye,2027-01-04,2\nRye,2027-01-11,2"),
        ("Staff holidays", "Name,From,To\nAnn,2027-01-05,2027-01-20"),
        ("Shift rota", "Name,Shift,Start,End\nAnn,Early,06:00,14:00"),
        ("Maintenance log", "Line,Date,What\nL9,2026-03-01,belt"),
    ],
)
def test_a_workbooks_sheet_about_something_else_is_left_unread(tmp_path, name, text):
    book = openpyxl.Workbook()
    for sheet, rows in ((book.active, PRODUCTS), (book.create_sheet(name), text)):
        for row in rows.splitlines():
            sheet.append(row.split(","))
    book.save(tmp_path / "plant.xlsx")
    data = read_plant(tmp_path / "plant.xlsx", start=START)
    assert any("not read" in each and name in each for each in data.warnings)


def test_a_file_that_is_not_understood_is_warned_of_with_its_option(plant):
    data = plant({"stock": "Item,North,South\nRye,much,little\n"})
    assert "To see what it lacks, give --stock" in said(data)


def test_months_across_the_product_table_are_its_forecast(plant):
    products = "product,rate (per h),setup_cost,holding_cost,Feb 27,Mar 27\nRye,100,50,2,280,310\n"
    data = plant({}, products, start="2027-02-01")
    assert data.model.dated_demand["Rye"].forecast.tolist() == [280, 310]
    assert weekly(data) == pytest.approx([70])
    assert "ignored" not in said(data)


@pytest.mark.parametrize(
    "text",
    [
        "Item;Size,Colour;Feb 27;Mar 27\nRye;big;1;2\n\n",
        "Forecast in cases\nProduct,Feb 27,Mar 27\nRye,1,2\n",
    ],
)
def test_a_stray_mark_or_a_title_does_not_hide_the_header(plant, text):
    assert plant({"forecast": text}).model.dated_demand["Rye"].forecast.tolist() == [1, 2]


def test_a_return_with_a_positive_quantity_is_warned_of(plant):
    text = "Date,Item,Qty,Type\n2026-12-07,Rye,10,Invoice\n2026-12-20,Rye,4,Credit note\n"
    assert "To net them, make them negative" in said(plant({"history": text}))


def test_stock_with_no_quantity_is_warned_of(plant):
    data = plant({"stock": "Item,Location,On hand\nRye,A,n/a\nRye,B,5\n"})
    assert "with no quantity: row 2" in said(data)


@pytest.mark.parametrize("lead", ["", "w/c ", "Mon "])
def test_a_later_date_settles_which_is_the_day_whatever_stands_before_it(lead):
    moments = read_moments([f"{lead}11/01/2027", f"{lead}18/01/2027"], str)
    assert [(own.day, own.month) for own in moments] == [(11, 1), (18, 1)]
