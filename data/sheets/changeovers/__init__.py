"""From changeover rules, as plants keep them, to a time and a cost for every pair of products.

First the sheets become rules: `reader`, then `lists` or `matrices`, with `wording` and `amounts`.
Then the rules are applied to each of the `lines`: `pairs`, with `attributes` and `precedence`.
"""
