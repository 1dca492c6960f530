"""The common cycle: every product once a cycle."""
