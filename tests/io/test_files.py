import gzip
import io
import json
import pickle
import zipfile

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

import pylcp
from tests.support import ROOT, checked, one_of_each

TEXTS = {
    "siconos": ("2\n0\n2\n2\n2 2\n2 0\n1 2\n-4 -1.5\n", "z", [1.625, 0.75]),
    "boxqp": ("2\n1.5 -1\n-2 1\n1 4\n", "objective", 2.5),
    "uplcp": (
        "lcp\nh\n1\nk\n1\nM_data\n1,1,0,2\nq_data\n1,0,1.5\n1,1,-1\nParam_Space\n1,1,-1\n2,1,1\nParam_Space_RHS\n0\n3\nEND\n",
        "breakpoints",
        [1.5],
    ),
    "lpcc": (
        "[1,1,1]\n[1]\n[1]\n[1.5]\n[-2]\n[[1,1,1],\n[0],[1],[0],[1]]\n[[1,1,0],[0],[0],[],[]]\n"
        "[[1,1,0],[0],[0],[],[]]\n[[1,1,1],[0],[1],[0],[1]]\n",
        "objective",
        3.5,
    ),
    "mps": (
        "NAME t\nROWS\n N cost\n G low\nCOLUMNS\n x cost 1 low 1\n"
        "RHS\n rhs low 1.5\nBOUNDS\n UP bnd x 4\nQUADOBJ\n x x 2\nENDATA\n",
        "objective",
        3.75,
    ),
}
SAVED_AS = {
    "clean": lambda text: text.encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "crlf and blank lines": lambda text: text.replace("\n", "\r\n\r\n").encode(),
    "comments": lambda text: text.replace("\n", "\n# note 1\n").encode(),
    "case": lambda text: text.swapcase().encode(),
    "tabs": lambda text: text.replace(" ", "\t").replace(",", ",\t").encode(),
    "title": lambda text: f"Essai n° 3\n{text}".encode("cp1252"),
    "fortran": lambda text: text.replace("1.5", "15D-1").encode(),
    "fraction": lambda text: text.replace("1.5", "3/2").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "problem").write_bytes(content.encode() if isinstance(content, str) else content)
        return pylcp.read(tmp_path / "problem", **options)

    return read


@pytest.mark.parametrize("how", SAVED_AS)
@pytest.mark.parametrize("kind", TEXTS)
def test_files_as_people_save_them(read, kind, how):
    text, field, expected = TEXTS[kind]
    assert getattr(checked(read(SAVED_AS[how](text))), field) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("kind", "old", "new", "cause"),
    [
        ("siconos", "-4 -1.5\n", "-4", "line 8: the file ends after 5 of the 6"),
        ("siconos", "1 2\n", "1 x\n", "line 7: 'x' is not a number"),
        ("siconos", "-1.5", "nan", "line 8: 'nan' is not a finite"),
        ("siconos", "-1.5", "-1,5", "line 8: a comma may be a decimal mark"),
        ("siconos", "2 2\n", "2 3\n", "line 5: the matrix has size 3"),
        ("boxqp", "1 4\n", "1 4 5\n", "line 4: .* need 6 numbers, but there are 7"),
        ("boxqp", "2\n", "99999999999\n", "line 1: the size is 99999999999, beyond the limit"),
        ("uplcp", "END\n", "", "ends without END"),
        ("uplcp", "1,1,0,2", "1,2,0,2", "line 7: the column is 2, beyond the limit of 1"),
        ("uplcp", "1,1,-1\nP", "1,0,-1\nP", "line 10: entry .* is given twice"),
        ("lpcc", "[1.5]", "[1.5,2]", "line 4: f must have 1 entries"),
        ("lpcc", "[0],[1]]\n[[1,1,0]", "[7],[1]]\n[[1,1,0]", "line 7: the columns of A"),
        ("mps", " UP bnd x 4", " BV bnd x", "integer variables are not supported: x"),
        ("mps", "low 1.5", "low 1.5.2", "line 8: '1.5.2' is not"),
        ("mps", "ENDATA\n", "", "ends without ENDATA"),
    ],
)
def test_errors_give_the_line_and_the_cause(read, kind, old, new, cause):
    with pytest.raises(pylcp.InputError, match=cause):
        read(TEXTS[kind][0].replace(old, new, 1))


