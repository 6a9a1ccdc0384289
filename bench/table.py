"""The table that ends a run. Rows of one name are combined: ratios by their geometric mean, figures by their rule.

It is saved in .benchmarks/table.json, and the next run shows its own results beside it.
"""

import json
from collections import defaultdict
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

SAVED = Path(".benchmarks/table.json")
HEADER = "| Work | Ours / peer | Ratio or figure | Target | | Last run |\n|---|---|---|---|---|---|"


class Times(NamedTuple):
    ours: float
    theirs: float


class Row(NamedTuple):
    name: str
    times: str
    value: float
    #: Such as "<= 1", or empty.
    target: str

    @property
    def verdict(self):
        if not self.target:
            return ""
        relation, limit = self.target.split()
        met = self.value >= float(limit) if relation == ">=" else self.value <= float(limit)
        return "met" if met else "**missed**"

    def line(self, before):
        shown = f"{self.value:.3g}" if self.value < 100 else f"{self.value:.0f}"
        last = f"{before:.3g} ({self.value / before - 1:+.0%})" if before else ""
        return f"| {self.name} | {self.times} | {shown} | {self.target} | {self.verdict} | {last} |"


def duration(seconds):
    if seconds >= 1:
        return f"{seconds:.3g} s"
    return f"{1e3 * seconds:.3g} ms" if seconds >= 1e-3 else f"{1e6 * seconds:.3g} µs"


def ratio_row(name, races, target):
    ours = geometric_mean(race.ours for race in races)
    theirs = geometric_mean(race.theirs for race in races)
    times = f"{duration(ours)} / {duration(theirs)}"
    if len(races) > 2:
        times += f" (ahead on {sum(race.ours < race.theirs for race in races)} of {len(races)})"
    return Row(name, times, theirs / ours, f">= {target:.3g}" if target else "")


class Table:
    def __init__(self):
        self.races = defaultdict(list)
        self.figures = defaultdict(list)

    def add_race(self, name, times, target):
        self.races[name, target].append(times)

    def add_figure(self, name, value, target="", rule=max):
        self.figures[name, target, rule].append(value)

    def rows(self):
        for (name, target), races in self.races.items():
            yield ratio_row(name, races, target)
        for (name, target, rule), values in self.figures.items():
            yield Row(name, "", rule(values), target)

    def publish(self, write_line):
        before = json.loads(SAVED.read_text()) if SAVED.exists() else {}
        write_line(HEADER)
        for row in self.rows():
            write_line(row.line(before.get(row.name)))
        SAVED.parent.mkdir(exist_ok=True)
        SAVED.write_text(json.dumps(before | {row.name: float(row.value) for row in self.rows()}, indent=1))
