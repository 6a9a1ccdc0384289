"""The names that the package `pivot` promises, and the examples in their docstrings."""

import doctest

import pytest

import pivot


@pytest.mark.parametrize("name", ["Outcome", "Tableau", "Tableau.block_pivot", "c_solver", "get_include"])
def test_docstring_example(name):
    owner, _, member = name.partition(".")
    documented = getattr(pivot, owner)
    if member:
        documented = getattr(documented, member)
    example = doctest.DocTestParser().get_doctest(documented.__doc__, {}, name, None, 0)
    results = doctest.DocTestRunner().run(example)
    assert results.attempted > 0
    assert results.failed == 0


def test_every_listed_name_exists_and_others_do_not():
    assert all(hasattr(pivot, name) for name in pivot.__all__)
    assert not hasattr(pivot, "SimplexKernel")
