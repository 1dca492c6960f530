"""A whole plant: its home lines, a wheel for each line, and dated orders.

tables → `PlantModel` → problem → `Schedule` → replay → view → summary, page and workbook
"""

from collections.abc import Callable

# Told how many steps are done, how many there are, and what is being done now.
PlantProgress = Callable[[int, int, str], None]
