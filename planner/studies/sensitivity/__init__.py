"""Sensitivity: one input changed at a time → a solve for each → their costs and decisions."""

__all__: list[str] = []
