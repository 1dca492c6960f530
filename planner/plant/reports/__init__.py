"""What is shown of a plant: its `summary`, its `page` with the `board`, and its `workbook`.

They share their sentences and tables: `lines` has those about the wheels, `orders` those about the
dated orders, and `decisions` what the planner must act on.
"""
