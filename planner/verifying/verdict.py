"""Judge what a plan says of itself: that it is feasible, its cost, and its bound."""

import json
import os
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from math import inf
from pathlib import Path
from typing import Any, Literal

from lotcycle.data.errors import InputError
from lotcycle.verifying.problems import Document, Product, Times, common_times, exact, products_of
from lotcycle.verifying.proving import Search
from lotcycle.verifying.rational import sum_down, sum_up

TOLERANCE = Fraction(1, 10**6)  # of the cost, for a bound or the word "optimal"
PRECISION = Fraction(1, 10**9)  # for a figure that was saved as a float
_NOISE = Fraction(1, 10**12)  # of the terms that cancel
_MOST_ROUNDS = 20_000


@dataclass(frozen=True)
class Verdict:
    """What `verify` found. `print` gives the reason.

    Attributes:
        status: "confirmed", "refuted", or "unchecked" for a plan that it cannot check.
        bound: no plan costs less, as proved afresh. None unless a claimed bound was confirmed.
        cheaper: the plan that refutes a bound, with a record for each product.
    """

    status: Literal["confirmed", "refuted", "unchecked"]
    reason: str
    bound: Fraction | None = None
    cheaper: list[dict[str, Any]] | None = None

    @property
    def ok(self) -> bool:
        return self.status == "confirmed"

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        return f"{self.status.capitalize()}: {self.reason}"


class _RefutedError(Exception):
    pass


def verify(plan: Any) -> Verdict:
    """Check a `lot` or `cycle` plan in exact arithmetic, and prove its bound afresh.

    Args:
        plan: a `Plan`, its `to_dict()`, or the path of a saved one.
    """
    is_path = isinstance(plan, str | os.PathLike)
    place = os.fspath(plan) if is_path else "The plan"
    try:
        if is_path:
            plan = json.loads(Path(plan).expanduser().read_bytes())
        document = plan.to_dict() if hasattr(plan, "to_dict") else plan
        if not isinstance(document, dict):
            raise TypeError("it has no fields")
        if obstacle := _beyond_reach(document):
            reach = "Only the paper's two problems, `lot` and `cycle`, can be verified."
            return Verdict("unchecked", f"this {obstacle}. {reach}")
        return _judge(document)
    except _RefutedError as fault:
        return Verdict("refuted", str(fault))
    except OSError as error:
        raise InputError(f"{place}: it cannot be read ({error.strerror}).") from None
    except (
        ArithmeticError,
        AttributeError,
        LookupError,
        RecursionError,
        TypeError,
        ValueError,
    ) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else error
        if isinstance(error, json.JSONDecodeError | UnicodeError):
            cause = "it is not JSON"
        raise InputError(
            f"{place}: it is not a whole saved plan ({cause}). Solve the table again, and save "
            "the plan as a .json file."
        ) from None


def _beyond_reach(document: Document) -> str | None:
    if document["format"] not in (1, 2, 3, 4):
        return f"has format {document['format']!r}, which this release does not know"
    if "results" in document:
        return "is a comparison"
    if document["problem"] not in ("lot", "cycle"):
        return f"is a {document['problem']}"
    if "changeover_times" in document:
        return "has changeovers"
    return "has added constraints, or its own objective" if document["extended"] else None


def _judge(document: Document) -> Verdict:
    products, rows = products_of(document), document["products"]
    if not rows or [row["product"] for row in rows] != [each.name for each in products]:
        raise ValueError("its products are not those of its inputs")
    if document["options"]["costs"] != document["costs"]:
        raise ValueError("it names two cost models")
    rivals = "plan"
    if document["problem"] == "lot":
        groups = [([each], each.times, [row]) for each, row in zip(products, rows, strict=True)]
    else:
        times = common_times(products)
        _check_time("the cycle", exact(document["cycle_time"]), times, document)
        if (fixed := document["options"].get("cycle_time")) is not None:
            times, rivals = Times(exact(fixed), exact(fixed)), "plan with this fixed cycle"
        groups = [(products, times, rows)]
    costs, sizes = zip(
        *(each for group in groups for each in _costs(*group, document)), strict=True
    )
    cost, size, said = sum_up(costs), sum_up(sizes), exact(document["cost"])
    if abs(cost - said) > PRECISION * size:
        raise _RefutedError(f"the plan costs {_figure(cost)}, but it says {_figure(said)}.")

    checked = f"its lots and raw orders are feasible, and cost {_figure(cost)}."
    if (claim := _claimed_bound(document, cost)) is None:
        return Verdict("confirmed", f"{checked} It claims no bound, so a cheaper plan may exist.")
    # Under the paper's costs the terms may cancel, and leave a cost of nearly 0.
    tolerance = max(TOLERANCE * min(abs(cost), abs(claim)), _NOISE * (size - cost))
    searches = [
        Search(members, times, times.nearest(exact(own[0]["cycle_time"])))
        for members, times, own in groups
    ]
    return _prove(searches, claim, tolerance, f"{checked} No {rivals}")


