"""The one judge of a schedule, ours or anyone's. It shares no code with a search.

`ScheduleReplay` runs a `Schedule` against a `PlantModel`, and gives its stock, its cost and the
rules that it breaks. Whatever is said of a shortage, a late order or a cost comes from it.
"""

from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import ClassVar

from lotcycle.data.model.curves import Curve
from lotcycle.data.model.demand import NONE
from lotcycle.data.model.plant import PlantModel
from lotcycle.data.model.products import column_or_default
from lotcycle.data.model.schedule import Order, Schedule, Violation
from lotcycle.plant.replay.lines import LineReplay
from lotcycle.plant.replay.materials import MaterialReplay
from lotcycle.plant.replay.products import ProductReplay
from lotcycle.plant.replay.resources import ResourceReplay
from lotcycle.plant.replay.rules import violations
from lotcycle.plant.replay.stage_rules import stage_violations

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
            name: self.product_replay(self.model, own, makers[name])
            for name, product in self.model.products.items()
            for own in [replace(product, drawn=self.draws[name]) if name in self.draws else product]
        }

    @cached_property
    def draws(self) -> dict[str, Curve]:
        """By component, how much the orders have taken by each clock hour."""
        parts: dict[str, list[Curve]] = {name: [NONE] for name in self.model.stages.parents}
        for line in self.lines.values():
            for product in dict.fromkeys(order.product for order in line.orders):
                per_unit = self._components_per_unit(line, product)
                output = line.output(product) if per_unit else NONE
                for component, quantity in per_unit.items():
                    parts[component].append(output * quantity)
        return {name: reduce(Curve.__add__, own) * 1.0 for name, own in parts.items()}

    def _components_per_unit(self, line: LineReplay, product: str) -> dict[str, float]:
        """A unit that the `yield` loses has taken its components too."""
        if not (bill := self.model.stages.bill.get(product)) or product not in line.line.routes:
            return {}
        good = float(column_or_default(line.line.products, "yield")[line.line.routes[product]])
        return {component: quantity / good for component, quantity in bill.items()}

    def components_of(self, order: Order) -> dict[str, float]:
        per_unit = self._components_per_unit(self.lines[order.line], order.product)
        return {component: quantity * order.quantity for component, quantity in per_unit.items()}

    @cached_property
    def materials(self) -> dict[str, MaterialReplay]:
        materials = self.model.stages.materials.items()
        return {
            name: MaterialReplay(self.model.time, own, self.draws[name]) for name, own in materials
        }

    @cached_property
    def resources(self) -> dict[str, ResourceReplay]:
        return {
            name: ResourceReplay(self.model, own, [*self.lines.values()], self.products)
            for name, own in self.model.stages.resources.items()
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
        found = [
            *violations(self.model, self.lines.values(), self.products.values()),
            *stage_violations(self.model, self.products, self.materials, self.resources.values()),
        ]
        return sorted(found, key=lambda violation: violation.start or self.model.until)
