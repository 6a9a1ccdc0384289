"""Whether clauses exclude every complementary piece. A clause is a set of literals: 2i or 2i + 1 for pair i."""

from collections import Counter
from collections.abc import Sequence


def is_full_tree(paths: Sequence[tuple[int, ...]]) -> bool:
    """Whether these paths are the leaves of a tree in which each node splits on one pair. This takes linear time."""
    merged: list[tuple[int, ...]] = []
    for path in sorted(set(paths)):
        while merged and path and merged[-1] == (*path[:-1], path[-1] ^ 1):
            path = merged.pop()[:-1]
        merged.append(path)
    return () in merged


def excludes_all(clauses: Sequence[frozenset[int]]) -> bool:
    """The same question for any clauses, by the method of Davis, Putnam, Logemann and Loveland."""
    pending = [list(set(clauses))]
    while pending:
        rest = pending.pop()
        while rest and (units := {literal for clause in rest if len(clause) == 1 for literal in clause}):
            holding = {literal ^ 1 for literal in units}
            if units & holding or not all(rest):
                rest = [frozenset()]
                break
            rest = [clause - holding for clause in rest if units.isdisjoint(clause)]
        if not rest:
            return False
        if all(rest):
            scores: Counter[int] = Counter()
            for clause in rest:
                weight = 1 << max(60 - 2 * len(clause), 0)
                for literal in clause:
                    scores[literal] += weight
            best = max(scores, key=lambda k: (scores[k] + 1) * (scores[k ^ 1] + 1))
            pending += [[clause - {k} for clause in rest if k ^ 1 not in clause] for k in (best, best ^ 1)]
    return True
