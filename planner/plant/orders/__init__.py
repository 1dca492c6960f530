"""Dated orders: from a line's plan to its problem, to orders with dates, and to their replay."""
