"""The compiled search for a plant with stages: a bill, resources, or both.

A solution is one list of runs, cut into campaigns. The list gives each line's sequence and the
priority for resources. A component's run supplies the draws that follow it in the list, up to that
component's next run: they are its family, which is no family of changeovers, and they decide its
lot. No times are chosen.

Two passes time the list. `backward` finds when each run is wanted, as late as can be. `forward`
starts it then, or as soon after as the rules allow. Only the forward pass need be exact.

A run's feeder is the run of a component whose family it is in. Each product has an anchor: a record
that stands for its stock on hand, as if that were its first run. A product is confined if its stock
has a tank, a limit or a short life, so that its runs must stay close to their families.
"""
