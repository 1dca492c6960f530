"""A yes is kept with nothing else made late, and a no misses no way that enumeration finds."""

from promise_trials import DECLINED, KEPT, NO_ORDERS, random_promise, tiny_promise


def test_on_random_plants():
    assert {KEPT} <= {*map(random_promise, range(4))} <= {KEPT, DECLINED, NO_ORDERS}


def test_on_tiny_lines():
    assert {*map(tiny_promise, range(6))} - {NO_ORDERS} == {KEPT, DECLINED}


def test_a_firm_order_below_its_min_lot_may_move_for_a_promise():
    assert random_promise(2074) == KEPT
