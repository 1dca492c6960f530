"""Small tables for the tests of routes, and ways to look at what was read."""

import pytest

from lotcycle.data.model.products import column_or_default, hours

START = "2027-01-04"
PRODUCTS = (
    "product,demand (units/week),setup_cost,holding_cost (per year)\nRye,700,50,2\nOat,350,60,3\n"
)
OWN = "product,line,demand (units/week),rate (units/h),setup_cost,holding_cost (per year)\n"
LINED = f"{OWN}Rye,East,700,100,50,2\nOat,West,350,90,60,3\n"
LIST = "product,line,rate (units/h)\n"
ROUTES = f"{LIST}Rye,East,100\nRye,West,80\nOat,West,90\n"
RATES = {"East Rye": 100, "West Rye": 80, "West Oat": 90}


def figures(data, name, scale=lambda products: 1):
    """By line and product."""
    return {
        f"{line.name} {product}": pytest.approx(value * scale(line.products))
        for line in data.model.lines
        for product, value in zip(
            line.products.names, column_or_default(line.products, name).tolist(), strict=True
        )
    }


def rates(data):
    return figures(data, "production_rate", lambda products: 1 / hours(products))


def demands(data):
    return figures(data, "demand", lambda products: 7 / 365)


def said(data):
    return " ".join([*data.warnings, *(f"{label}: {text}" for label, text in data.notes)])
