"""The options for reading and planning a plant: their one declaration, and their checks."""
