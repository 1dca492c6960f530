"""A plant that lasts: its tables, answers, settings, decisions and plans, in one file.

`store` keeps a history of steps, each with a whole `state`. `tables` reads the state's files,
`decisions` adds the planner's own to that reading, and `planning` makes a plan of the two.
`promises`, `proposals` and `moves` try changes without taking a step. `workspace` is the way in.
"""
