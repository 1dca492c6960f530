"""A planner's change to the plan on show, as the options of the next plan."""

from collections.abc import Mapping
from datetime import date
from typing import TYPE_CHECKING, Any

from lotcycle.data.errors import InputError, check_choice, quote

if TYPE_CHECKING:
    from lotcycle.plant.plant import Plant

ACTIONS = ("pin", "unpin", "change", "rush", "stop", "settings")
_TEXTS = ("order", "product", "line", "start", "due")
FIELDS = ("action", "job", "quantity", *_TEXTS)


def options_after(edit: Mapping[str, str], plant: "Plant") -> dict[str, Any]:
    """The plan is the previous one of the next, and keeps its firm orders. A stop is a setting."""
    import pandas as pd

    check_choice("The action", action := edit.get("action", ""), ACTIONS)
    details, number = plant._details, edit.get("order", "")
    if details.view is None:
        raise InputError("Only a plan with a start date has orders to change.")
    known = {str(order.number) for order in details.view.orders}
    if action in ("pin", "unpin", "change") and number not in known:
        raise InputError(f"The plan has no order {quote(number)}. Choose one from its list.")
    rows = [
        {name: _text(getattr(terms, name)) for name in _TEXTS}
        | {"open": terms.quantity, "made": float(terms.has_begun)}
        for terms in details.firm_orders
        if str(terms.order) != number
    ]
    if action in ("pin", "change", "rush"):
        rows.append(
            {name: edit.get(name, "") for name in _TEXTS} | {"open": _quantity(edit), "made": 0.0}
        )
    table: object = pd.DataFrame(rows) if rows else []
    return {"previous": plant, "start": details.view.model.time.start, "firm_orders": table}


def _text(value: object) -> str:
    return value.isoformat() if isinstance(value, date) else "" if value is None else str(value)


def _quantity(edit: Mapping[str, str]) -> float:
    try:
        if 0 < (quantity := float(edit.get("quantity", ""))) < float("inf"):
            return quantity
    except ValueError:
        pass
    raise InputError(
        f"The quantity is {quote(edit.get('quantity', ''))}, but must be a number above 0."
    )
