"""Headers whose unit is partly in words and partly in brackets, as in "per week (000s)"."""

import pytest

from lotcycle import InputError

PLAIN = {
    "demand": "demand",
    "production_rate": "production_rate (per hour)",
    "setup_cost": "setup_cost",
    "setup_time": "setup_time (h)",
    "holding_cost": "holding_cost",
}


def table(**headers):
    return f"product,{','.join((PLAIN | headers).values())}\nA,5,900,30,2,4\n"


@pytest.mark.parametrize(
    ("name", "header", "yearly"),
    [
        ("demand", "Demand per month (000s)", 60_000),
        ("demand", "Demand per month in thousands", 60_000),
        ("demand", "Demand (units/month '000)", 60_000),
        ("demand", "Demand per month (1000 units)", 60_000),
        ("demand", "Demand per month (kg)", 60),
        ("demand", "Demand (per 3 months)", 20),
        ("production_rate", "Rate per hour (kg)", 900 * 8760),
        ("production_rate", "Output per shift (000s)", 900_000 * 8760 / 8),
        ("setup_cost", "Setup cost per run (EUR)", 30),
        ("setup_time", "Setup time per run (min)", 2 / 60 / 8760),
        ("holding_cost", "Holding cost per unit per month (EUR)", 48),
        ("holding_cost", "Annual holding cost per unit ($)", 4),
        ("holding_cost", "Holding cost per unit ($000)", 4000),
        ("holding_cost", "Holding cost per 100 units per year (EUR)", 0.04),
        ("holding_cost", "Holding cost (EUR/year/100 units)", 0.04),
        ("holding_cost", "Holding cost per unit (month)", 48),
        ("holding_cost", "Holding cost per unit per 30 days (EUR)", 4 * 365 / 30),
    ],
)
def test_what_follows_the_per_belongs_before_it(read, name, header, yearly):
    assert getattr(read(table(**{name: header})), name) == pytest.approx([yearly])


@pytest.mark.parametrize(
    ("name", "header"),
    [
        ("demand", "Demand per year (2027)"),
        ("demand", "Demand per week (2)"),
        ("holding_cost", "Holding cost per unit per year (2027)"),
    ],
)
def test_a_year_or_a_footnote_is_no_divisor(read, name, header):
    with pytest.raises(InputError, match=f"not understood for {name}"):
        read(table(**{name: header}))


def test_the_advice_for_an_unknown_price_leads_to_a_plan(read, flags):
    header = "Inventory Price per Unit (dollars)"
    text = table(holding_cost=f"{header},").replace(",4\n", ",4,7\n")
    with pytest.raises(InputError, match=r"column G \(no header\).*=unit_cost if it is a price"):
        read(text)
    products = read(text, columns={header: "unit_cost"}, holding_rate="25%")
    assert products.holding_cost == pytest.approx([1])


def test_of_several_missing_columns_the_first_is_the_example(read, flags):
    with pytest.raises(InputError, match="HEADER=demand, or the like"):
        read("product,line,format\nA,L1,C-25\n")
