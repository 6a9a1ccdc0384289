"""The layers, the stubs, and every example in the docstrings, the manual and examples/."""

import ast
import doctest
import re
import runpy
import subprocess
import sys
from importlib import import_module

import matplotlib
import pytest

import pylcp
from tests.support import ROOT

matplotlib.use("agg")
LAYERS = [
    "_input _tolerances _problems _results _executor _run _kkt _convexity _program _far _resting _rounded"
    " _units _verify _pencil",
    "_unsettled _precise _highs _simplex _search",
    "_lcp _qp",
    "_parametric _biparametric",
    "_lpcc _qcqp",
    "_globalqp",
    "_solve _derivative _plot _io models cvxpy cli __main__ __init__",
]


def test_imports_point_downward():
    """An import inside a function may reach up only to draw a result or to solve afresh, and never in the checks."""
    level = {name: k for k, layer in enumerate(LAYERS) for name in layer.split()}
    for path in (ROOT / "src" / "pylcp").rglob("*.py"):
        own = path.relative_to(ROOT / "src" / "pylcp").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and (parts := node.module.split("."))[0] == "pylcp":
                other = parts[1] if len(parts) > 1 else node.names[0].name
                lazy = node.col_offset and other in ("_plot", "_solve") and own != "_verify"
                assert level[other] <= level[own] or lazy, f"{path} imports {node.module}"
            assert own != "_verify" or not getattr(node, "module", "").startswith("pivot")


def test_no_solver_accepts_an_answer_by_calling_verify():
    callers = {
        path.relative_to(ROOT / "src" / "pylcp").parts[0]
        for path in (ROOT / "src" / "pylcp").rglob("*.py")
        if re.search(r"^\s*(from|import) .*\b_?verify\b", path.read_text(), re.MULTILINE)
    }
    assert callers == {"__init__.py", "_verify"}


def test_every_kernel_has_a_pxd_and_a_stub_of_real_names():
    for path in (ROOT / "src" / "pivot").glob("*.pyx"):
        module = import_module(f"pivot.{path.stem}")
        assert path.with_suffix(".pxd").exists()
        for node in ast.parse(path.with_suffix(".pyi").read_text()).body:
            if isinstance(node, ast.FunctionDef | ast.ClassDef):
                real = getattr(module, node.name)
                assert all(hasattr(real, member.name) for member in node.body if isinstance(member, ast.FunctionDef))


def test_import_loads_nothing_heavy():
    script = "import sys, pylcp; print(*sys.modules)"
    loaded = set(
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    )
    assert "pylcp" in loaded and not loaded & {"scipy.optimize", "scipy.sparse.linalg", "matplotlib", "pysat", "tqdm"}


def test_docstring_examples():
    names = {
        f"pylcp.{'.'.join(path.relative_to(ROOT / 'src' / 'pylcp').with_suffix('').parts)}".removesuffix(".__init__")
        for path in (ROOT / "src" / "pylcp").rglob("*.py")
    }
    results = [doctest.testmod(import_module(name)) for name in sorted(names)]
    assert sum(r.attempted for r in results) > 20 and not any(r.failed for r in results)
    assert all(hasattr(pylcp, name) for name in pylcp.__all__)


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))], ids=lambda path: path.name
)
def test_manual(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page.read_text()
    test = doctest.DocTestParser().get_doctest(
        "\n".join(re.findall(r"```pycon\n(.*?)```", text, re.DOTALL)), {}, page.name, None, 0
    )
    assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(test).failed
    for block in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        (tmp_path / "block.py").write_text(block)
        subprocess.run([sys.executable, "block.py"], check=True)
    assert all((page.parent / link).exists() for link in re.findall(r"\]\((?!http)([^)#]+)", text))


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.name)
def test_example(script, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script), run_name="__main__")
    assert (tmp_path / f"{script.stem}.png").stat().st_size > 5000


def test_verify_and_the_kernels_have_the_same_yardstick():
    source = (ROOT / "src" / "pivot" / "yardstick.pyx").read_text()
    kernels = {name: float(value) for name, value in re.findall(r"^([A-Z_]+) = (\S+)$", source, re.MULTILINE)}
    facade = {}
    for module in ("_verify.yardstick", "_tolerances", "_far", "_resting"):
        constants = vars(import_module(f"pylcp.{module}"))
        assert all(constants[name] == kernels[name] for name in constants.keys() & kernels.keys()), module
        facade |= constants
    assert kernels.keys() - facade.keys() == {"STRICTNESS"}
