"""Dated orders: a line's loop of runs, fitted to the stock that is on hand today."""
