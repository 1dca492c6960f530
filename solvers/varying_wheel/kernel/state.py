"""What the compiled search works on. Times and money are those of the canonical problem."""

from typing import NamedTuple

from lotcycle.solvers.compiling import Records, record_dtype

PRODUCT = record_dtype(
    "share "  # ρ
    "holding raw_holding ordering safety "  # c, a, b and s of `Costs`
    "fixed weight "  # near its ideal span L, a run costs about fixed + weight·L²
    "shortest longest "  # of a span
    "longest_span",  # like the rest, of the loop that is being priced
    "count first last",
)
PAIR = record_dtype(
    "time money price"
)  # `price` weighs both. A forbidden pair's money is infinite.
RUN = record_dtype("start span gap earlier_span", "product round next")
LOOP = record_dtype(
    "cost turn time_price",  # what changeover time is worth, if it lengthens the turn
    "size",
)
LINE = record_dtype(
    "spare "  # 1 − Σρ
    "round_length",  # 0 unless it is fixed
    "most_runs passes rounds",
    "is_limited has_order",
)
NOW, TRIAL, BEST, STRETCH, REST = range(5)


class State(NamedTuple):
    line: Records  # one record
    products: Records
    pairs: Records  # from each product (rows) to each other
    loops: Records  # NOW, TRIAL and BEST
    runs: Records  # a row for each of those
    # For `rounds`, the master order, and the bits of the rounds in which each of its places runs.
    # Two more rows hold a STRETCH that is taken out, and the REST.
    orders: Records
    masks: Records
    figures: Records  # room for a figure for each place of the order
