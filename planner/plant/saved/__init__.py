"""A plant as a JSON document, both ways."""
