"""The `race` and `figure` fixtures, and the table that ends a run.

Rows of one name are combined: ratios by their geometric mean, and figures by the rule given. The table is saved in
.benchmarks/table.json, and the next run shows its own results beside it.
"""

import json
import time
from collections import defaultdict
from pathlib import Path
from statistics import geometric_mean

import pytest
from threadpoolctl import threadpool_limits

SAVED = Path(".benchmarks/table.json")
RATIOS, FIGURES = defaultdict(list), defaultdict(list)


def timed(call, seconds=0.25):
    """The least time of a call over about this many seconds, and its last answer."""
    best, spent = float("inf"), 0.0
    while spent < seconds:
        start = time.perf_counter()
        answer = call()
        took = time.perf_counter() - start
        best, spent = min(best, took), spent + took + 1e-5
    return best, answer


@pytest.fixture(autouse=True)
def one_thread():
    with threadpool_limits(1):
        yield


@pytest.fixture
def race(benchmark):
    """Time ours, and each peer in turn with it. `check` sees every answer; `peers` has a call and a target by name."""

    def race(work, ours, peers, check=lambda name, answer: None, seconds=0.1):
        times = defaultdict(lambda: float("inf"))
        for turn in range(3):
            for name, call in {"pylcp": ours, **{name: peer[0] for name, peer in peers.items()}}.items():
                if turn == 0 or times[name] < 0.5:
                    took, answer = timed(call, seconds)
                    times[name] = min(times[name], took)
                    check(name, answer)
        if times["pylcp"] < 0.5 and not benchmark.stats:
            benchmark.pedantic(ours, rounds=3)
            benchmark.extra_info.update(times)
        for name, (_, target) in peers.items():
            RATIOS[work, name, target].append((times["pylcp"], times[name]))
        return times

    return race


@pytest.fixture
def figure():
    """Record a value that has no peer. `rule` combines those of one name, and `target` is text such as "< 1"."""
    return lambda work, value, target="", rule=max: FIGURES[work, target, rule].append(value)


def _seconds(value):
    scale, unit = next((s, u) for s, u in ((1, "s"), (1e3, "ms"), (1e6, "µs")) if value * s >= 1 or u == "µs")
    return f"{value * scale:.3g} {unit}"


def _verdict(value, target):
    if not target:
        return ""
    relation, limit = target.split()
    return "met" if (value >= float(limit) if relation == ">=" else value <= float(limit)) else "**missed**"


def pytest_terminal_summary(terminalreporter):
    before, rows = json.loads(SAVED.read_text()) if SAVED.exists() else {}, []
    for (work, peer, target), pairs in RATIOS.items():
        ours, theirs = map(geometric_mean, zip(*pairs))
        wins = f" (ahead on {sum(a < b for a, b in pairs)} of {len(pairs)})" * (len(pairs) > 2)
        rows.append(
            (
                f"{work}, against {peer}",
                f"{_seconds(ours)} / {_seconds(theirs)}{wins}",
                theirs / ours,
                f">= {target:.3g}" if target else "",
            )
        )
    rows += [(work, "", rule(values), target) for (work, target, rule), values in FIGURES.items()]
    terminalreporter.write_line(
        "| Work | Ours / peer | Ratio or figure | Target | | Last run |\n|---|---|---|---|---|---|"
    )
    for name, times, value, target in rows:
        last = f"{before[name]:.3g} ({value / before[name] - 1:+.0%})" if before.get(name) else ""
        shown = f"{value:.3g}" if value < 100 else f"{value:.0f}"
        terminalreporter.write_line(f"| {name} | {times} | {shown} | {target} | {_verdict(value, target)} | {last} |")
    SAVED.parent.mkdir(exist_ok=True)
    SAVED.write_text(json.dumps(before | {name: float(value) for name, _, value, _ in rows}, indent=1))
