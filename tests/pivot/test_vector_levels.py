"""Each table of vector loops that this processor can run. The choice is made on import, so each needs a process."""

import os
import subprocess
import sys

import pytest

from pivot._core.vector import available
from tests.support import ROOT

SOLVE_ONE_OF_EACH = """
from pivot._core.vector import level
from tests.support import box_qp, checked, one_of_each, random_lpcc

for problem in [*one_of_each(), box_qp(30), random_lpcc(20, 40, 20)]:
    checked(problem, certify=True)
print(level)
"""


def run_at(level, script):
    environment = os.environ | {"PYLCP_VECTOR": level}
    return subprocess.run([sys.executable, "-c", script], cwd=ROOT, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize("level", available)
def test_each_level_solves_every_kind_of_problem(level):
    process = run_at(level, SOLVE_ONE_OF_EACH)
    assert process.stdout.strip() == level, process.stderr


def test_an_unknown_level_is_refused_with_those_on_offer():
    process = run_at("avx1024", "import pivot._core.vector")
    assert "ImportError: PYLCP_VECTOR=avx1024: this processor offers baseline" in process.stderr
