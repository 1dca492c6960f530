"""The search for dated orders."""
