"""python -m stress [--problems N] [--first SEED] [--jobs J] [AREA ...]"""

import argparse
import signal
import sys
import traceback
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module

from stress import AREAS

#: The share of the problems that each area gets: the cheap ones get more.
SHARES = dict(zip(AREAS, (0.4, 0.26, 0.2, 0.025, 0.003, 0.001, 0.025, 0.006, 0.08)))


def hang(*_):
    raise TimeoutError("a minute of processor time")


def run(area: str, seeds: range, wanted: float) -> tuple[str, Counter, list[str], list[int]]:
    trial, counts, failures, undecided = import_module(f"stress.{area}").trial, Counter(), [], []
    signal.signal(signal.SIGVTALRM, hang)
    for seed in seeds:
        signal.setitimer(signal.ITIMER_VIRTUAL, 60)
        try:
            for method, status in trial(seed):
                counts[method, str(status)] += 1
                undecided += [seed] * (method == "auto" and status in ("inconclusive", "limit"))
        except Exception as error:
            where = traceback.extract_tb(error.__traceback__)[-1]
            failures.append(
                f"{area} seed {seed}: {where.name}:{where.lineno} {type(error).__name__} {str(error)[:160]}"
            )
            counts["any", "wrong"] += 1
        if counts.total() >= wanted:
            break
    signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    print(f"{area}: {counts.total()} problems, {len(failures)} wrong", *failures[:5], sep="\n", file=sys.stderr)
    return area, counts, failures, undecided


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("areas", nargs="*", default=AREAS)
    parser.add_argument("--problems", type=float, default=20_000)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=2)
    given = parser.parse_args()
    each = given.problems / given.jobs / sum(SHARES[area] for area in given.areas)
    tasks = [
        (a, range(given.first + k, 2**31, given.jobs), each * SHARES[a]) for a in given.areas for k in range(given.jobs)
    ]
    totals, failures, undecided = defaultdict(Counter), [], defaultdict(list)
    with ProcessPoolExecutor(given.jobs) as pool:
        for area, counts, failed, seeds in pool.map(run, *zip(*tasks)):
            totals[area] += counts
            failures += failed
            undecided[area] += seeds
    for area, counts in totals.items():
        for method in sorted({method for method, _ in counts}):
            print(
                f"{area:13}{method:15}",
                *(f"{status} {count}" for (m, status), count in sorted(counts.items()) if m == method),
            )
        if undecided[area]:
            print(f"{area:13}undecided seeds", *sorted(set(undecided[area]))[:12])
    auto = sum(count for counts in totals.values() for (method, _), count in counts.items() if method == "auto")
    print(*failures[:40], sep="\n")
    print(f"{sum(c.total() for c in totals.values())} problems, {len(failures)} wrong; ", end="")
    print(f'"auto" left {sum(map(len, undecided.values()))} of {auto} undecided')
    return int(bool(failures))


if __name__ == "__main__":
    raise SystemExit(main())
