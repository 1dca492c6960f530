"""The product table.

`layout` finds it on a sheet, and `matching` tells what each column holds. `rows` and `names` pick
the products. `validate` then checks their `values` and their `consistency`.
"""
