"""The read-back as a table, for the summary, the report and the page."""

from collections.abc import Mapping

from lotcycle.data.errors import figure
from lotcycle.data.model.read_back import ReadBack
from lotcycle.reports.listings import Listing
from lotcycle.reports.wording import printable

READ_BACK = "How the figures were read"


def read_back_listing(lines: Mapping[str | None, ReadBack], most_rows: int) -> Listing:
    """With many lines, each shows fewer products. Every line's load is in the note."""
    each = max(most_rows // len(lines), 1)
    rows = [row for line in lines.values() for row in line.products[:each]][:most_rows]
    columns = {
        "Product": [printable(row.product) for row in rows],
        "Demand a week": [figure(row.demand_per_week) for row in rows],
        "Output an hour": [figure(row.output_per_hour) for row in rows],
        "Setup (min)": [figure(row.setup_minutes, 3) for row in rows],
    }
    if all(row.holding_cost_per_year is not None for row in rows):
        columns["Holding one a year"] = [figure(row.holding_cost_per_year or 0, 3) for row in rows]
    loads = (
        f"{printable(name or 'the line')} {load_text(line.load)}" for name, line in lines.items()
    )
    return Listing(columns, f"Load before setups: {', '.join(loads)}.")


def load_text(load: float) -> str:
    return f"{load:,.1%}" if load >= 0.01 else f"{figure(100 * load, 2)}%"
