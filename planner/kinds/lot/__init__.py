"""Lot sizes: each product on a line of its own."""
