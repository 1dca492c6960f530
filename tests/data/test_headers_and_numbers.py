"""Headers, units and numbers."""

import pytest

from lotcycle import InputError

pytestmark = pytest.mark.usefixtures("flags")

STANDARD_GLOSSARY = {
    "demand": 1000,
    "production_rate": 400000,
    "setup_cost": 100,
    "holding_cost": 2,
}


@pytest.fixture
def one(read):
    """A product with these columns, in place of the usual column `without`."""

    def one(columns, without=None, **options):
        cells = (
            {"product": "A"}
            | {k: v for k, v in STANDARD_GLOSSARY.items() if k != without}
            | columns
        )
        return read("\t".join(cells) + "\n" + "\t".join(map(str, cells.values())), **options)

    return one


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("13,75", 13.75),
        ("13.75", 13.75),
        ("0,125", 0.125),
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1 234,5", 1234.5),
        ("1\u202f234", 1234),
        ("1'234.5", 1234.5),
        ("1.234.567", 1234567),
        ("12,34,567", 1234567),
        ("$1,234.50", 1234.5),
        ("12,50 €", 12.5),
        ("EUR 12", 12),
        ("1,5E+03", 1500),
        ("'42", 42),
    ],
)
def test_numbers(one, cell, value):
    assert one({"setup_cost": cell}).setup_cost[0] == value


def test_the_whole_file_decides_the_decimal_mark(one):
    assert one({"setup_cost": "1.500", "holding_cost": "2,5"}).setup_cost[0] == 1500
    assert one({"setup_cost": "1.500", "holding_cost": "2.5"}).setup_cost[0] == 1.5
    assert one({"setup_cost": "1,500"}, decimal=",").setup_cost[0] == 1.5
    with pytest.raises(InputError, match=r"could be 1500 or 1\.5"):
        one({"setup_cost": "1,500"})
    with pytest.raises(InputError, match="Use one mark throughout"):
        one({"setup_cost": "13,75", "holding_cost": "2.5"})
    with pytest.raises(InputError, match="needs a decimal comma"):
        one({"setup_cost": "13,75"}, decimal=".")


@pytest.mark.parametrize(
    "cell", ["12 kg", "1_000", "5%", "(5)", "1e999", "12,3,4", "1 2", "2026-01-05"]
)
def test_cells_that_are_no_amount(one, cell):
    with pytest.raises(InputError, match="row 2, column 'setup_cost', product 'A'"):
        one({"setup_cost": cell})


@pytest.mark.parametrize(
    ("header", "column", "value"),
    [
        ("Run rate", "production_rate", 6),
        ("Changeover Time", "setup_time", 6),
        ("SetupCost", "setup_cost", 6),
        ("K_S", "setup_cost", 6),
        ("h_S", "raw_holding_cost", 6),
        ("setup time (h)", "setup_time", 6 / 16 / 250),
        ("setup_time_min", "setup_time", 6 / 60 / 16 / 250),
        ("Setup time [weeks]", "setup_time", 6 * 5 / 250),
        ("demand [units/month]", "demand", 72),
        ("Monthly demand", "demand", 72),
        ("Monthly demand (units/month)", "demand", 72),
        ("demand (units/quarter)", "demand", 24),
        ("Setup time (working days)", "setup_time", 6 / 250),
        ("demand per week", "demand", 6 * 50),
        ("run rate (pcs/h)", "production_rate", 6 * 16 * 250),
        ("holding cost (EUR/unit/day)", "holding_cost", 6 * 250),
    ],
)
def test_headers_and_their_units(one, header, column, value):
    calendar = {"days_per_year": 250, "days_per_week": 5, "hours_per_day": 16}
    assert one({header: 6}, column, **calendar).table[column][0] == pytest.approx(value)


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("setup time (shifts)", "not understood"),
        ("setup time (EUR)", "not understood"),
        ("max_lot (17 units)", "not understood"),
        ("shelf_lfie", "looks like shelf_life"),
        ("shipmnt size", "looks like shipment_size"),
        ("Changeover cost", "both mean setup_cost"),
    ],
)
def test_refused_headers(one, header, words):
    with pytest.raises(InputError, match=words):
        one({header: 6})


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"Demand (d)": 5}, "not understood"),
        ({"demand_m": 5}, "not understood"),
        ({"D": 5, "setup_cost": "$5", "holding_cost": "€2"}, "one currency"),
        ({"D": 5, "setup_cost": "MXN 5", "holding_cost": "USD 2"}, "one currency"),
        ({"D (cases/year)": 5, "conversion (kg/case)": 2}, "one measure"),
        ({"D": 5, "h_S (EUR/t/year)": 2, "conversion (units/kg)": 2}, "two measures"),
    ],
)
def test_units_that_are_unclear_or_at_odds(one, columns, words):
    with pytest.raises(InputError, match=words):
        one(columns, "demand")


