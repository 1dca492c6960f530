"""Dated orders: what a line runs, and when, from the stock that is on hand today."""