@pytest.mark.parametrize("kind", ["siconos", "boxqp", "uplcp", "lpcc"])
def test_any_bytes_give_a_problem_or_an_input_error(read, kind):
    rng, refused = np.random.default_rng(0), 0
    inserts = [
        b"",
        b"-",
        b"9",
        b"\n",
        b",",
        b";",
        b"[",
        b"]",
        b"e99",
        b"1e400",
        b"/0",
        b"\xff",
        b"\0",
        b" 0 ",
        b".",
        b"END",
        b"h",
        b"inf",
    ]
    for _ in range(600):
        data = TEXTS[kind][0].encode()
        for at in rng.integers(0, len(data), rng.integers(1, 4)):
            data = (
                data[:at]
                + inserts[rng.integers(len(inserts))]
                + data[at + rng.choice([0, 1, 5, 999], p=[0.4, 0.4, 0.15, 0.05]) :]
            )
        try:
            assert isinstance(read(data), pylcp.Problem)
        except pylcp.InputError:
            refused += 1
    assert 200 < refused < 600


def test_lp_format_and_named_arrays(read, tmp_path):
    assert (
        checked(read("Maximize\n obj: x + 2 y + 1\nSubject To\n c: x + y <= 4\nBounds\n y <= 3\nEnd\n")).objective == 8
    )
    M, q = np.array([[2, 1], [1, 2]], np.uint8), np.array([[-4], [1]], np.int16)
    np.savez(tmp_path / "a.npz", M=M, q=q)
    savemat(tmp_path / "a.mat", {"M": sparse.csc_array(M * 1.0), "q": q})
    assert [checked(pylcp.read(tmp_path / name)).z.tolist() for name in ("a.npz", "a.mat")] == [[2, 0]] * 2
    for name in ("a.npz", "a.mat"):
        with pytest.raises(pylcp.InputError, match="damaged"):
            read((tmp_path / name).read_bytes()[:-30])
    np.savez(tmp_path / "b.npz", M=np.array([{}]), q=q)
    with pytest.raises(pylcp.InputError, match="pickled"):
        pylcp.read(tmp_path / "b.npz")


@pytest.mark.parametrize("k", range(len(one_of_each())))
def test_saving_pickling_and_the_samples_of_each_version(k, tmp_path):
    problem = one_of_each()[k]
    result = checked(problem, certify=True)
    pylcp.write(problem, tmp_path / "p")
    pylcp.write(result, tmp_path / "r")
    samples = ROOT / "tests" / "samples"
    for p, r in (
        (pylcp.read(tmp_path / "p"), pylcp.read_result(tmp_path / "r")),
        *((pylcp.read(samples / f"v{v}-{k}.problem"), pylcp.read_result(samples / f"v{v}-{k}.result")) for v in (1, 2)),
        pickle.loads(pickle.dumps((problem, result))),
    ):
        assert (
            repr(p) == repr(problem)
            and type(r) is type(result)
            and pylcp.verify(problem, r).ok
            and pylcp.verify(p, result).ok
        )


def test_a_newer_version_is_refused_and_a_failed_write_changes_nothing(read, tmp_path, monkeypatch):
    newer = io.BytesIO()
    np.savez(newer, pylcp=np.frombuffer(json.dumps({"version": 99}).encode(), np.uint8))
    with pytest.raises(pylcp.InputError, match="version 99"):
        read(newer.getvalue())

    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(pylcp.InputError, match="No space"):
        pylcp.write(one_of_each()[0], tmp_path / "problem")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [newer.getvalue()]


def test_a_declared_size_is_refused_before_it_is_allocated(read):
    header, archive = io.BytesIO(), io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)})
    with zipfile.ZipFile(archive, "w") as file:
        file.writestr("M.npy", header.getvalue())
    with pytest.raises(pylcp.InputError, match="declares the shape"):
        read(archive.getvalue())


def test_a_pickled_result_that_lacks_newer_fields():
    problem = one_of_each()[2]
    result = checked(problem)
    del result.moved, result.tail, result.stats.stages
    restored = pickle.loads(pickle.dumps(result))
    assert pylcp.verify(problem, restored).ok and restored.stats.stages == ()


def test_a_path_of_version_1_with_far_bounds_keeps_its_proof():
    path = pylcp.read_result(ROOT / "tests" / "samples" / "v1-far-bounds.result")
    assert "infeasible" in [piece.status for piece in path.pieces]
    assert pylcp.verify(path.problem, path).ok
