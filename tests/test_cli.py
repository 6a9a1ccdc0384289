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


def strictly(text):
    return json.loads(text, parse_constant=pytest.fail)


@pytest.mark.parametrize(
    "problem", [*one_of_each(), pylcp.LP([1], [[1]], [-1], lb=0), pylcp.LP([1])], ids=lambda p: type(p).__name__
)
def test_solve_save_plot_and_verify(problem, tmp_path, capsys):
    file, out, picture = (str(tmp_path / name) for name in ("problem", "out", "picture.png"))
    pylcp.write(problem, file)
    assert main(["solve", file, "--json", "--output", out, "--plot", picture, "--certify"]) == 0
    printed = capsys.readouterr()
    assert strictly(printed.out)["status"] == pylcp.solve(problem).status and not printed.err
    assert (tmp_path / "picture.png").read_bytes().startswith(b"\x89PNG")
    assert (
        main(["verify", file, out]) == 0
        and main(["solve", file, "-numThreads", "2", "-parStart", "T", "-showProgress", "F"]) == 0
    )
    assert "status     " in capsys.readouterr().out


def test_exit_statuses(tmp_path, capsys):
    assert main(["solve", EXAMPLE, "--max-iter", "0"]) == 1
    pylcp.write(pylcp.solve_lcp([[1, 0, 0]] * 3, [1, 1, 1]), tmp_path / "other")
    assert main(["verify", EXAMPLE, str(tmp_path / "other"), "--json"]) == 1
    for arguments in (
        ["solve", "absent"],
        ["solve", EXAMPLE, "--method", "x"],
        ["solve", EXAMPLE, "--output", EXAMPLE],
        ["solve"],
        ["solve", EXAMPLE, "--index", "1"],
    ):
        capsys.readouterr()
        assert main(arguments) == 2
        printed = capsys.readouterr()
        assert not printed.out and printed.err.count("\n") == 1


def test_module_and_version():
    printed = subprocess.run([sys.executable, "-m", "pylcp", "--version"], capture_output=True, text=True, check=True)
    assert printed.stdout.split() == ["pylcp", pylcp.__version__]


def test_ctrl_c_prints_the_best_answer_so_far(tmp_path):
    pylcp.write(box_qp(300), tmp_path / "hard")
    script = (
        "import sys, pylcp.cli, pylcp._run as r; report = r.Run.report;"
        "r.Run.report = lambda *a: (report(*a), print(file=sys.stderr, flush=True)); sys.exit(pylcp.cli.main())"
    )
    command = [sys.executable, "-c", script, "solve", tmp_path / "hard", "--json", "--time-limit", "100"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as child:
        child.stderr.readline()
        time.sleep(0.1)
        child.send_signal(signal.SIGINT)
        answer = strictly(child.communicate(timeout=60)[0])
    assert child.returncode == 1 and answer["status"] == "limit" and answer["bound"] < answer["objective"] < 0
