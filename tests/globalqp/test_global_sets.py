"""The published optima of the public benchmark sets."""

import pytest

import pylcp
from tests.support import checked, references


def has_under_80_variables(row):
    return row["file"] < "spar080"


def is_small_and_proved(row):
    return int(row["variables"]) <= 20 and row["proved"] == "yes"


@pytest.mark.parametrize("row", references("boxqp", has_under_80_variables))
def test_boxqp_set(row):
    result = checked(pylcp.read(row["path"]))
    assert result.objective == pytest.approx(float(row["maximum"]), rel=2e-6)
    assert result.bound >= result.objective


@pytest.mark.parametrize("row", references("globalqp", is_small_and_proved))
def test_globalqp_set(row):
    result = checked(pylcp.read(row["path"]))
    assert result.objective == pytest.approx(float(row["best"]), rel=1e-5, abs=1e-5)
