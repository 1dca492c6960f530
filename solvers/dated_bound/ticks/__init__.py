"""A tight bound, and orders near it, for a line that the exact model could take but for its size.

`prices` finds the bound, with the compiled `shortest_paths`. The same prices guide `beam_search`.
"""
