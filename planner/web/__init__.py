"""The page of `lotcycle serve`. It holds no planning logic, and the browser keeps no state.

`server` listens, `app` guards it, and `plant_routes` answers the page. `plants` keeps each plant's
workspace file and its queue. `jobs` hands the work to `worker` processes, which run the `actions`
and build the `screens`. Only those processes ever look inside a file.

`tab_routes` is the released interface for programs, with its `tabs`, `work`, `tasks` and `edits`.
"""
