import importlib
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np

import pivot
import pylcp
from tests.support import definite

M, Q = definite(np.random.default_rng(0), 9), np.random.default_rng(1).normal(size=(50, 9))
SETUP = """
import os, sys, pivot
from Cython.Build import cythonize
from setuptools import Extension, setup
flags = ["-O0"] + ["-fopenmp"] * (sys.platform == "linux")
extension = Extension("outside", ["outside.pyx"], extra_compile_args=flags, extra_link_args=flags)
setup(ext_modules=cythonize(extension, include_path=[os.path.dirname(pivot.get_include())]))
"""


def test_an_outside_extension_solves_inside_prange(tmp_path, monkeypatch):
    shutil.copy(Path(__file__).with_name("outside.pyx"), tmp_path)
    subprocess.run([sys.executable, "-c", SETUP, "-q", "build_ext", "--inplace"], cwd=tmp_path, check=True)
    monkeypatch.syspath_prepend(tmp_path)
    z, outcomes = importlib.import_module("outside").solve_rows(M, Q)
    assert not outcomes.any()
    np.testing.assert_array_equal(z, pylcp.solve_lcp_batch(M, Q).z)


def test_a_numba_loop_calls_the_solver():
    solve, work = pivot.c_solver(), np.empty(pivot.workspace_size(9), np.uint8)

    @numba.njit(nogil=True)
    def solve_rows(M, Q, work):
        z, w = np.empty_like(Q), np.empty(len(M))
        for i in range(len(Q)):
            solve(
                len(M),
                M.ctypes.data,
                Q[i].ctypes.data,
                0,
                0,
                1e-8,
                -1,
                work.ctypes.data,
                z[i].ctypes.data,
                w.ctypes.data,
            )
        return z, w

    np.testing.assert_array_equal(solve_rows(M, Q, work)[0], pylcp.solve_lcp_batch(M, Q).z)
