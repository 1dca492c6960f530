"""Tables as planners bring them: each file stands for a kind."""

from pathlib import Path

import pytest

from lotcycle import InputError
from lotcycle.data.reading import read_products

pytestmark = pytest.mark.usefixtures("flags")

FIELD = Path(__file__).parents[1] / "files" / "field"
WEEK = {"days_per_year": 260, "days_per_week": 5, "hours_per_day": 8}


@pytest.mark.parametrize(
    ("name", "options", "column", "values"),
    [
        ("shelf-life-days", WEEK, "shelf_life", [21 / 365]),
        ("weekly-demand", {}, "demand", [36500 / 7]),
        ("yield-as-y", {"columns": {"Y": "yield"}}, "yield", [0.9, 0.8]),
        ("oee-and-yield", {}, "efficiency", [0.6, 0.6]),
        ("two-lines", {"line": "L2"}, "setup_cost", [900]),
        ("safety-stock", {}, "safety_stock", [300]),
        ("sap-names", {}, "min_lot", [900, 900]),
        ("lot-multiple", {}, "lot_multiple", [50, 50]),
        ("on-hand", {}, "on_hand", [900, 0]),
        ("ordering-cost", {"columns": {"ordering cost": "setup_cost"}}, "setup_cost", [100]),
        ("zero-is-no-limit", {}, "max_lot", [float("nan"), 400]),
        ("hours-and-minutes", {"time_unit": "hour"}, "setup_time", [1.5, 0.75]),
        ("no-costs", {"hours_per_day": 7, "time_unit": "day"}, "production_rate", [420, 420]),
    ],
)
def test_values(name, options, column, values):
    table = read_products(FIELD / f"{name}.csv", **options).table
    assert list(table[column]) == pytest.approx(values, nan_ok=True)


@pytest.mark.parametrize(
    ("file", "options", "words"),
    [
        ("unread-sheet.xlsx", {}, "--changeovers 'Changeover hours'"),
        ("holding-cost-unit.csv", {"time_unit": "day"}, "states no unit, and was read per day"),
        ("pack-conversion.csv", {}, "Beside 'UOM' it may be the size of a pack"),
        ("zero-is-no-limit.csv", {}, "max_lot is 0 for 'A', and taken as no limit"),
        ("yield-as-y.csv", {}, "'Y' as shipment_size"),
        ("sap-names.csv", {}, "'MATNR' as product, 'BSTMI' as min_lot"),
        ("shelf-life-days.csv", WEEK, "21 days by the clock, which is 14.96 working days"),
    ],
)
def test_warnings_and_notes(file, options, words):
    products = read_products(FIELD / file, **options)
    assert words in " ".join([*products.warnings, *dict(products.origin.notes).values()])


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("codes-as-headers", "(?s)no demand column.*Not known: 'WERKS' and 'BESKZ'"),
        ("ordering-cost", "read as the raw order cost.*--column 'ordering cost=setup_cost'"),
    ],
)
def test_refusals(name, words):
    with pytest.raises(InputError, match=words):
        read_products(FIELD / f"{name}.csv")


def test_no_costs():
    assert not read_products(FIELD / "no-costs.csv").priced


def test_a_sheet_that_is_read_is_not_called_unread():
    book, sheet = FIELD / "unread-sheet.xlsx", "Changeover hours"
    assert read_products(book, changeovers=sheet).warnings == ()
    assert read_products(read_products(book), changeovers=book).warnings == ()
