"""The page of `lotcycle serve`. It holds no planning logic.

`server` listens, `app` answers requests, and `tabs` keeps each tab's files. `jobs` hands the work
to `worker` processes, which run the `tasks`. Only those processes ever look inside a file.
"""
