"""Invented tables, after forms that plants keep, each of which can be misread.

The right costs are from the common cycle's formula, with 365/7 weeks a year.
"""

import json
import re
import shlex

import pandas as pd
import pytest
from tables import HERE

import lotcycle
from lotcycle import InputError
from lotcycle.data.reading import read_plant

FILES = HERE / "files" / "misread"
YEAR = 365 / 7
BASE = {
    "product": ["Rye", "Oat"],
    "demand (units/week)": [3000, 2000],
    "rate (units/h)": [100, 100],
    "setup_cost": [200, 200],
    "holding_cost (per unit per year)": [2, 2],
}


def plant(name, **options):
    return lotcycle.plan_plant(FILES / name, kind="cycle", **options)


def only_plan(name, **options):
    (plan,) = plant(name, **options).plans.values()
    return plan


def table(extra, *without):
    return pd.DataFrame({key: each for key, each in BASE.items() if key not in without} | extra)


def line(extra, *without, **options):
    data = read_plant(table(extra, *without), **options)
    return data.model.lines[0].products, data.warnings


def hint(warnings):
    """The option `columns` that the one warning with such a flag suggests."""
    (flag,) = [found[1] for each in warnings if (found := re.search(r"--column (.*)\.$", each))]
    header, _, name = shlex.split(flag)[0].rpartition("=")
    return {header: name}


@pytest.mark.parametrize(
    ("name", "options", "cost"),
    [
        ("price-unit.csv", {"holding_rate": "25%"}, 3245.44),
        ("batch-time.csv", {}, 3163.34),
        ("kunits.csv", {}, 23718.29),
        ("linea.csv", {}, 31597.61),
        ("min-inventory.csv", {}, 72923.25),
        ("moq.csv", {}, 18904.17),
        ("ss-days.csv", {}, 46905.70),
    ],
)
def test_the_cost_is_that_of_the_plant_that_was_meant(name, options, cost):
    assert plant(name, **options).cost == pytest.approx(cost, abs=0.005)


@pytest.mark.parametrize(
    ("name", "words", "cost"),
    [
        ("kunits-title.csv", "The title says 'thousands'", 23718.29),
        ("production-col.csv", "Either could be the production_rate", 8642.68),
    ],
)
def test_a_warning_leads_to_the_right_cost(name, words, cost):
    warnings = plant(name).warnings
    assert any(words in each for each in warnings)
    assert plant(name, columns=hint(warnings)).cost == pytest.approx(cost, abs=0.005)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("uom-per-row.csv", "row 2: 'Demand UoM' counts in cases, but 'Rate UoM' counts in units"),
        ("long-forecast-unknown-name.csv", "'Grade Name': 'Rye' is also the name in row 2"),
        ("operations.csv", "'Hub' is listed on two lines"),
    ],
)
def test_what_cannot_be_planned_as_it_stands_is_refused(name, words):
    with pytest.raises(InputError, match=words):
        plant(name)


def test_a_batch_time_is_for_the_whole_batch():
    planned = plant("batch-time.csv")
    assert planned.to_dict()["lines"][0]["read_back"]["load"] == pytest.approx(0.15 / 168)
    assert planned.plans[None].inputs.lot_multiple.tolist() == [700, 500]
    assert any("only 0.089% of its time" in each for each in planned.warnings)


def test_cleanup_adds_to_the_setup():
    assert only_plan("cleanup.csv").cycle_time * 365 == pytest.approx(1)


def test_a_bare_scrap_of_a_half_is_shown_as_it_was_read():
    (warning,) = plant("scrap-small.csv").warnings
    assert "0.5 was read as 50% scrap" in warning
    meant = only_plan("scrap-small.csv", columns=hint([warning]))
    assert meant.inputs.yield_rate == pytest.approx([0.995, 0.997])


def test_lines_that_differ_in_punctuation_get_a_warning():
    (warning,) = plant("line-spelling.csv").warnings
    assert "'CNC 01' and 'CNC-01' are planned as different lines, but look like one" in warning


def test_the_total_of_three_months_is_not_a_years_in_silence():
    warnings = plant("month-names.csv").warnings
    assert "'Jan', 'Feb' and 'Mar'" in warnings[0]
    meant = only_plan("month-names.csv", columns=hint(warnings))
    assert meant.inputs.demand == pytest.approx([120_000, 72_000])


