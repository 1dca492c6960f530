"""From sheets of cells to parts of a plant. `kinds` lists the kinds of table."""
