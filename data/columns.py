"""The columns of a product table: what each measures, its default, and its other names."""

from dataclasses import dataclass
from math import inf
from typing import Literal

Kind = Literal["rate", "duration", "money", "holding", "quantity", "ratio", "price", "share"]

# Beyond these the cost formulas, which multiply up to eight values, could overflow.
SMALLEST, LARGEST = 1e-18, 1e18


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    synonyms: str
    default: float | None = None
    positive: bool = False  # 0 is not allowed

    @property
    def time_power(self) -> int:
        """1 for a length of time, -1 for something per time, otherwise 0."""
        return {"duration": 1, "rate": -1, "holding": -1, "share": -1}.get(self.kind, 0)


_ALL = (
    Column(
        "demand",
        "rate",
        "D, D_M, D_F, demand rate, usage, forecast, sales, consumption, demand qty, "
        "demand quantity",
    ),
    Column(
        "production_rate",
        "rate",
        "P, P_M, run rate, prod rate, line rate, line speed, production speed, output rate, "
        "throughput, production",
        positive=True,
    ),
    Column("setup_cost", "money", "C_s, K_S, changeover cost, cost per setup, cost per changeover"),
    Column(
        "setup_time",
        "duration",
        "T_s, changeover time, setup duration, changeover duration, time per setup",
        0,
    ),
    Column(
        "holding_cost",
        "holding",
        "h_M, H_F, h, carrying cost, inventory cost, inventory holding cost, storage cost, "
        "inventory carrying cost, finished holding cost, finished goods holding cost, "
        "unit holding cost",
    ),
    Column(
        "shipment_size",
        "quantity",
        "y, x, shipment, shipment quantity, shipment qty, ship qty, delivery size, "
        "delivery quantity, delivery qty",
        0,
    ),
    Column("leftover", "quantity", "I_0, leftovers, leftover stock, leftover inventory", 0),
    Column(
        "order_cost",
        "money",
        "C_0, K_0, ordering cost, raw order cost, raw ordering cost, cost per order, "
        "raw material order cost, raw material ordering cost",
        0,
    ),
    Column(
        "raw_holding_cost",
        "holding",
        "h_S, H_R, raw material holding cost, raw carrying cost, material holding cost, "
        "raw material carrying cost",
        0,
    ),
    Column("conversion", "ratio", "f, conversion factor, conversion ratio", 1, positive=True),
    Column(
        "min_lot",
        "quantity",
        "minimum lot, min lot size, minimum lot size, min batch, minimum batch, min batch size, "
        "minimum batch size, lot min",
        0,
    ),
    Column(
        "max_lot",
        "quantity",
        "maximum lot, max lot size, maximum lot size, max batch, maximum batch, max batch size, "
        "maximum batch size, lot max",
        inf,
        positive=True,
    ),
    Column(
        "max_stock",
        "quantity",
        "maximum stock, max inventory, maximum inventory, storage capacity, storage limit, "
        "stock limit",
        inf,
        positive=True,
    ),
    Column("shelf_life", "duration", "shelf time", inf, positive=True),
)
COLUMNS = {column.name: column for column in _ALL}
REQUIRED = tuple(column.name for column in _ALL if column.default is None)
LIMITS = ("min_lot", "max_lot", "max_stock", "shelf_life")

# Their product may stand in for holding_cost.
_PRICING = (
    Column("unit_cost", "price", "standard cost, std cost, cost per unit, item cost, unit value"),
    Column(
        "holding_rate",
        "share",
        "carrying rate, holding cost rate, carrying cost rate, carrying charge, interest rate",
    ),
)
READABLE = COLUMNS | {column.name: column for column in _PRICING}
