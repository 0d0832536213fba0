"""The `dbtsim` command. Each subcommand is a module with `add_arguments` and `main`."""

import argparse
import errno
import importlib
import io
import os
import re
import sys
from collections.abc import Sequence
from typing import NoReturn

COMMANDS = {
    "serve": "open the dashboard",
    "run": "simulate a model, and write its time course as CSV",
    "resume": "carry on a saved run",
    "sweep": "run a model at many values of its parameters",
    "fit": "fit a model's parameters to measured data",
    "describe": "list a model's parameters, molecules and rules",
    "export": "write a model as a BNGL file, the language of BioNetGen",
    "methods": "repeat the tests in Chang and Yang's paper on this method",
}
BAD_INPUT = 2
INTERRUPTED = 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"dbtsim: error: {message} (see {self.prog} --help)\n")


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(map(_with_plain_dashes, sys.argv[1:] if argv is None else argv))
    if isinstance(sys.stdout, io.TextIOWrapper):  # a pipe on Windows has no ×, − or µ
        sys.stdout.reconfigure(errors="replace")
    try:
        return _run(arguments)
    except KeyboardInterrupt:
        print("dbtsim: interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # as after `| head`
        _drop_output()
        return 0
    except OSError as error:
        if error.errno != errno.ENOSPC:
            raise
        _drop_output()
        print(f"dbtsim: error: cannot write: {error.strerror}", file=sys.stderr)
        return BAD_INPUT


def _with_plain_dashes(argument: str) -> str:
    """A flag as it was typed: word processors make one long dash of `--`."""
    if argument.isascii() or os.path.lexists(argument):
        return argument
    from dbtsim_core.base.typography import plain

    flag, equals, value = argument.partition("=")
    if found := re.fullmatch(r"--?([a-z][a-z-]*)", plain(flag)):
        return ("--" if found[1][1:] else "-") + found[1] + equals + value
    return argument


def _drop_output() -> None:
    """Python's last flush must not fail again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _run(arguments: list[str]) -> int:
    parser = _parser(arguments[0] if arguments else None)
    args, unknown = parser.parse_known_args(arguments)
    if unknown:
        # Left to argparse, this would point to the help of `dbtsim`, which lists no flags.
        parser.prog = f"dbtsim {args.command or ''}".strip()
        bare = "set" in args and "=" in unknown[0] and not unknown[0].startswith("-")
        hint = "; each NAME=VALUE needs its own flag, such as --set" if bare else ""
        parser.error(f"unrecognized arguments: {' '.join(unknown)}{hint}")
    if args.version:
        from importlib.metadata import version

        print(f"dbtsim {version('dbtsim')}")
        return 0
    if args.command is None:
        parser.print_help()
        return 0
    from dbtsim_core.base.checks import InputError, explaining_memory

    try:
        explaining_memory(args.command_main)(args)
        sys.stdout.flush()
    except InputError as error:
        print(f"dbtsim: error: {error}", file=sys.stderr)
        return BAD_INPUT
    return 0


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    """Only the chosen command is imported: `run` should not wait for Panel."""
    parser = _Parser(
        prog="dbtsim",
        description="Simulate molecules that bind to one another, form clusters and come apart.",
        epilog="New here? Try `dbtsim serve`, or `dbtsim run tlbr` for a built-in model. "
        "`dbtsim COMMAND --help` explains a command.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="store_true", help="print the version")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, summary in COMMANDS.items():
        # An abbreviated flag would stop working the day a similar one is added.
        command = commands.add_parser(name, help=summary, allow_abbrev=False)
        command.description = f"{summary[0].upper()}{summary[1:]}."
        if name == chosen:
            module = importlib.import_module(f"{__name__}.{name}")
            module.add_arguments(command)
            command.set_defaults(command_main=module.main)
    return parser