def test_unrestricted_stock_is_on_hand_and_blocked_stock_is_not():
    planned = plant("sap-stock.csv", start="2027-01-04", weeks=2)
    assert set(planned.orders["product"]) == {"Rye"}
    assert planned.plans[None].inputs.on_hand.tolist() == [0, 40_000]


def test_limits_on_stock_and_on_runs_are_kept():
    stock = only_plan("min-inventory.csv").inputs
    assert (stock.safety_stock.tolist(), stock.limits["max_stock"].tolist()) == (
        [3000] * 2,
        [5000] * 2,
    )
    assert only_plan("ss-days.csv").inputs.safety_stock == pytest.approx([5000, 5000])
    assert only_plan("min-run-bare.csv").inputs.limits["min_lot"] == pytest.approx([750, 300])


def test_an_efficiency_over_100_percent_is_planned_with_a_warning():
    planned = plant("eff-over.csv")
    assert "70.1%" in str(planned)
    assert "'Rye' is up to 110%" in planned.warnings[0]


@pytest.mark.parametrize(
    ("header", "weeks"), [("Avg Wkly Fcst", 1), ("Wk Qty", 1), ("Mthly Off-take", YEAR / 12)]
)
def test_a_mapped_header_keeps_its_period(header, weeks):
    products, _ = line({header: [3000, 2000]}, "demand (units/week)", columns={header: "demand"})
    assert products.demand * weeks / YEAR == pytest.approx([3000, 2000])


def test_a_mapped_header_with_no_known_period_is_not_yearly_in_silence():
    stated = ["demand (units/week)", "rate (units/h)", "holding_cost (per unit per year)"]
    extra = {"Hebdo": 30, "production_rate": 100, "holding_cost": 2}
    _, warnings = line(extra, *stated, columns={"Hebdo": "demand"})
    assert warnings[0].startswith("Read in years, as no unit is stated: demand")


@pytest.mark.parametrize(
    ("header", "cell", "yearly"),
    [
        ("Demand (k units/year)", 3, 3000),
        ("Annual demand in thousands", 3, 3000),
        ("Demand (1,000 pcs per month)", 3, 36_000),
        ("Bedarf (Tsd. Stück/Jahr)", 3, 3000),
        ("Demand (million units/year)", 0.2, 200_000),
        ("Demand (units per 4 weeks)", 400, 100 * YEAR),
        ("Wochenbedarf (Stück)", 100, 100 * YEAR),
    ],
)
def test_a_scale_or_a_period_in_the_header_counts(header, cell, yearly):
    products, _ = line({header: cell}, "demand (units/week)")
    assert products.demand == pytest.approx([yearly] * 2)


@pytest.mark.parametrize(
    ("extra", "per_hour"),
    [
        ({"Cycle time (s)": 36, "Cavities": 4}, 400),
        ({"Machine cycle time (minutes)": 60, "Units per machine cycle (items)": 1968}, 1968),
        ({"Batch time (h)": 2, "Batch qty": 500}, 250),
        ({"Chargendauer (min)": 30, "Chargengröße": 100}, 200),
        ({"Run time (min/1000 units)": 30}, 2000),
        # These times are for one unit, whatever stands beside them.
        ({"Cycle time (s)": 36, "Batch size": 500}, 100),
        ({"Time per piece (min)": 0.5, "Batch size": 500}, 120),
    ],
)
def test_a_time_for_several_units_gives_the_rate_of_all_of_them(extra, per_hour):
    products, _ = line(extra, "rate (units/h)")
    assert products.production_rate == pytest.approx([per_hour * 8760] * 2)


@pytest.mark.parametrize(
    ("unit", "per_hour"), [("units/h", 600), ("slots/h", 600), ("batches/h", 120_000)]
)
def test_a_column_that_is_said_to_be_the_batch_multiplies_only_a_rate_of_batches(unit, per_hour):
    columns = {"Kettle": "batch_size", f"speed ({unit})": "production_rate (per h)"}
    products, _ = line({f"speed ({unit})": 600, "Kettle": 200}, "rate (units/h)", columns=columns)
    assert products.production_rate == pytest.approx([per_hour * 8760] * 2)


