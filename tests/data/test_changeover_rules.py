"""Which rule counts for a pair. Times are in hours, and expected values are worked out by hand."""

import io

import numpy as np
import pandas as pd
import pytest

from lotcycle import InputError
from lotcycle.data.model.products import in_unit, select, with_columns
from lotcycle.data.reading import read_products

TABLE = pd.DataFrame(
    {"product": [*"ABCD"], "demand": 1, "production_rate": 10, "holding_cost": 1}
).assign(colour=["white", "white", "red", "black"], allergen=["nuts", None, None, "nuts"])
OWN = TABLE.assign(setup_time=[11, 12, 13, 14], setup_cost=[21, 22, 23, 24])


def rules(text, header="by,from,to,time (h),cost"):
    return pd.read_csv(io.StringIO("\n".join([header, *text.split()])), dtype=str)


def read(text, table=TABLE, **options):
    return read_products(table, changeovers=rules(text), time_unit="hour", **options)


def test_the_most_specific_rule_wins_and_a_star_needs_a_change():
    text = "colour,*,*,1 colour,*,black,2 colour,red,*,3 colour,red,white,4"
    times = read(text, OWN).changeovers.time
    assert times.tolist() == [[11, 12, 1, 2], [11, 12, 1, 2], [4, 4, 13, 3], [1, 1, 1, 14]]


def test_an_attributes_diagonal_counts_and_a_products_does_not():
    pairs = read("colour,*,*,1 colour,white,white,5 product,A,A,no product,A,A,7").changeovers
    assert pairs.time[:2, :2].tolist() == [[0, 5], [5, 0]]
    assert pairs.allowed.all()


@pytest.mark.parametrize(
    ("combine", "times", "costs"),
    [("longest", [0, 3, 0.5, 2], [0, 10, 1, 50]), ("sum", [0, 4, 0.5, 3], [0, 15, 1, 55])],
)
def test_attributes_combine_and_named_products_beat_them(combine, times, costs):
    text = "colour,*,*,2,50 allergen,*,*,3,10 product,*,*,1,5 product,A,C,0.5,1"
    pairs = read(text, combine=combine).changeovers
    assert (pairs.time[0].tolist(), pairs.cost[0].tolist()) == (times, costs)


def test_a_ban_yields_only_to_a_more_specific_rule_of_its_attribute():
    text = "colour,black,*,no colour,black,red,6 product,D,A,1 product,*,*,2 product,B,*,forbidden"
    pairs = read(text + " product,B,C,3").changeovers
    assert np.argwhere(~pairs.allowed).tolist() == [[1, 0], [1, 3], [3, 0], [3, 1]]
    assert pairs.time[3].tolist() == [0, 0, 6, 0]


def test_a_blank_is_a_value():
    times = read("allergen,*,*,1 allergen,nuts,(blank),9", OWN).changeovers.time
    assert times[:2].tolist() == [[11, 9, 9, 14], [1, 12, 13, 1]]


def test_time_and_cost_are_judged_apart():
    assert read(",*,*,1", OWN).changeovers.cost.tolist() == [[21, 22, 23, 24]] * 4
    assert not read(",*,*,1").changeovers.cost.any()
    with pytest.raises(InputError, match=r"the cost from 'A' to 'C', and 11 pairs"):
        read(",*,*,1 ,A,B,,5")


def test_only_a_sum_leaves_like_products_free():
    with pytest.raises(InputError, match=r"from 'A' to 'B' \(colour 'white' to 'white'\)"):
        read("colour,*,*,1")
    assert read("colour,*,*,1", combine="sum").changeovers.time[0].tolist() == [0, 0, 1, 1]
    for text in ("colour,white,*,1", "product,A,B,1"):
        with pytest.raises(InputError, match="No changeover rule gives the time"):
            read(text, combine="sum")


def test_bans_alone_keep_the_products_own_setups():
    assert read(",A,B,no", OWN).changeovers.time[0].tolist() == [11, 0, 13, 14]
    assert "any time" in read(",A,B,no").warnings[-1]


def test_the_rate_is_counted_once():
    products = read(",*,*,2,5", OWN, changeover_rate=10)
    assert products.changeovers.cost[0].tolist() == [21 + 110, 25, 25, 25]
    assert products.setup_cost.tolist() == [21, 22, 23, 24]
    priced = read_products(OWN, time_unit="day", hours_per_day=8, changeover_rate=10)
    assert priced.setup_cost.tolist() == [901, 982, 1063, 1144]
    for done in (products, priced):
        with pytest.raises(InputError, match="read already"):
            read_products(done, changeovers=rules(",*,*,1"))


def test_warnings_name_strange_labels_and_only_unused_columns():
    assert read(",White,red,1 ,pink,red,2", OWN).warnings == (
        "Ignored, as not known: 'allergen'.",
        "The changeovers: Left out, as not in the column 'colour': 'pink'.",
    )


def test_products_that_were_read_keep_their_attributes():
    table = OWN.assign(demand=[1, 0, 1, 1]).drop(columns="setup_time")
    products = select(read_products(table, time_unit="day"), np.array([2, 1]))  # D and C
    products = in_unit(with_columns(products, demand=products.demand * 2), "hour")
    assert read(",black,red,4 ,red,black,1", products).changeovers.time.tolist() == [[0, 4], [1, 0]]
    with pytest.raises(InputError, match="from 'C' to 'D'"):
        read(",black,red,4", products)


def test_any_column_is_an_attribute():
    table = TABLE.assign(shipment_size=[5, 5, 10, 10], setup_type=[*"xyxy"])
    text = "shipment_size,5,10,3 setup_type,*,*,2 product,*,*,1"
    assert read(text, table).changeovers.time[0].tolist() == [0, 2, 3, 3]


def test_lines():
    frame = rules("L1,*,*,1 L2,*,*,2 ,A,B,3", "line,from,to,hours")
    products = read_products(OWN, time_unit="hour")
    on_line = read_products(OWN.assign(line="L2"), time_unit="hour", line="L2", changeovers=frame)
    assert on_line.changeovers.time[0].tolist() == [11, 3, 2, 2]
    one = read_products(products, changeovers=frame.drop(1))
    assert one.changeovers.time[0].tolist() == [11, 3, 1, 1]
    with pytest.raises(InputError, match="lines 'L1' and 'L2'"):
        read_products(products, changeovers=frame)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",A,B,1 ,A,B,2", "row 2 gives the time from 'A' to 'B', but .* row 3 gives another"),
        (",A,B,1 ,A,B,no", "gives another"),
        ("size,*,*,1", "row 2 is by 'size'"),
        (",X,Y,1", "neither products nor values"),
        (",A,B,1 ,red,black,2", "mixes labels"),
        (",nuts,*,1", "in the column 'allergen' and the column 'traces'"),
    ],
)
def test_unclear_rules_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text, OWN.assign(traces=["", "nuts", "", ""]))


@pytest.mark.parametrize(
    "options",
    [
        {"combine": "sum"},
        {"changeover_unit": "h"},
        {"changeover_rate": -1},
        {"changeovers": "x.csv", "combine": "max"},
        {"changeovers": "x.csv", "changeover_unit": "shifts"},
    ],
)
def test_wrong_options_are_refused(options):
    with pytest.raises(InputError, match=f"^{list(options)[-1]} is"):
        read_products(OWN, **options)


def test_too_many_products_are_refused_before_the_rules_are_read():
    table = pd.DataFrame({"demand": np.ones(2001), "production_rate": 1e6, "holding_cost": 1})
    with pytest.raises(InputError, match="limit with changeovers is 2,000"):
        read_products(table, changeovers="absent.csv")
