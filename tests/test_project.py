"""The stubs, and every example in the docstrings, the manual and examples/."""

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
from tests.test_layers import imports, module_of

matplotlib.use("agg")


def test_every_kernel_that_python_calls_has_a_stub_of_real_names():
    called = {name for module, names in imports().items() if module.startswith("pylcp") for name in names}
    kernels = list((ROOT / "src" / "pivot").rglob("*.pyx"))
    assert kernels
    for path in kernels:
        module = import_module(module_of(path))
        stub = path.with_suffix(".pyi")
        assert path.with_suffix(".pxd").exists()
        assert stub.exists() or module.__name__ not in called
        for node in ast.parse(stub.read_text()).body if stub.exists() else ():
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
    source = (ROOT / "src" / "pivot" / "_core" / "yardstick.pyx").read_text()
    kernels = {name: float(value) for name, value in re.findall(r"^([A-Z_]+) = (\S+)$", source, re.MULTILINE)}
    facade = {}
    for module in ("_verify.yardstick", "_base.tolerances", "_forms.far", "_forms.resting"):
        constants = vars(import_module(f"pylcp.{module}"))
        assert all(constants[name] == kernels[name] for name in constants.keys() & kernels.keys()), module
        facade |= constants
    assert kernels.keys() - facade.keys() == {"STRICTNESS"}
