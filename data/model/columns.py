"""The columns of a product table: what each measures, and its default."""

from dataclasses import dataclass
from math import inf, nan
from typing import Literal

Kind = Literal[
    "rate",
    "duration",
    "money",
    "holding",
    "quantity",
    "ratio",
    "price",
    "share",
    "fraction",
    "deviation",
    "pace",
]

# Beyond these the cost formulas, which multiply up to eight values, could overflow.
SMALLEST, LARGEST = 1e-18, 1e18


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    default: float | None = None
    positive: bool = False  # 0 is not allowed

    @property
    def field(self) -> str:
        """Its name in `Products`, where Python reserves the word yield."""
        return "yield_rate" if self.name == "yield" else self.name

    @property
    def time_power(self) -> float:
        """1 for a length of time, -1 for something per time, otherwise 0.

        The deviation of a period's demand grows with the square root of the period.
        """
        per_time = {"rate": -1, "holding": -1, "share": -1, "deviation": -0.5}
        return 1 if self.kind in ("duration", "pace") else per_time.get(self.kind, 0)


_ALL = (
    Column("demand", "rate"),
    Column("production_rate", "rate", positive=True),
    Column("setup_cost", "money"),
    Column("setup_time", "duration", default=0),
    Column("holding_cost", "holding"),
    Column("shipment_size", "quantity", default=0),
    Column("leftover", "quantity", default=0),
    Column("order_cost", "money", default=0),
    Column("raw_holding_cost", "holding", default=0),
    Column("conversion", "ratio", default=1, positive=True),
    Column("min_lot", "quantity", default=0),
    Column("max_lot", "quantity", default=inf, positive=True),
    Column("max_stock", "quantity", default=inf, positive=True),
    Column("shelf_life", "duration", default=inf, positive=True),
)
COLUMNS = {column.name: column for column in _ALL}
REQUIRED = tuple(column.name for column in _ALL if column.default is None)
LIMITS = ("min_lot", "max_lot", "max_stock", "shelf_life")
UPPER_LIMITS = LIMITS[1:]

# What a real plant has beyond the paper's table. In `Products` each is None unless given.
_PLANT = (
    Column("efficiency", "fraction", default=1, positive=True),
    Column("yield", "fraction", default=1, positive=True),
    Column("safety_stock", "quantity", default=nan),
    Column("demand_sd", "deviation", default=0),
    Column("service_level", "fraction", default=0.95, positive=True),
    Column("lot_multiple", "quantity", default=0),
    Column("on_hand", "quantity", default=nan),
    Column("shortage_cost", "holding", default=nan, positive=True),
    Column("current_lot", "quantity", default=nan),
    Column("run_cost", "price", default=0),
    Column("batch_size", "quantity", default=1, positive=True),
    Column("min_batch", "quantity", default=0),
    Column("wait", "duration", default=0),
)
PLANT_COLUMNS = {column.name: column for column in _PLANT}

# unit_cost times holding_rate may stand in for holding_cost.
_PRICING = (Column("unit_cost", "price"), Column("holding_rate", "share"))
# Each of these states another column the other way round.
_INVERSES = (
    Column("time_per_unit", "pace", positive=True),
    Column("scrap", "fraction", default=0),  # a share of all that is made
    Column("scrap_markup", "fraction", default=0),  # a share of the good output, on top of it
)
STANDS_FOR = {"time_per_unit": "production_rate", "scrap": "yield", "scrap_markup": "yield"}
# Each of these is worked into another column as the table is read.
_MODIFIERS = (
    Column("price_unit", "quantity", default=1, positive=True),
    Column("units_per_cycle", "quantity", default=1, positive=True),
    Column("min_life", "duration", default=0),
    Column("cleanup_time", "duration", default=0),
    Column("cleanup_cost", "money", default=0),
    Column("min_run_time", "duration", default=0),
    Column("max_run_time", "duration", default=inf, positive=True),
    Column("safety_time", "duration", default=0),
    Column("max_cover", "duration", default=inf, positive=True),
)
READABLE = (
    COLUMNS | PLANT_COLUMNS | {each.name: each for each in (*_PRICING, *_INVERSES, *_MODIFIERS)}
)
BY_THE_CLOCK = ("shelf_life", "min_life", "wait")  # these times pass while the plant is shut too
# These may differ between the lines that can make a product. All the others are the product's.
ROUTE_COLUMNS = (
    *("production_rate", "units_per_cycle", "batch_size", "efficiency", "yield", "run_cost"),
    *("setup_time", "setup_cost", "cleanup_time", "cleanup_cost"),
    *("min_lot", "max_lot", "min_run_time", "max_run_time", "min_batch"),
)
COSTS = tuple(
    name for name, each in READABLE.items() if each.kind in ("money", "holding", "price", "share")
)
