"""The wheel with equal lots."""
