"""The search for a plant with stages: its tables, its first list of runs, and its cooling."""
