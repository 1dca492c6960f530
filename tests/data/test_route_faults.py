"""Bad routes are refused with their place, their cause and a fix."""

import pytest
from routing import LINED, LIST, OWN, PRODUCTS, ROUTES, START, rates, said

from lotcycle import InputError, read_products
from lotcycle.data.reading import read_plant

CYCLES = "product,line,D,cycle time (s),cavities,C_s,h_M\nRye,East,7,9,4,5,2\nOat,West,7,9,2,5,2\n"


@pytest.mark.parametrize(
    ("products", "routes", "message"),
    [
        (PRODUCTS, f"{LIST}Rye,East,9\n", "products.csv: row 3: 'Oat' has a demand, but no line"),
        (
            PRODUCTS,
            f"{ROUTES}Rye,west,70\n",
            "routes.csv: row 5, .*'Rye' on 'West' is given twice, with '70' here and '80' in row 3",
        ),
        (PRODUCTS, f"{ROUTES}Oat,East,\n", "routes.csv: row 5, .*'Oat' on 'East' has no product"),
        (PRODUCTS, f"{ROUTES}Oat,East,fast\n", "routes.csv: row 5, .*'fast' is not a number"),
        (PRODUCTS, f"{ROUTES}Oat,,5\n", "routes.csv: row 5, column 'line': the cell is blank"),
        (PRODUCTS, ROUTES.replace("units", "kg"), "routes.csv: .* counts in units, but .* in kg"),
        (LINED, f"{LIST}Rye,North,9\n", "routes.csv: row 2, .*'North' is not known. The known"),
        (LINED, f"{LIST}Rye,Wset,9\nOat,Wset,9\n", "row 2, .*may be a slip for 'West'"),
        (LINED, "product,line,allowed\nRye,West,maybe\n", "row 2, .*neither yes nor no"),
        (LINED, "product,line,step\nRye,East,10\nRye,West,20\n", "row 3, .*different operations"),
        (
            LINED,
            "product,line,lot_multiple\nRye,East,10\nRye,West,20\n",
            "row 3, .*'Rye' on 'West' has a lot_multiple of 20, but of 10 on 'East'",
        ),
        (
            PRODUCTS,
            "product,line,rate (per h),lot_multiple\nRye,A,50,50\nRye,B,70,70\nOat,B,70,70\n",
            "row 3, .*has a lot_multiple of 70, but of 50 on 'A'",
        ),
        (CYCLES, ROUTES, "'cavities' multiplies a rate .* but routes.csv gives rates too"),
        (
            LINED.replace("setup_cost", "setup_cost (EUR)"),
            "product,line,run_cost (USD/unit)\nRye,West,1\n",
            "routes.csv: it has costs in USD, but another table has some in €",
        ),
        (PRODUCTS, "product,East,West\nRye,100,80\nOat,,90\n", "rates of 'East' state no unit"),
        (LINED, "product,East,West\nRye,100,8o\n", "row 2, column 'West', .*'8o' is not a number"),
        (LINED, "setup (min),East,West\nRye,10,8\n", "holds rates or ticks, but .* 'setup'"),
        (LINED, "van,driver\nA,Bo\n", "routes.csv: no routes were found"),
    ],
)
def test_a_bad_table_of_routes(files, products, routes, message):
    with pytest.raises(InputError, match=message):
        files({"products": products, "routes": routes}, routes="routes")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            "Rye,West,300,80,50,2",
            "row 4, .*'300' here, but '700' in row 2.*whole demand in one row",
        ),
        ("Rye,West,700,80,50,9", "row 4, column 'holding_cost .*'9' here, but '2' in row 2"),
        ("Rye,West,,80,,\nRye,West,,70,,", "row 5, .*twice, with '70' here and '80' in row 4"),
        ("Rye,West,,-8,,", "row 4, .*must be above 0"),
        ("Rye,West,,80,,\nRye,,,70,,", "row 5, column 'line': the cell is blank"),
        ("Rye,East,700,100,50,2", "row 4, .*also the name in row 2"),
        ('Fig,"East, Wets",7,9,5,2', "row 4, .*'Wets' is not known"),
        ('Fig,"East, West",7,9,5,2\nNut,,7,9,5,2', "row 5, .*'Nut' has a demand, but no line"),
    ],
)
def test_bad_rows_of_the_product_table(files, rows, message):
    with pytest.raises(InputError, match=message):
        files({"products": f"{LINED}{rows}\n"})


@pytest.mark.parametrize(("line", "new"), [("West", "North"), ("L1", "L2"), ("Line A", "Line B")])
def test_a_new_line_needs_two_routes_and_no_sheet_of_lines(files, line, new):
    tables = {
        "products": LINED.replace("West", line),
        "routes": f"{LIST}Rye,{new},9\nOat,{new},8\n",
    }
    data = files(tables)
    assert rates(data)[f"{new} Oat"] == 8
    assert f"'{new}' is planned as a further line" in said(data)
    with pytest.raises(InputError, match=r"routes.csv: row 2, .*not known.*add it to 'lines'"):
        files(tables | {"lines": f"line\nEast\n{line}\n"})


def test_lines_with_rates_need_routes_unless_there_is_one(files):
    lines = "line,rate (units/h)\nEast,9\n"
    assert rates(files({"products": PRODUCTS, "lines": lines})) == {"East Rye": 9, "East Oat": 9}
    with pytest.raises(InputError, match="it has 2 lines, but the product table has no line"):
        files({"products": PRODUCTS, "lines": f"{lines}West,8\n"})
    with pytest.raises(InputError, match=r"lines.csv: row 2, .*line 'East': '-9' is not allowed"):
        files({"products": LINED, "lines": lines.replace("9", "-9")})


@pytest.mark.parametrize(
    ("running", "message"),
    [
        ("East: Oat", "'East' cannot make 'Oat'"),
        ("North: Rye", "names the line 'North'"),
        ("East: Fig", "no product with a demand"),
        (["West: Rye", "Oat"], "'Rye' and 'Oat', which are on one line"),
    ],
)
def test_a_bad_running_product(files, running, message):
    with pytest.raises(InputError, match=message):
        files({"products": PRODUCTS, "routes": ROUTES}, start=START, running=running)


def test_products_that_are_read_take_no_routes(files):
    files({"products": f"{OWN}Rye,East,7,9,5,2\n", "routes": f"{LIST}Rye,East,9\n"})
    with pytest.raises(InputError, match="read already, so they take no rates and no routes"):
        read_plant(read_products("products.csv"), routes="routes.csv")
