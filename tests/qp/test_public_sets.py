"""The optima of Netlib, and of Maros and Meszaros."""

import pytest

import pylcp
from tests.support import checked, references

QUICK_LARGE = {"AUG3DQP.mat", "CONT-050.mat", "KSIP.mat", "MOSARQP1.mat", "QSHIP04L.mat", "QSIERRA.mat", "QSHIP12L.mat"}


def is_quick(row):
    return max(int(row["variables"]), int(row["constraints"])) <= 1000 or row["file"] in QUICK_LARGE


def is_readable(row):
    """The names in forplan have spaces, which only a reader of fixed columns could take."""
    return not row["file"].startswith("forplan")


@pytest.mark.parametrize("row", references("qp", is_quick))
def test_maros_meszaros(row):
    result = checked(pylcp.read(row["path"]))
    assert result.objective == pytest.approx(float(row["minimum"]), rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("row", references("lp", is_readable))
def test_netlib(row):
    result = checked(pylcp.read(row["path"]), row["status"])
    if row["status"] == "solved":
        assert result.objective == pytest.approx(float(row["minimum"]), rel=1e-6)