def test_a_batch_time_with_no_batch_size_is_refused():
    with pytest.raises(InputError, match="time for a batch, but no column gives its size"):
        line({"Batch time (h)": 2}, "rate (units/h)")


@pytest.mark.parametrize(
    ("extra", "price"),
    [({"Standardpreis": 80, "Preiseinheit": 100}, 0.8), ({"Unit cost (EUR/100 units)": 80}, 0.8)],
)
def test_a_price_for_many_units_is_divided_among_them(extra, price):
    products, _ = line(extra, "holding_cost (per unit per year)", holding_rate=0.25)
    assert products.holding_cost == pytest.approx([price / 4] * 2)


def test_a_column_of_units_gives_the_period_and_may_differ_by_product():
    extra = {"Demand": 70, "Demand unit": ["cases/week", "kg/week"], "Rate (per hour)": 9}
    extra |= {"Rate UoM": ["CS", "KG"]}
    products, _ = line(extra, "demand (units/week)", "rate (units/h)")
    assert products.demand == pytest.approx([70 * YEAR] * 2)
    with pytest.raises(InputError, match="in both 'kg/week' and 'kg/month'"):
        line({"Demand": 70, "Demand unit": ["kg/week", "kg/month"]}, "demand (units/week)")


@pytest.mark.parametrize(
    ("header", "cells", "name"),
    [
        ("Pack size", [12, 24], "lot_multiple"),
        ("Batch size", [500, 400], "lot_multiple"),
        ("Min qty", [500, 400], "min_lot"),
        ("Tank capacity", [9000, 9000], "max_stock"),
        ("Uptime %", [80, 90], "efficiency"),
        ("Warm-up time (min)", [20, 30], "cleanup_time"),
        ("Cavities", [2, 4], "units_per_cycle"),
        ("Price unit", [100, 1000], "price_unit"),
        ("Asset", ["North", "South"], "line"),
        ("Where", ["L1", "L2"], "line"),
    ],
)
def test_an_ignored_column_that_could_change_the_plan_has_its_own_warning(header, cells, name):
    harmless = {"Supplier": ["a", "b"], "Lead time (days)": 3, "Family": "x", "EAN code": 4001}
    _, (pointed, quiet) = line({header: cells} | harmless)
    assert hint([pointed]) == {header: name}
    assert (
        quiet == "Ignored, as not known: 'Supplier', 'Lead time (days)', 'Family' and 'EAN code'."
    )
    line({header: cells}, columns={header: name})


def test_a_guessed_column_that_cannot_be_read_refuses_nothing():
    products, (warning,) = line({"MOQ": ["see contract", 500]})
    assert not products.limits
    assert warning.startswith("Planned without 'MOQ'")


def test_products_that_look_like_one_get_a_warning():
    assert (
        "'A-1' and 'a 1' are planned as different products"
        in line({"product": ["A-1", "a 1"]})[1][0]
    )
    assert line({"product": ["1.5 L", "15 L"]})[1] == ()


def test_a_lot_that_lasts_for_years_gets_a_warning():
    planned = lotcycle.plan_plant(table({"setup_cost": 1e6}), kind="cycle")
    assert "lasts up to 3.0 years" in planned.warnings[0]


def test_the_read_back_is_in_a_planners_units_everywhere(run, tmp_path):
    table({"setup time (h)": 1.5, "line": ["A", "B"], "yield": 0.9}).assign(
        **{"demand (units/week)": [3000, 20_000]}
    ).to_csv("line.csv", index=False)
    ran = run("plant", "line.csv", "--time-unit", "day", "--out", "p.html", "--out", "p.json")
    for text in (ran.out, run("report", "p.json").out):
        assert re.search(r"Rye +3,000 +90 +90 +2\n", text)
        assert "Load before setups: A 19.8%, B 132.3%." in text  # B has no plan
    assert "A 19.8%, B 132.3%" in (tmp_path / "p.html").read_text()
    saved = json.loads((tmp_path / "p.json").read_text())
    assert saved["lines"][1]["read_back"]["products"][0]["demand_per_week"] == pytest.approx(20_000)
