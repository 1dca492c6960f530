"""A whole plant: the best kind of plan for each line, and its dated orders."""
