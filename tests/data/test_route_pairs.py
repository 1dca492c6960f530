"""Routes together with a plant's other tables and options."""

import pytest
from routing import LINED, OWN, PRODUCTS, RATES, ROUTES, START, demands, figures, rates, said

from lotcycle.data.model.products import hours
from lotcycle.web.table_preview import understand
from lotcycle.web.work import Upload, Work

REPEATED = f"{LINED}Rye,West,700,80,50,2\n"
FORECAST = "product,2027-01-04,2027-01-11\nRye,100,300\nOat,50,50\n"


@pytest.mark.parametrize("demand", ["", "0"])
def test_a_forecast_stock_and_joined_columns_reach_every_route(files, demand):
    tables = {
        "products": REPEATED.replace("700", demand),
        "forecast": FORECAST,
        "stock": "product,on_hand\nRye,30\nRye,12\nOat,5\n",
        "more": "product,safety_stock,min_lot\nRye,9,20\nOat,8,10\n",
    }
    data = files(tables, start=START)
    assert rates(data) == RATES
    assert demands(data) == {"East Rye": 200, "West Rye": 200, "West Oat": 350}
    for name, values in (("on_hand", [42, 42, 5]), ("safety_stock", [9, 9, 8])):
        assert [*figures(data, name).values()] == values
    assert [*figures(data, "min_lot").values()] == [20, 20, 10]
    assert data.model.dated_demand["Rye"].forecast.tolist() == [100, 300]


def test_periods_across_repeated_rows_are_read_once(files):
    products = (
        "product,line,rate (units/h),C_s,h_M,2027-01-04,2027-01-11\n"
        "Rye,East,100,5,2,100,300\nRye,West,80,5,2,100,300\n"
    )
    data = files({"products": products}, start=START)
    assert demands(data) == {"East Rye": 200, "West Rye": 200}
    assert "was read once" in said(data)


def test_a_product_table_with_no_demand_is_not_taken_for_routes(files):
    tables = {
        "items": ROUTES,
        "forecast": FORECAST,
        "more": "product,setup_time (h)\nRye,1\nOat,2\n",
    }
    data = files(tables, start=START)
    assert (rates(data), data.name) == (RATES, "items.csv")


@pytest.mark.parametrize("total", ["Total,,1750,,,", "Total,,1050,,,", "Total,,1750,270,160,7"])
def test_a_row_of_totals(files, total):
    data = files({"products": f"{REPEATED}{total}\n"})
    assert rates(data) == RATES
    assert "as a total: row 5" in said(data)


def test_each_line_converts_in_its_own_calendar(files):
    tables = {
        "products": PRODUCTS.replace("per year", "per day"),
        "routes": "product,line,rate (units/day)\nRye,East,800\nRye,West,1920\nOat,West,2160\n",
        "lines": "line,shifts\nEast,Mon-Fri 06:00-14:00\nWest,Mon-Sun 00:00-24:00\n",
    }
    data = files(tables)
    assert rates(data) == RATES
    assert demands(data) == {"East Rye": 700, "West Rye": 700, "West Oat": 350}
    assert [*figures(data, "holding_cost").values()] == [2 * 365 * 5 / 7] * 2 + [3 * 365]


def test_rules_may_go_by_a_column_of_the_routes(files):
    routes = "product,line,tool\nRye,East,a\nOat,East,b\nRye,West,a\nOat,West,a\n"
    rules = "by,from,to,time (h)\ntool,a,b,3\ntool,b,a,2\ntool,a,a,1\n"
    data = files({"products": LINED, "routes": routes, "changeovers": rules})
    times = [
        line.products.changeovers.time[0, 1] * hours(line.products) for line in data.model.lines
    ]
    assert times == pytest.approx([3, 1])
    assert not data.warnings
    assert "not known: 'tool'" in said(files({"products": LINED, "routes": routes}))


def test_a_plant_with_numbered_rules_and_a_rate_for_each_line(files):
    tables = {
        "grades": "Grade Name,Opening Inventory,Lines\n"
        'Rye,5,"Plant1, Plant2"\nOat,6,"Plant1, Plant2"\n',
        "our-lines": "Plant,Capacity per day,Material Running,"
        "Shutdown Start Date,Shutdown End Date\n"
        "Plant1,240,Rye,,\nPlant2,480,Rye,2027-01-12,2027-01-13\n",
        "forecast": FORECAST,
        "costs": "product,holding_cost,setup_cost\nRye,2,50\nOat,2,50\n",
        "moves-1": "From,Rye,Oat\nRye,Yes,No\nOat,Yes,Yes\n",
        "moves-2": "From,Rye,Oat\nRye,Yes,Yes\nOat,No,Yes\n",
    }
    data = files(tables, start=START)
    assert [*rates(data).values()] == [10, 10, 20, 20]
    assert [line.running for line in data.model.lines] == ["Rye", "Rye"]
    assert [line.products.changeovers.allowed[0, 1] for line in data.model.lines] == [False, True]
    assert "'moves-1' for 'Plant1' alone; 'moves-2' for 'Plant2' alone" in said(data)


@pytest.mark.parametrize(
    ("running", "expected"),
    [("west: Rye", [None, "Rye"]), ("Rye", ["Rye", None]), ("Oat", [None, "Oat"])],
)
def test_running(files, running, expected):
    data = files({"products": REPEATED}, start=START, running=running)
    assert [line.running for line in data.model.lines] == expected
    assert ("the first of its lines" in said(data)) == (running == "Rye")


def test_one_line_alone(files):
    options = {"start": START, "running": ["East: Rye", "West: Oat"], "line": "west"}
    data = files({"products": PRODUCTS, "routes": ROUTES}, **options)
    assert rates(data) == {"West Rye": 80, "West Oat": 90}
    assert data.model.lines[0].running == "Oat"
    assert "1 product that other lines can make too: 'Rye'" in said(data)


def test_the_page(tmp_path):
    def shown(**texts):
        uploads = [Upload(tmp_path / name, f"{name}.csv") for name in texts]
        for upload, text in zip(uploads, texts.values(), strict=True):
            upload.path.write_text(text)
        return understand(Work(uploads, {}, tmp_path, print))

    page = shown(items=PRODUCTS, more=ROUTES)
    assert page["files"] == [("items.csv", "products"), ("more.csv", "routes")]
    assert (page["products"], page["lines"]) == (2, ["East", "West"])
    assert "'Rye' on 'East' or 'West'" in page["sheets"]
    (fault,) = shown(items=f"{OWN}Rye,East,7,9,5,2\nRye,West,8,9,5,2\n")["faults"]
    assert (fault["place"], fault["cell"]) == ("Row 3", "8")
