"""Tables that are easily misread, each with the figures that it really states."""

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
