"""What is said of the home lines."""

from collections import Counter
from collections.abc import Iterator

from lotcycle.data.errors import listing
from lotcycle.data.model.products import column_or_default, load_shares
from lotcycle.plans.frames import Columns
from lotcycle.plans.money import money
from lotcycle.plant.details import PlantDetails
from lotcycle.plant.homes import HomeChoice
from lotcycle.reports.numerals import percent
from lotcycle.reports.report import Fact
from lotcycle.reports.wording import printable

SPARE = "It is no product's home, so it has no wheel. The orders may still use it."


def home_facts(plant: PlantDetails) -> Iterator[Fact]:
    for choice in plant.homes:
        yield "Homes", f"{_homes(plant, choice)} {_claim(choice)}"
    if plant.making_cost:
        cost = f"{money(plant.making_cost)} a {plant.time_unit}"
        yield "Making", f"run_cost comes to {cost}, on top of the plans' cost."


def _homes(plant: PlantDetails, choice: HomeChoice) -> str:
    """Of the products that have a choice."""
    routings = {
        line.name: line.routing
        for line in plant.lines
        if line.routing and line.name in choice.lines
    }
    counts = Counter(name for each in routings.values() for name in each.routes.names)
    parts = []
    for line, routing in routings.items():
        shares = zip(routing.routes.names, routing.shares, strict=True)
        if names := [printable(name) for name, share in shares if share and counts[name] > 1]:
            parts.append(f"{printable(str(line))} has {listing(names, len(names))}")
    return f"Of the products with a choice, {'; '.join(parts)}."


def _claim(choice: HomeChoice) -> str:
    if choice.gap is None:
        why = "a line has no common cycle" if choice.cost is None else "a product is split"
        return f"There is no bound on this choice, as {why}."
    claim = (
        "No other choice is cheaper"
        if choice.status == "optimal"
        else f"Another choice saves at most {percent(choice.gap)}"
    )
    return f"{claim}, if every line runs a common cycle."


def home_sheet(plant: PlantDetails) -> dict[str, Columns]:
    rows = [
        (name, line.name, *figures)
        for line in plant.lines
        if (routing := line.routing)
        for name, *figures in zip(
            routing.routes.names,
            routing.shares.tolist(),
            load_shares(routing.routes).tolist(),
            column_or_default(routing.routes, "run_cost").tolist(),
            strict=True,
        )
    ]
    headers = ("product", "line", "home_share", "load_if_at_home", "run_cost")
    return (
        {"Home lines": {name: [row[at] for row in rows] for at, name in enumerate(headers)}}
        if rows
        else {}
    )