def _claimed_bound(document: Document, cost: Fraction) -> Fraction | None:
    """The highest that its status, its bound and its gap imply."""
    if document["status"] not in ("optimal", "feasible"):
        raise ValueError(f"{document['status']!r} is not a status")
    claims = [cost] if document["status"] == "optimal" else []
    if document["bound"] is not None:
        claims.append(exact(document["bound"]))
        if document["gap"] is not None:
            claims.append(cost - exact(document["gap"]) * abs(cost))
    return max(claims, default=None)


def _check_time(owner: str, time: Fraction, times: Times, document: Document) -> None:
    if time <= 0 or not times.shortest * (1 - PRECISION) <= time <= times.longest * (1 + PRECISION):
        raise _RefutedError(
            f"{owner} lasts {_figure(time)} {document['time_unit']}s, but the line and the limits "
            f"need at least {_figure(times.shortest)} and at most {_figure(times.longest)}."
        )
    if abs(time - times.nearest(time)) > PRECISION * time:
        raise _RefutedError(f"{owner} does not make whole shipments, units or multiples.")


def _costs(
    products: list[Product], times: Times, rows: list[Document], document: Document
) -> Iterator[tuple[Fraction, Fraction]]:
    """Check each product's decisions, and give their cost and its size."""
    for each, row in zip(products, rows, strict=True):
        time, orders = exact(row["cycle_time"]), exact(row["raw_orders"])
        if document["problem"] == "cycle" and row["cycle_time"] != document["cycle_time"]:
            raise _RefutedError(f"{each.name} is not on the common cycle.")
        _check_time(f"the cycle of {each.name}", time, times, document)
        if orders < 1 or orders.denominator > 1:
            raise _RefutedError(f"{each.name} has {_figure(orders)} raw orders a run.")
        if abs(exact(row["lot_size"]) / (time * each.demand) - 1) > PRECISION:
            raise _RefutedError(f"the lot of {each.name} is not its demand over one cycle.")
        cost, size = each.cost(time, int(orders)), each.size(time, int(orders))
        if abs(cost - (said := exact(row["cost"]))) > PRECISION * size:
            raise _RefutedError(f"{each.name} costs {_figure(cost)}, but it says {_figure(said)}.")
        yield cost, size


def _prove(searches: list[Search], claim: Fraction, tolerance: Fraction, lead: str) -> Verdict:
    """Refine the searches until their bounds reach the claim, or their plans fall below it."""
    for _ in range(_MOST_ROUNDS):
        cost = sum_up(each.cost for each in searches)
        if cost < claim - tolerance:
            reason = f"it claims that no plan costs less than {_figure(claim)}, but one costs"
            return Verdict("refuted", f"{reason} {_figure(cost)}.", cheaper=_records(searches))
        if any(each.bound == -inf for each in searches):
            widest = [each for each in searches if each.bound == -inf]
        else:
            bound = sum_down(Fraction(each.bound) for each in searches)
            if bound >= claim - tolerance:
                reason = f"{lead} costs less than {_figure(bound)}, which bears out its claim"
                return Verdict("confirmed", f"{reason} to 1e-6.", bound)
            half_the_mean = (cost - bound) / (2 * len(searches))
            widest = [each for each in searches if each.cost - each.bound >= half_the_mean]
        for search in widest:
            search.refine()
    return Verdict("unchecked", f"its bound was still undecided after {_MOST_ROUNDS:,} rounds.")


def _records(searches: list[Search]) -> list[dict[str, Any]]:
    return [
        {"product": each.name, "lot_size": float(search.time * each.demand)}
        | {"cycle_time": float(search.time), "raw_orders": orders}
        for search in searches
        for each, orders in zip(search.products, search.orders, strict=True)
    ]


def _figure(value: Fraction | float) -> str:
    return f"{float(value):,.10g}"
