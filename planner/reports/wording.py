"""What a plan says in words. The terminal, the page and the workbook all say the same."""

import re
from collections.abc import Iterator

import numpy as np

from lotcycle.binding import LINE_TIME, binding_limits, period_loads
from lotcycle.data.errors import figure, listing, name_rows, quote
from lotcycle.data.products import Products, load_shares, span
from lotcycle.formulations.problems import CycleProblem, LotProblem, Problem, WheelProblem
from lotcycle.reports.numerals import count, money, money_column, percent, seconds
from lotcycle.result import Result, share

Fact = tuple[str, str]
NO_BREAK = "\N{NO-BREAK SPACE}"

_COSTS = {
    ("lot", "paper"): "the paper's costs (eq. 12)",
    ("lot", "idle"): "the paper's costs with idle time (eq. 16)",
    ("cycle", "paper"): "the paper's costs (eq. 33)",
}
_SOLVERS = {"scip": "SCIP", "highs": "HiGHS", "sweep": "the sweep", "hooke-jeeves": "Hooke-Jeeves"}
_LOTS = {"shipments": "whole shipments", "units": "whole units", "continuous": "any size"}
# Control characters, and the marks that reorder the text around them.
_UNPRINTABLE = re.compile("[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def per_time(products: Products) -> str:
    return "an hour" if products.time_unit == "hour" else f"a {products.time_unit}"


def cost_model(problem: Problem) -> str:
    return _COSTS.get((problem.name, problem.cost_model), "the physical costs")


def decision(result: Result) -> str:
    products, problem = result.products, result.problem
    first = span(products, result.solution.cycle_times[0])
    if len(products) == 1:
        return f"Make {figure(result.lot_sizes[0], 6)} of {quote(products.names[0])} every {first}."
    if isinstance(problem, LotProblem):
        return (
            f"Lots of {_LOTS[problem.lots]} for {len(products):,} products, each on its own line."
        )
    used = (
        [1] if result.solution.multiples is None else np.unique(result.solution.multiples).tolist()
    )
    if result.basic_period is None or used == [1]:
        return f"Make each of the {len(products):,} products once every {first}."
    return (
        f"Make each product every {listing(map(str, used), joint='or')} basic "
        f"periods of {span(products, result.basic_period)}."
    )


def cost_line(result: Result) -> str:
    return (
        f"It costs {money(result.cost)} {per_time(result.products)} under "
        f"{cost_model(result.problem)}."
    )


def proof(result: Result) -> str:
    problem, took = result.problem, seconds(result.seconds)
    solver = _SOLVERS.get(result.solver, result.solver)
    if isinstance(problem, WheelProblem) and result.solution.nodes == 0:
        solver = "branch and bound"  # it needed no MILP, so HiGHS had no part in it
    if result.bound is None:
        return f"Not proved optimal: {solver} found it in {took}, and gives no bound."
    kind = "wheel" if isinstance(problem, WheelProblem) else "plan"
    if result.extended:
        kind += " with your constraints"
    elif isinstance(problem, CycleProblem) and problem.fixed_cycle:
        kind += " with this cycle"
    elif isinstance(problem, WheelProblem):
        fixed = "this basic period and " if problem.fixed_period else ""
        kind += f" with {fixed}multiples up to {problem.multiples[-1]}"
    claim = f"no {kind} costs less than {money(result.bound)} (gap {percent(result.gap)})"
    if result.status == "optimal":
        return f"Proved optimal by {solver} in {took}: {claim}."
    return f"Not proved optimal by {solver} in {took}, but {claim}."


def facts(result: Result) -> list[Fact]:
    products, problem = result.products, result.problem
    sums = {name: float(values.sum()) for name, values in result.parts.items() if values.any()}
    parts = map(" ".join, zip(sums, money_column(sums.values()), strict=True))
    found = [("Cost", ", ".join(part.replace(" ", NO_BREAK) for part in parts))]
    found += _references(result)
    if not isinstance(problem, LotProblem):
        found.append(("Line", _line(result)))
    found.append(("Binding", _binding(result)))
    if problem.cost_model != "physical":
        physical = (
            f"This plan's physical cost is {money(result.physical_cost)} {per_time(products)}. "
            "--costs physical minimises that: the setups, orders and mean stock that really occur."
        )
        found.append(("Physical", physical))
    found.append(("Calendar", str(products.calendar)))
    return [fact for fact in found if fact[1]]


def _references(result: Result) -> Iterator[Fact]:
    known, products, cost = result.references, result.products, result.cost
    if "common_cycle_cost" in known:
        common = known["common_cycle_cost"]
        if common is None:
            yield "Saving", "No common cycle fits these limits."
        else:
            saving = 0.0 if abs(common - cost) <= 1e-12 * cost else common - cost
            yield (
                "Saving" if saving >= 0 else "Extra",
                f"{money(abs(saving))} {per_time(products)} ({percent(share(abs(saving), common))})"
                f" against the best common cycle, which costs {money(common)}.",
            )
    if (bound := known.get("capacity_bound")) is not None:
        yield (
            "Capacity",
            f"If each product could take any cycle, the cost would still be at least "
            f"{money(bound)} (gap {percent(share(max(cost - bound, 0), cost))}).",
        )
    extra, free, time = map(known.get, ("extra_cost", "free_cycle_cost", "free_cycle_time"))
    if extra is not None and free is not None and time is not None:
        yield (
            "Fixed",
            f"This cycle costs {money(extra)} ({percent(share(extra, free))}) more than the "
            f"optimum, which is {money(free)} at {span(products, time)}.",
        )


def _line(result: Result) -> str:
    running = float(load_shares(result.products).sum())
    loads = period_loads(result.problem, result.solution)
    idle = max(1 - float(loads.mean()), 0)
    text = f"runs {running:.1%}, setups {max(1 - idle - running, 0):.1%}, idle {idle:.1%}"
    if len(loads) > 1 and result.cycle_time:
        turn = span(result.products, result.cycle_time)
        text += f". A full turn is {count(len(loads), 'period')}, or {turn}."
    return text


def _binding(result: Result) -> str:
    problem, names, said = result.problem, result.products.names, []
    limits = np.array(result.limits, dtype=object)
    for kind in binding_limits(problem, result.solution, result.limits):
        owners = name_rows(names, limits == kind)
        if kind != LINE_TIME:
            said.append(f"{kind.replace('one_unit', 'the least lot')} for {owners}")
        elif isinstance(problem, LotProblem):
            said.append(f"the time for the setup of {owners}")
        elif isinstance(problem, CycleProblem):
            said.append("the line's time: a shorter cycle has no room for the setups")
        else:
            said.append("the line's time: a basic period is full")
    if said:
        return "; ".join(said)
    return "none of the table's limits" if result.extended else "no limit is reached"
