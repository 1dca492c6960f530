"""An amount of money to read, the same in a warning as in a report."""

from lotcycle.data.errors import figure


def money(amount: float) -> str:
    return f"{amount:,.2f}" if 100 <= abs(amount) < 1e13 else figure(amount, 6)
