"""The validated product table: reading it, its units, the bundled tables and the generator."""

__all__: list[str] = []
