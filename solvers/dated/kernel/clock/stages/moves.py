"""Choose the move of one step."""

from numpy.random import random

from lotcycle.solvers.compiling import compiled_no_inline
from lotcycle.solvers.dated.kernel.clock.stages.campaign_moves import (
    merge_campaigns,
    move_campaigns,
    shift_at_random,
    split_campaign,
    swap_campaigns,
)
from lotcycle.solvers.dated.kernel.clock.stages.parameters import PARAMETERS
from lotcycle.solvers.dated.kernel.clock.stages.places import random_run
from lotcycle.solvers.dated.kernel.clock.stages.run_moves import (
    add_run,
    change_product,
    drop_run,
    hand_over,
    rarer_move,
    reorder,
    reroute,
    resize,
)
from lotcycle.solvers.dated.kernel.clock.stages.state import NONE, State
from lotcycle.solvers.dated.kernel.positions import random_below


@compiled_no_inline
def try_move(state: State) -> bool:
    run_id, draw = random_run(state), random()
    product_id = random_below(len(state.products))
    is_unmade = state.runs[state.search[0].first_anchor + product_id].is_short
    if run_id == NONE or random() < (0.5 if is_unmade else 0.01):
        return change_product(state, product_id)
    if (draw := draw - PARAMETERS.p_move) < 0:
        return move_campaigns(state, run_id)
    if (draw := draw - PARAMETERS.p_swap) < 0:
        return swap_campaigns(state, run_id)
    if (draw := draw - PARAMETERS.p_merge) < 0:
        return merge_campaigns(state, run_id)
    if (draw := draw - PARAMETERS.p_split) < 0:
        return split_campaign(state, run_id)
    if (draw := draw - PARAMETERS.p_add) < 0:
        return add_run(state, run_id)
    if (draw := draw - PARAMETERS.p_drop) < 0:
        return drop_run(state, run_id)
    if (draw := draw - PARAMETERS.p_hand_over) < 0:
        return hand_over(state, run_id)
    if (draw := draw - PARAMETERS.p_reroute) < 0:
        return reroute(state, run_id)
    if (draw := draw - PARAMETERS.p_reorder) < 0:
        return reorder(state, run_id)
    if (draw := draw - PARAMETERS.p_shift) < 0:
        return shift_at_random(state, run_id)
    if draw < PARAMETERS.p_resize:
        return resize(state, run_id)
    return rarer_move(state, run_id)
