"""From a plant's model to its orders: the problem, the search, and why a shortage remains."""
