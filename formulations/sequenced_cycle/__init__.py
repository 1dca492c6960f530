"""The cycle with changeovers, in which the order of the runs is a decision too."""
