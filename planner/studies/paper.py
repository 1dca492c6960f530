"""The figures that Biswas & Sarker (2020) print, each beside the value computed now."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from lotcycle.data.errors import figure
from lotcycle.data.model.products import Floats, load_shares
from lotcycle.data.reading import read_products
from lotcycle.formulations.problem_im.problem import LotProblem
from lotcycle.formulations.rotational_cycle.problem import CycleProblem
from lotcycle.kinds.cycle.plan import CyclePlan
from lotcycle.kinds.lot.plan import LotPlan
from lotcycle.reports.listings import Listing
from lotcycle.reports.terminal import paragraphs, table, wrap
from lotcycle.solvers.lot_and_cycle.forward_search import finished_goods_cycle

_TABLE2 = {
    "Q*": (660.94, 295.73, 483.24, 405.00, 364.68, 367.15),
    "m*": (6.61, 2.96, 3.22, 2.02, 1.22, 1.05),
    "floor m*": (6, 2, 3, 2, 1, 1),
    "ceiling m*": (7, 3, 4, 3, 2, 2),
    "n*": (1, 1, 1, 1, 1, 1),
    "cost at Q*": (1610.48, 4154.74, 3344.32, 9914.21, 17075.31, 32472.76),
    "cost at floor": (1612.82, 4255.80, 3345.81, 10003.83, 19010.69, 32818.16),
    "cost at ceiling": (1616.94, 4174.05, 3458.00, 10767.26, 17096.01, 37785.24),
    "final cost": (1612.82, 4174.05, 3345.81, 10003.83, 17096.01, 32818.16),
}
_TABLE4 = {
    "m*": (1, 2, 2, 1, 1, 1),
    "n*": (6, 4, 6, 2, 1, 1),
    "lot": (600, 400, 900, 400, 300, 350),
    "raw lot": (300, 133, 300, 160, 100, 88),
}
_TABLE4_CYCLE, _TABLE4_COST = 0.32, 32373.85


@dataclass(frozen=True)
class Figure:
    source: str
    name: str
    printed: float
    computed: float
    tolerance: float
    reason: str = "unexplained"  # shown only if the two differ

    @property
    def agrees(self) -> bool:
        return abs(self.printed - self.computed) <= self.tolerance

    @property
    def verdict(self) -> str:
        return "agrees" if self.agrees else self.reason


def figures() -> list[Figure]:
    return [*_table2(), *_section36(), *_table4()]


def _table2() -> Iterator[Figure]:
    products = read_products("paper-table1")
    real = LotPlan.solve(LotProblem.of(products, lots="continuous"), "sweep")
    whole = LotPlan.solve(LotProblem.of(products), "sweep")
    orders, shipments = real.decisions.raw_orders, real.lot_sizes / products.shipment_size

    def cost(count: Floats) -> Floats:
        lots = count * products.shipment_size + products.leftover
        return np.asarray(real.problem.costs.at(lots / products.demand, orders))

    computed = {
        "Q*": real.lot_sizes,
        "m*": shipments,
        "floor m*": np.floor(shipments),
        "ceiling m*": np.ceil(shipments),
        "n*": orders,
        "cost at Q*": real.product_costs,
        "cost at floor": cost(np.floor(shipments)),
        "cost at ceiling": cost(np.ceil(shipments)),
        "final cost": whole.product_costs,
    }
    others = {"cost at floor": "cost at ceiling", "cost at ceiling": "cost at floor"}
    for name, printed in _TABLE2.items():
        # The paper's search stops within 0.025 of Q*. The rest is printed to two decimals.
        tolerance = {"Q*": 0.02, "cost at Q*": 0.02}.get(name, 0.0051)
        for row, label in enumerate(products.names):
            figure = Figure(
                "Table 2", f"{label}: {name}", printed[row], computed[name][row], tolerance
            )
            if name in others and replace(figure, computed=computed[others[name]][row]).agrees:
                figure = replace(figure, reason="The floor's and ceiling's costs are swapped.")
            yield figure


def _slipped_cost(problem: CycleProblem, time: float) -> float:
    """Eq. 33 with D/P in place of 1 − D/P in its holding term, and every n = 1."""
    products = problem.products
    slipped = products.holding_cost * products.demand * load_shares(products) / 2
    return float(replace(problem.costs, holding=slipped).at(time, 1).sum())


def _section36() -> Iterator[Figure]:
    problem = CycleProblem.of(read_products("paper-table3"))
    costs, source = problem.costs, "Section 3.6"
    reason = (
        "Eq. 35 gives a tenth of the printed value, which is below the shortest cycle that fits, "
        f"{problem.setup_cycle:.6f}. A slipped decimal point is inferred."
    )
    yield Figure(source, "T from eq. 35", 0.56, finished_goods_cycle(problem), 0.005, reason)
    for name, orders in zip(problem.products.names, costs.best_orders(0.56), strict=True):
        yield Figure(source, f"{name}: n at T = 0.56", 1, orders, 0)
    slipped = _slipped_cost(problem, 0.56)
    reason = f"Unexplained. With the D/P slip of Table 4 it would be {slipped:,.2f}."
    yield Figure(source, "cost at T = 0.56", 33928.26, costs.at(0.56, 1).sum(), 0.005, reason)
    yield Figure(source, "start of forward search", 0.21, problem.setup_cycle, 0.005)


def _table4() -> Iterator[Figure]:
    products = read_products("paper-table3")
    problem, source = CycleProblem.of(products), "Table 4"
    best = CyclePlan.solve(problem, "sweep")
    slip = "The printed value appears to come from a slip: D/P in place of 1 - D/P in eq. 33."
    yield Figure(source, "best T", _TABLE4_CYCLE, best.decisions.cycle_times[0], 0.005, slip)
    yield Figure(source, "least cost", _TABLE4_COST, best.cost, 0.005, slip)
    at_printed = problem.costs.at(_TABLE4_CYCLE, 1).sum()
    yield Figure(source, "cost at T = 0.32", _TABLE4_COST, at_printed, 0.005, slip)
    grid = np.arange(np.ceil(problem.setup_cycle * 100), 101) / 100
    slipped, on_grid = min((_slipped_cost(problem, time), time) for time in grid.tolist())
    yield Figure(source, "best T on the grid, with the slip", _TABLE4_CYCLE, on_grid, 0.005)
    yield Figure(source, "its cost, with the slip", _TABLE4_COST, slipped, 0.005)

    lots = _TABLE4_CYCLE * products.demand
    short = "Each printed lot is less than a cycle's demand, 0.32 D, and the rest follows from it."
    computed = {
        "m*": (
            problem.costs.best_orders(_TABLE4_CYCLE),
            "The labels m and n are swapped, so these are raw orders. The printed cost needs 1.",
        ),
        "n*": (lots / products.shipment_size, f"These are shipments. {short}"),
        "lot": (lots, short),
        "raw lot": (lots / products.conversion, short),
    }
    for name, (values, reason) in computed.items():
        for label, printed, value in zip(products.names, _TABLE4[name], values, strict=True):
            tolerance = 0.5 if "lot" in name else 0.005
            yield Figure(source, f"{label}: {name}", printed, value, tolerance, reason)


def figures_text(figures: list[Figure]) -> str:
    blocks: list[Iterable[str]] = []
    for source in dict.fromkeys(each.source for each in figures):
        own = [each for each in figures if each.source == source]
        reasons = list(dict.fromkeys(each.reason for each in own if not each.agrees))
        columns = {
            source: [each.name for each in own],
            "Printed": [_printed(each.printed) for each in own],
            "Computed": [_printed(each.computed) for each in own],
            "": [
                "agrees" if each.agrees else f"differs [{reasons.index(each.reason) + 1}]"
                for each in own
            ],
        }
        blocks.append(table(Listing(columns, words=("",))))
        blocks.append([line for at, why in enumerate(reasons, 1) for line in wrap(why, f"[{at}] ")])
    agreed = sum(each.agrees for each in figures)
    return paragraphs(*blocks, [f"{agreed} of the {len(figures)} printed figures agree."])


def _printed(value: float) -> str:
    return figure(value) if abs(value) < 10 or value == round(value) else f"{value:,.2f}"
