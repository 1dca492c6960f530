"""The problems as mathematics: cost coefficients, bounds and the Pyomo models."""

__all__: list[str] = []
