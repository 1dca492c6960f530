"""Routes: which lines can make each product, and with what figures.

`repeats` folds a product's rows into its first, so that the other tables see each product once.
`reader` turns lists, matrices and sheets of lines into the sources that `records` describes.
`expanding` then makes one row of each route that `gathering` finds, with the `figures` that hold.
"""
