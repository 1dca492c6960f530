"""The one judge of a schedule, ours or anyone's. It shares no code with a search.

`ScheduleReplay` runs a `Schedule` against a `PlantModel`, and gives its stock, its cost and the
rules that it breaks. Whatever is said of a shortage, a late order or a cost comes from it.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from lotcycle.data.model.plant import PlantModel
from lotcycle.data.model.schedule import Schedule, Violation
from lotcycle.plant.replay.lines import LineReplay
from lotcycle.plant.replay.products import ProductReplay
from lotcycle.plant.replay.rules import violations

MONEY = ("changeovers", "stock", "raw_material", "making", "cleans", "shifts")
PENALTIES = ("dips", "shortages", "waste")


@dataclass(frozen=True, eq=False)
class ScheduleReplay:
    model: PlantModel
    schedule: Schedule

    line_replay: ClassVar[type[LineReplay]] = LineReplay
    product_replay: ClassVar[type[ProductReplay]] = ProductReplay

    @cached_property
    def lines(self) -> dict[str | None, LineReplay]:
        return {
            line.name: self.line_replay(self.model, line, self.schedule)
            for line in self.model.lines
        }

    @cached_property
    def products(self) -> dict[str, ProductReplay]:
        makers: dict[str, list[LineReplay]] = {name: [] for name in self.model.products}
        for line in self.lines.values():
            for name in line.line.routes:
                makers[name].append(line)
        return {
            name: self.product_replay(self.model, product, makers[name])
            for name, product in self.model.products.items()
        }

    @cached_property
    def parts(self) -> dict[str, float]:
        """The `MONEY` and the `PENALTIES`, up to the horizon."""
        parts = dict.fromkeys((*MONEY, *PENALTIES), 0.0)
        for costs in (
            *(line.costs for line in self.lines.values()),
            *(product.costs for product in self.products.values()),
        ):
            for name, cost in costs.items():
                parts[name] += cost
        return parts

    @property
    def cost(self) -> float:
        return sum(self.parts[name] for name in MONEY)

    @property
    def penalty(self) -> float:
        return sum(self.parts[name] for name in PENALTIES)

    @property
    def total(self) -> float:
        """The cost with the penalties, which a search makes as small as it can."""
        return sum(self.parts.values())

    @property
    def is_short(self) -> bool:
        """Whether a product with no `shortage_cost` is short, at any time up to the horizon."""
        return any(
            product.shortages_to_horizon
            for product in self.products.values()
            if product.shortage_ranks_first
        )

    @cached_property
    def violations(self) -> list[Violation]:
        """In time order."""
        found = violations(self.model, self.lines.values(), self.products.values())
        return sorted(found, key=lambda violation: violation.start or self.model.until)
