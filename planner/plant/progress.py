"""How the planning of a plant reports its progress."""

from collections.abc import Callable

# Told how many steps are done, how many there are, and what is being done now.
PlantProgress = Callable[[int, int, str], None]
