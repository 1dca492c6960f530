"""The compiled part of the search for a loop. `pricing` estimates a loop's cost. `moves` anneals
any loop, and `rounds` the rounds of one master order."""
