"""The search for dated orders: simulated annealing over each line's sequence of runs.

A product's units are numbered in the order in which they are made, and demand gives each unit a due
time. A run makes a range of those units. So a run can be priced by itself, and a move by the few
runs that it shifts. Where several lines make a product, their runs share one numbering.

| Module | Job |
| --- | --- |
| `line_tables`, `tables` | state the problem as record arrays for the compiled `kernel` |
| `clock_tables` | adds the rules of the floor, for the kernel in clock time |
| `compiled_calls` | calls whichever kernel a state is for |
| `firm_sequence` | finds a sequence in which a line can keep all its firm orders |
| `wheel_start`, `committed_start` | build start solutions, without and with known orders |
| `state_conversion` | converts a start solution to the kernel's state, and that to runs |
| `annealing_round`, `search` | cool one state, and choose the rounds and the best result |
| `scip` | solves a small line exactly |
"""
