"""The wheel with equal lots: each product runs every 1, 2, 4, ... basic periods."""
