"""The `pylcp` command."""

import json
import signal
import subprocess
import sys
import time

import pytest

import pylcp
from pylcp.cli import main
from tests.support import ROOT, box_qp, one_of_each

EXAMPLE = str(ROOT / "examples" / "contact.dat")
INFEASIBLE = pylcp.LP([1], [[1]], [-1], lb=0)
UNBOUNDED = pylcp.LP([1])

#: The command, with a line on standard error after each report, which shows that its search is under way.
ANNOUNCING_COMMAND = """
import sys
import pylcp.cli
from pylcp._run import Run

report = Run.report

def report_and_announce(*arguments, **keywords):
    report(*arguments, **keywords)
    print(file=sys.stderr, flush=True)

Run.report = report_and_announce
sys.exit(pylcp.cli.main())
"""


def strict_json(text):
    """NaN and Infinity, which Python would accept, are no JSON."""
    return json.loads(text, parse_constant=pytest.fail)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


each_problem = pytest.mark.parametrize(
    "problem", [*one_of_each(), INFEASIBLE, UNBOUNDED], ids=lambda problem: type(problem).__name__
)


@each_problem
def test_solve_save_plot_and_verify(problem, tmp_path, capsys):
    pylcp.write(problem, "problem")
    assert main(["solve", "problem", "--json", "--output", "result", "--plot", "picture.png", "--certify"]) == 0
    printed = capsys.readouterr()
    assert strict_json(printed.out)["status"] == pylcp.solve(problem).status
    assert not printed.err
    assert (tmp_path / "picture.png").read_bytes().startswith(b"\x89PNG")

    assert main(["verify", "problem", "result"]) == 0
    assert capsys.readouterr().out.startswith("ok: ")


@each_problem
def test_the_text_for_a_person_with_the_flags_of_uplcp(problem, capsys):
    pylcp.write(problem, "problem")
    assert main(["solve", "problem", "-numThreads", "2", "-parStart", "T", "-showProgress", "F"]) == 0
    assert f"status     {pylcp.solve(problem).status} (" in capsys.readouterr().out


def test_an_undecided_problem_exits_with_1():
    assert main(["solve", EXAMPLE, "--max-iter", "0"]) == 1


def test_a_failed_check_exits_with_1(capsys):
    pylcp.write(pylcp.solve_lcp([[1, 0, 0]] * 3, [1, 1, 1]), "other")
    assert main(["verify", EXAMPLE, "other", "--json"]) == 1
    report = strict_json(capsys.readouterr().out)
    assert not report["ok"]
    assert report["failures"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "required: file"),
        (["absent"], "absent: "),
        (["problem", "--method", "x"], "method must be one of"),
        (["problem", "--index", "1"], "index 1 is out of range"),
        (["problem", "--output", "problem"], "already this run's input or output"),
        (["problem", "--output", "absent/result"], "its folder does not exist"),
        (["problem", "--plot", "picture.gif"], "a picture must be"),
    ],
)
def test_bad_input_exits_with_2_and_one_line(arguments, cause, capsys):
    pylcp.write(pylcp.read(EXAMPLE), "problem")
    assert main(["solve", *arguments]) == 2
    printed = capsys.readouterr()
    assert not printed.out
    assert printed.err.count("\n") == 1
    assert cause in printed.err


def test_module_and_version():
    printed = subprocess.run([sys.executable, "-m", "pylcp", "--version"], capture_output=True, text=True, check=True)
    assert printed.stdout.split() == ["pylcp", pylcp.__version__]


def test_ctrl_c_prints_the_best_answer_so_far():
    pylcp.write(box_qp(300), "hard")
    command = [sys.executable, "-c", ANNOUNCING_COMMAND, "solve", "hard", "--json", "--time-limit", "100"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as child:
        child.stderr.readline()
        time.sleep(0.1)
        child.send_signal(signal.SIGINT)
        printed, _ = child.communicate(timeout=60)
    answer = strict_json(printed)
    assert child.returncode == 1
    assert answer["status"] == "limit"
    assert answer["bound"] < answer["objective"] < 0
