"""Each way in which a plant may keep its routes."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from routing import LINED, LIST, OWN, PRODUCTS, RATES, ROUTES, demands, figures, rates, said

from lotcycle import read_products
from lotcycle.data.model.products import columns_of, hours
from lotcycle.data.reading import read_plant


def test_a_list(files):
    data = files({"products": PRODUCTS, "more": ROUTES + "Fig,East,5\nFig,West,5\n"})
    assert [*rates(data).items()] == [*RATES.items()]
    assert demands(data) == {"East Rye": 700, "West Rye": 700, "West Oat": 350}
    assert figures(data, "setup_cost") == {"East Rye": 50, "West Rye": 50, "West Oat": 60}
    assert "Left out 2 routes, as the product table does not have 'Fig'" in said(data)
    assert "Routes: from 'more': 1 of 2 products can run on several of the 2 lines" in said(data)


def test_the_option_takes_a_frame_or_a_sheet(tmp_path):
    products = pd.DataFrame({"sku": ["Rye", "Oat"], "D": 7, "C_s": 5, "h_M": 2})
    matrix = pd.DataFrame({"East (per h)": [100, None], "West (per h)": [80, 90]}, ["Rye", "Oat"])
    assert rates(read_plant(products, routes=matrix)) == RATES
    book = openpyxl.Workbook()
    for name, text in (("Items", PRODUCTS), ("Old", f"{LIST}Rye,North,1"), ("New", ROUTES)):
        sheet = book.create_sheet(name)
        for row in text.splitlines():
            sheet.append(row.split(","))
    book.save(tmp_path / "plant.xlsx")
    assert rates(read_plant(tmp_path / "plant.xlsx", routes="New")) == RATES


def test_one_route_each_is_the_same_as_a_line_column(files):
    extra = ",efficiency,scrap,setup_time (min),min run (h),run_cost,family"
    cells = (",80%,2%,30,4,0.1,dark", ",90%,,45,,0.2,light")

    def wider(text):
        return "\n".join(map("".join, zip(text.splitlines(), (extra, *cells), strict=True)))

    one = files({"products": wider(LINED)})
    other = files({"products": PRODUCTS, "routes": wider(f"{LIST}Rye,East,100\nOat,West,90")})
    for mine, its in zip(one.model.lines, other.model.lines, strict=True):
        assert (mine.name, mine.products.names) == (its.name, its.products.names)
        assert mine.products.origin.columns == its.products.origin.columns
        np.testing.assert_equal(columns_of(mine.products), columns_of(its.products))
        np.testing.assert_equal(mine.products.attributes, its.products.attributes)


def test_a_list_adds_to_the_line_column_and_may_override_it(files):
    routes = "product,line,cycle time (s),variable cost\nRye,east,30,\nRye,West,,0.5\n"
    data = files({"products": LINED, "routes": routes})
    assert rates(data) == {"East Rye": 120, "West Rye": 100, "West Oat": 90}
    assert figures(data, "run_cost") == {"East Rye": 0, "West Rye": 0.5, "West Oat": 0}
    assert "production_rate replaces the product table's for 'Rye' on 'East'" in said(data)


def test_a_list_with_barred_rows_lists_and_a_products_column(files):
    routes = (
        "product,line,rate (units/h),allowed,max_stock\n"
        "Rye,East; West,100,yes,5\nOat,East,1,no,5\nOat,West,90,Y,5\nOat,West,90,Y,5\n"
        "Total,,281,,\n"
    )
    data = files({"products": PRODUCTS, "routes": routes})
    assert rates(data) == RATES | {"West Rye": 100}
    assert "as 'allowed' bars the route: row 3" in said(data)
    assert "a route cannot have its own: 'max_stock'" in said(data)


def test_a_rate_with_no_unit_is_in_the_product_tables(files):
    data = files({"products": LINED, "routes": "product,line,production_rate\nRye,West,80\n"})
    assert rates(data) == RATES
    assert "was read like the product table's 'rate (units/h)'" in said(data)


@pytest.mark.parametrize(
    ("first", "second", "is_twice"),
    [("700", "700.0", True), ("700", "", False), ("", "700", False)],
)
def test_repeated_rows(files, first, second, is_twice):
    rows = f"Rye,East,{first},100,50,2\nOat,West,350,90,60,3\nRye,West,{second},80,,\n"
    data = files({"products": OWN + rows})
    assert [*rates(data).items()] == [*RATES.items()]
    assert demands(data) == {"East Rye": 700, "West Rye": 700, "West Oat": 350}
    assert figures(data, "setup_cost")["West Rye"] == 50
    assert ("was read once" in said(data)) == is_twice


def test_a_repeat_with_no_demand_is_left_out(files):
    data = files({"products": LINED + "Rye,West,0,80,50,2\n"})
    assert [*rates(data)] == ["East Rye", "West Oat"]
    assert "as demand is 0: row 4" in said(data)


@pytest.mark.parametrize(
    "cell",
    ['"East, West"', "East;West", "East | west", '"East\nWest"', "East/West", "East or West"],
)
def test_lines_in_a_cell(files, cell):
    rows = f"Oat,West,350,90,60,3\nFig,East,7,5,1,1\nRye,{cell},700,100,50,2\n"
    data = files({"products": OWN.replace("line", "Lines") + rows})
    assert rates(data) == {"West Oat": 90, "West Rye": 100, "East Fig": 5, "East Rye": 100}
    assert not data.warnings


def test_a_name_with_a_mark_may_be_one_line(files):
    def lines(cell, **options):
        data = files({"products": f'{OWN}Rye,"{cell}",700,100,50,2\n'}, **options)
        return [line.name for line in data.model.lines], "was read as the lines" in said(data)

    assert lines("Mix & Fill") == (["Mix & Fill"], False)
    assert lines("Hall 2, left") == (["Hall 2", "left"], True)
    shifts = "Hall 2, left: Mon-Fri 06:00-14:00"
    assert lines("Hall 2, left", shifts=shifts) == (["Hall 2, left"], False)


def test_products_in_a_lines_cell(files):
    lines = "line_id,rate_cph,shift_hours,eligible_skus\nL1,100,20,Oat\nL2,80,16,Oat|Rye\nL3,9,8,\n"
    products = PRODUCTS.replace("units", "cases")
    data = files({"products": products, "kit": lines}, days_per_week=5, start="2027-01-04")
    assert [*rates(data).items()] == [("L1 Oat", 100), ("L2 Rye", 80), ("L2 Oat", 80)]
    assert demands(data) == {"L1 Oat": 350, "L2 Rye": 700, "L2 Oat": 350}
    shifts = [line.working_time.shifts.texts() for line in data.model.lines]
    assert shifts == [["Mon-Fri 00:00-20:00"], ["Mon-Fri 06:00-22:00"]]
    assert "'shift_hours' laid out as shifts" in said(data)
    assert "no product can run there: 'L3'" in said(data)


def test_a_blank_comes_from_the_line_and_then_from_the_product(files):
    products = f'{OWN}Rye,"East, West",700,100,50,2\nOat,West,350,90,60,3\nFig,West,7,,70,1\n'
    lines = "line,rate (units/day),setup_time (h)\nEast,,1\nWest,480,2\n"
    data = files({"products": products, "lines": lines, "routes": f"{LIST}Oat,East,7\n"})
    assert rates(data) == {
        "East Rye": 100,
        "East Oat": 7,
        "West Rye": 20,
        "West Oat": 90,
        "West Fig": 20,
    }
    assert [*figures(data, "setup_time", hours).values()] == [1, 1, 2, 2, 2]


def test_cavities_multiply_a_lines_cycle_time(files):
    products = 'product,line,D,C_s,h_M,cavities\nRye,"A, B",7,5,2,4\n'
    data = files({"products": products, "lines": "line,cycle time (s)\nA,36\nB,72\n"})
    assert rates(data) == {"A Rye": 400, "B Rye": 200}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("routes", "product,East (units/h),West (units/day)\nRye,100,1920\nOat,,2160\n"),
        ("routes", "units/h;East;West\nRye;100;80,0\nOat;-;90\nTotal;100;170\n"),
        ("more", "Line rates (units/h)\n\n,East,West\nRye,100,80\nOat,0,90\n"),
        ("rates per hour", "product,description,East,West\nRye,dark,100,80\nOat,pale,no,90\n"),
        ("more", "Line,Rye,Oat\nEast (units/h),100,\nWest (units/h),80,90\n"),
        ("routes", "product,East,West\n,units/h,units/min\nRye,100,1.33333333\nOat,,1.5\n"),
        ("routes", "product,East (per h),West (per h)\nRye,1E2,8.0E+1\nOat,,9E1\n"),
        ("routing", "cycle time (s),East,West\nRye,36,45\nOat,,40\n"),
    ],
)
def test_a_matrix_of_rates(files, name, text):
    assert rates(files({"products": PRODUCTS, name: text})) == RATES


@pytest.mark.parametrize(("yes", "no"), [("x", ""), ("✓", "-"), ("Yes", "No"), ("1", "0")])
def test_a_matrix_of_ticks_under_known_lines(files, yes, no):
    data = files({"products": LINED, "more": f"sku,East,West\nRye,{yes},{yes}\nOat,{no},{yes}\n"})
    assert rates(data) == RATES | {"West Rye": 100}


def test_a_matrix_takes_the_product_tables_unit(files):
    data = files({"products": LINED, "more": "sku,East,West\nRye,x,80\n"})
    assert rates(data) == RATES
    assert "read like the product table's 'rate (units/h)'" in said(data)


def test_a_line_before_the_products_is_not_dropped_in_silence(files):
    data = files({"products": LINED, "routes": "West,product,East\nx,Rye,x\n"})
    assert "after the products: 'West'" in said(data)


def test_headers_that_look_like_lines(files):
    products = "product,D,P,C_s,h_M\n1,1,9,1,1\n2,1,9,1,1\n"
    data = files({"products": products, "more": "product,Line A,Line B\n1,1,1\n2,0,1\n"})
    assert [*rates(data)] == ["Line A 1", "Line B 1", "Line B 2"]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("more", "product,Gluten,Nuts\nRye,x,\nOat,x,x\n"),
        ("setup minutes", "product,East,West\nRye,30,40\nOat,20,10\n"),
        ("rates", "product,Retail,Trade\nRye,3,2\nOat,4,3\n"),
    ],
)
def test_other_matrices_are_not_routes(files, name, text):
    data = files({"products": LINED, name: text})
    assert rates(data) == {"East Rye": 100, "West Oat": 90}
    assert f"Sheets not read: '{name}'" in said(data)


def test_a_changeover_matrix_is_not_routes(files):
    products = LINED.replace("West", "East")
    data = files({"products": products, "line routes": "min,Rye,Oat\nRye,0,30\nOat,20,0\n"})
    assert [line.name for line in data.model.lines] == ["East"]
    assert data.model.lines[0].products.changeovers


def test_one_line_commands_count_a_cell_that_lists_the_line(read):
    text = LINED.replace("East", '"East, West"')
    assert read(text, line="west").lines == ("West", "West")
    assert read(text, line="East").names == read(text, line="East, West").names == ("Rye",)
    assert read(text).lines == ("East, West", "West")
    frame = pd.DataFrame({"line": ["A/B", "B"], "D": 1, "P": 9, "C_s": 1, "h_M": 1})
    assert len(read_products(frame, line="A")) == 1
