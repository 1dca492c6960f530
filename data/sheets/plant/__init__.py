"""A plant's other tables: forecasts, customer orders, histories, stock, calendars and lines.

`layout` finds any of them on a sheet, and `rows` reads its columns. Each kind then has a file.
`supplying` turns what they say into the product table's columns and each product's dated demand.
"""
