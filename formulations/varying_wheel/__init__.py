"""The wheel whose lots may vary: any loop of runs, with idle time anywhere."""
