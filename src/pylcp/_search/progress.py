"""Where a search over pairs stands, read from its rounds: for the callback, and at the end."""

import numpy as np

from pylcp._results import Status
from pylcp._run import Run
from pylcp._search.form import Ending, Leaf
from pylcp._search.rounds import Rounds


def report_round(rounds: Rounds, run: Run) -> None:
    objective = rounds.pool.objective
    run.report(run.stats.nodes, objective, min(rounds.bound, objective))


def ending_of(rounds: Rounds, n: int, cutoff: float, certify: bool) -> Ending:
    """The leaves come along if they are asked for, or if they are the answer. Points have n entries."""
    pool = rounds.pool
    unbounded = rounds.ray or rounds.workers[0].ray  # the first worker also scouts, after the round has been counted
    if unbounded is not None:
        point, ray = unbounded
        return Ending(Status.UNBOUNDED, point[:n], -np.inf, -np.inf, ray[:n])
    ending = Ending(rounds.status(cutoff), pool.point, pool.objective, min(rounds.bound, pool.objective))
    if certify or ending.status == Status.INFEASIBLE:
        ending.leaves = [Leaf(*leaf) for leaf in rounds.leaves]
        for worker in rounds.workers:
            ending.leaves += [Leaf(*leaf) for leaf in worker.leaves]
    return ending
