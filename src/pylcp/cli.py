"""The `pylcp` command. It exits with 0 for a decided problem, 1 for an undecided one, and 2 for bad input."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

import pylcp
from pylcp._base.input import InputError

__all__ = ["main"]


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _flag(word: str) -> bool:
    if word.upper() not in ("T", "F", "TRUE", "FALSE"):
        raise argparse.ArgumentTypeError(f"expected T or F, not {word!r}")
    return word[0].upper() == "T"


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="pylcp", description="Solve complementarity problems, and what reduces to them, with checked answers."
    )
    parser.add_argument("--version", action="version", version=f"pylcp {pylcp.__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    solve = commands.add_parser("solve", help="solve the problem in a file")
    verify = commands.add_parser("verify", help="re-check a saved result against its problem")
    for command in (solve, verify):
        command.add_argument("file", type=Path, help="the problem; its format is told from its content")
        command.add_argument("--format", help="the format, if the content is ambiguous")
        command.add_argument("--index", type=int, default=0, help="which problem of the file, from 0")
        command.add_argument("--tol", type=float, help="the largest relative error of any row (1e-8)")
        command.add_argument("--gap", type=float, help="the relative gap of a global search (1e-6)")
        command.add_argument("--json", action="store_true", help="print one JSON object")
    verify.add_argument("result", type=Path, help="a file written by solve --output")
    solve.add_argument("--method", help='"auto", or one of the methods of the problem\'s class')
    solve.add_argument("--time-limit", type=float, metavar="SECONDS")
    solve.add_argument("--max-iter", type=int, metavar="N", help="the most pivots, or nodes of a search")
    solve.add_argument("--threads", "-numThreads", type=int, metavar="N")
    solve.add_argument("--certify", action="store_true", help="keep a proof of an LPCC's optimality")
    solve.add_argument("--output", type=Path, metavar="OUT", help="save the result")
    solve.add_argument("--plot", type=Path, metavar="PNG", help="save a picture of the result")
    solve.add_argument(
        "-showProgress", type=_flag, default=True, metavar="T|F", help="F hides the bar that a terminal shows"
    )
    solve.add_argument(
        "-parStart", type=_flag, metavar="T|F", help="accepted for upLCP users; threads always start in parallel"
    )
    return parser


def _check_targets(arguments: argparse.Namespace) -> None:
    """Fail before the work, not after it."""
    taken = [arguments.file]
    for path in filter(None, (arguments.output, arguments.plot)):
        if any(
            path.resolve() == other.resolve() or (path.exists() and other.exists() and path.samefile(other))
            for other in taken
        ):
            raise InputError(f"{path} is already this run's input or output; choose another name")
        if path.is_dir() or not path.resolve().parent.is_dir():
            raise InputError(f"{path}: cannot write, because it is a folder or its folder does not exist")
        taken.append(path)
    if arguments.plot:
        from pylcp._plot import pyplot

        pyplot().switch_backend("agg")
        if arguments.plot.suffix.lower() not in ("", ".png", ".svg", ".pdf", ".jpg", ".jpeg"):
            raise InputError(f"{arguments.plot}: a picture must be .png, .svg, .pdf or .jpg")


def _save_plot(result: Any, path: Path) -> None:
    from pylcp._io.archive import replace_atomically
    from pylcp._plot import plot_solution

    drawn = getattr(result, "history", None) or result
    figure = (drawn.plot() if hasattr(drawn, "plot") else plot_solution(result)).figure
    replace_atomically(path, lambda file: figure.savefig(file, format=path.suffix[1:].lower() or "png", dpi=130))


def _solve(problem: Any, arguments: argparse.Namespace) -> int:
    from pylcp._io.summary import as_json, as_text

    options = {
        name: getattr(arguments, name)
        for name in ("method", "tol", "gap", "time_limit", "max_iter", "threads", "certify")
    }
    with pylcp.interrupt_as_limit():
        result = pylcp.solve(problem, progress=arguments.showProgress and sys.stderr.isatty(), **options)
    if arguments.output:
        pylcp.write(result, arguments.output)
    if arguments.plot:
        _save_plot(result, arguments.plot)
    print(as_json(result) if arguments.json else as_text(problem, result), flush=True)
    return int(result.status in ("limit", "inconclusive"))


def _verify(problem: Any, arguments: argparse.Namespace) -> int:
    from pylcp._io.summary import as_json

    result = pylcp.read_result(arguments.result)
    report = pylcp.verify(
        problem, result, **{name: value for name in ("tol", "gap") if (value := getattr(arguments, name)) is not None}
    )
    summary = {
        "status": str(result.status),
        "ok": report.ok,
        "failures": report.failures,
        "unchecked": report.unchecked,
    }
    print(
        as_json(summary) if arguments.json else f"{'ok' if report.ok else 'FAILED'}: {result.status}; {report.message}"
    )
    return int(not report.ok)


def main(argv: Sequence[str] | None = None) -> int:
    try:
        arguments = _parser().parse_args(argv)
        if arguments.command == "solve":
            _check_targets(arguments)
        problem = pylcp.read(arguments.file, format=arguments.format, index=arguments.index)
        return (_solve if arguments.command == "solve" else _verify)(problem, arguments)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (InputError, ImportError, MemoryError, OSError) as error:
        print(f"pylcp: {' '.join(str(error).split()) or 'out of memory'}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("pylcp: interrupted", file=sys.stderr)
        return 130
