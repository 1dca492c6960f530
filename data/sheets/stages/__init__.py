"""Read what ties a plant's lines together: bills, tables of components, resources and needs.

Each table is first read into the rows of `records`, with names as they are written. They are
matched and checked once the products, their routes and their units are known.
"""