def test_a_dollar_sign_agrees_with_any_dollar(one):
    assert one({"setup_cost": "$5", "holding_cost": "CAD 2"}).warnings == ()


def test_half_a_calendar_is_pointed_out_where_weeks_are_used(one):
    assert one({}, days_per_week=5).warnings == ()
    assert "73 weeks" in one({"demand (units/week)": 5}, "demand", days_per_week=5).warnings[-1]


def test_a_unit_meant_only_for_the_results_is_pointed_out(one):
    (warning,) = one({"demand (units/year)": 5}, "demand", time_unit="month").warnings
    assert warning.startswith("Read in months, as no unit is stated: production_rate and holding")


def test_every_ignored_column_is_named(one):
    assert (
        "'C/O time'"
        in one(dict.fromkeys(["Plant", "UoM", "ABC", "Buyer", "C/O time"], 1)).warnings[0]
    )


@pytest.mark.parametrize(
    ("columns", "options", "yearly"),
    [
        ({"holding_rate": 0.25}, {}, 10),
        ({"holding_rate": "25%"}, {}, 10),
        ({"holding rate (%)": 25}, {}, 10),
        ({"holding rate (%/month)": 2}, {}, 9.6),
        ({}, {"holding_rate": 0.25}, 10),
        ({}, {"holding_rate": "2%/month"}, 9.6),
    ],
)
@pytest.mark.parametrize(("unit", "per_year"), [("year", 1), ("day", 365)])
def test_holding_cost_from_a_rate(one, columns, options, yearly, unit, per_year):
    products = one({"unit_cost": 40} | columns, "holding_cost", time_unit=unit, **options)
    assert products.holding_cost[0] == pytest.approx(yearly / per_year)


def test_a_bare_holding_rate_of_25_is_ambiguous(one):
    with pytest.raises(InputError, match="percentage or a fraction"):
        one({"unit_cost": 40, "holding_rate": 25}, "holding_cost")


@pytest.mark.parametrize(
    ("columns", "warnings"),
    [
        ({"colour": "red"}, ["Ignored, as not known: 'colour'."]),
        ({"leftover": ""}, ["leftover is blank for 'A', and taken as 0."]),
        ({"max_lot": ""}, []),
        ({"setup_time": 2}, ["setup_time is very long for 'A': up to 2 years."]),
    ],
)
def test_warnings(one, columns, warnings):
    found = one(columns).warnings
    assert [each[: len(start)] for each, start in zip(found, warnings, strict=True)] == warnings


def test_no_demand_is_left_out_and_the_others_keep_their_numbers(read):
    products = read("demand,production_rate,setup_cost,holding_cost\n0,,,\n5,50,1,1\n")
    assert (products.names, products.warnings) == (("2",), ("Left out, as demand is 0: row 2.",))


def test_all_faults_come_at_once_with_the_spreadsheets_rows(read):
    rows = "".join(f"P{number},x,900,5,1\n" for number in range(30))
    with pytest.raises(InputError) as refused:
        read(
            f"Title\n\nproduct,demand,production_rate,setup_cost,holding_cost\n\nA,1,9,-1,1\n{rows}"
        )
    first, *faults = str(refused.value).splitlines()
    assert first.endswith("31 faults, of which the first 20:")
    assert [fault.split(",")[0] for fault in faults] == [f"  - row {row}" for row in range(5, 25)]
