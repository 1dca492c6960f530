"""What becomes of a plant's own columns where the paper's costs have no place for them."""

from dataclasses import replace

from lotcycle.data.diagnostics import Diagnostic, Remedy
from lotcycle.data.errors import name_rows
from lotcycle.data.model.products import Products
from lotcycle.data.model.safety_stock import safety_factor


def under_costs(products: Products, costs: str) -> tuple[Products, str]:
    """The products and the cost model to plan with."""
    if costs == "physical" or not products.priced:  # only `physical` measures the mean stock
        return products, "physical"
    factor = safety_factor(products)
    if factor is None:
        return products, costs
    warning = Diagnostic(
        "paper-costs",
        "The paper's costs have no term for uncertain demand, so the demand_sd of "
        f"{name_rows(products.names, factor > 0)} is left out of this plan and all its figures. "
        "Use ",
        Remedy("costs", "physical"),
        " to hold safety stock for it.",
    )
    warnings = (*products.warnings, warning)
    return replace(products, demand_sd=None, service_level=None, warnings=warnings), costs
