"""What follows from a solver's decisions: the cost, the schedule, its replay and its file."""
