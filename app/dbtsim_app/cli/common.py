"""Options and output that several commands share."""

import argparse
import os
import signal
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import IO, Any

from dbtsim_core import InputError, Model
from dbtsim_core.base.checks import as_typed, shown
from dbtsim_core.formats.files import replacing
from dbtsim_core.formats.loading import load_model
from dbtsim_core.formats.presets import TITLES
from dbtsim_core.formats.saved import SUFFIX
from dbtsim_core.running import ENGINES, SAMPLINGS

MODEL, RESULTS, SAVED_RUN = "a model", "results", "a saved run"
_CONTENT_BY_SUFFIX = {".bngl": MODEL, SUFFIX: SAVED_RUN} | dict.fromkeys(
    (".csv", ".tsv", ".gdat", ".scan"), RESULTS
)
_QUIET_SECONDS = 1

# Numbers are left as text here: the core checks them, with the same messages for every front end.


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    """MODEL, --set and --rings."""
    parser.add_argument(
        "model",
        metavar="MODEL",
        help=f"a built-in model ({', '.join(TITLES)}), or the path of a BNGL file",
    )
    add_set_argument(parser, "`dbtsim describe MODEL` lists them")
    parser.add_argument(
        "--rings",
        action="store_true",
        help="let a BNGL file's rules A + B also bind two molecules of one cluster, closing a ring",
    )


def add_set_argument(parser: argparse.ArgumentParser, which: str) -> None:
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help=f"change a parameter, as in --set k_off=0.4; repeat it for more. {which}",
    )


def add_run_arguments(parser: argparse.ArgumentParser, samples: str) -> None:
    """--t-end, --samples with this help, --replicates, --seed, --engine and --sampling."""
    parser.add_argument(
        "--t-end",
        metavar="T",
        help="simulate T seconds, and skip any actions in a BNGL file, such as simulate() "
        "(default: carry out the file's actions, or else use the model's own end time)",
    )
    parser.add_argument("--samples", metavar="N", help=samples)
    parser.add_argument(
        "--replicates", metavar="R", default=1, help="make R independent runs (default: 1)"
    )
    add_seed_argument(parser, "the BNGL file's, or else a random one")
    add_engine_argument(parser)
    parser.add_argument(
        "--sampling",
        choices=SAMPLINGS,
        default=SAMPLINGS[0],
        help="how the next pair of sites to bind is drawn. Both are exact, and differ in speed "
        "(default: %(default)s)",
    )


def add_seed_argument(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument(
        "--seed",
        metavar="S",
        help=f"a whole number; the same seed gives the same result (default: {default}, which "
        "is printed)",
    )


def add_engine_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--engine",
        choices=ENGINES,
        default="auto",
        help="the algorithm. All are exact, and differ in speed and in the models that they can "
        "run (default: auto, which picks one; `dbtsim describe MODEL` says which)",
    )


def add_output_argument(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument(
        "-o", "--output", metavar="FILE", help=f"write {what} (default: standard output)"
    )


def assignments(texts: list[str], flag: str = "--set") -> dict[str, str]:
    """NAME=VALUE arguments by name; the last for a name wins."""
    pairs = [as_typed(text).partition("=") for text in texts]
    for name, equals, value in pairs:
        if not (name.strip() and equals):
            raise InputError(f"{flag} takes NAME=VALUE, not {shown(name + equals + value)}")
    return {as_typed(name): as_typed(value) for name, _, value in pairs}


def model_from(args: argparse.Namespace) -> Model:
    """The model that MODEL, --set and --rings ask for."""
    return load_model(args.model, assignments(args.set), rings=args.rings)


def tell_notes(model: Model, cautions: Iterable[str]) -> None:
    """Report how a file was read. Call it once all input is accepted, so an error stands alone."""
    for note in model.template.notes if model.template else ():
        tell(note)
    warn(cautions)


def warn(cautions: Iterable[str]) -> None:
    for caution in cautions:
        tell(f"warning: {caution}")


def tell(message: str) -> None:
    print(f"dbtsim: {message}", file=sys.stderr)


def check_distinct(*paths: str | None) -> None:
    """Refuse to write over an input, or two things into one file."""
    given = [path for path in paths if path and path != "-"]
    for place, path in enumerate(given):
        if any(os.path.realpath(path) == os.path.realpath(other) for other in given[:place]):
            raise InputError(f"{path} is named twice: writing it would destroy the other")


def check_suffix(flag: str, path: str | None, content: str) -> None:
    """Refuse a name that is meant for something else: it may be the only copy of a model."""
    meant = _CONTENT_BY_SUFFIX.get(Path(path or "").suffix.lower(), content)
    if meant != content:
        raise InputError(f"{flag} writes {content}, and {path} is a name for {meant}")


def model_file(args: argparse.Namespace) -> str | None:
    return None if args.model in TITLES else str(args.model)


@contextmanager
def output(path: str | None) -> Iterator[IO[str]]:
    """Standard output, or a file that replaces `path` only if all goes well."""
    if path is None or path == "-":
        yield sys.stdout
    else:
        with replacing(path) as file:
            yield file


@contextmanager
def unwinding_on_sigterm() -> Iterator[None]:
    """A job scheduler stops work with SIGTERM, which would otherwise leave partial files."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


class _ProgressBar:
    """Stands in for tqdm until there is something to show: a short run is spared its import."""

    def __init__(self, total: float, description: str, initial: float) -> None:
        self.n = initial
        self._total, self._description = total, description
        self._due: float | None = None  # from the first news, so that compiling does not count
        self._shown: Any = None

    def update(self, more: float) -> None:
        self.n += more
        self._due = self._due or time.monotonic() + _QUIET_SECONDS
        if self._shown is not None:
            self._shown.update(more)
        elif time.monotonic() >= self._due:
            from tqdm import tqdm

            self._shown = tqdm(
                total=self._total,
                initial=self.n,
                desc=self._description,
                leave=False,
                miniters=0,
                mininterval=0.1 if sys.stderr.isatty() else 5,
                bar_format="{l_bar}{bar}| {elapsed}<{remaining}",
            )

    def close(self) -> None:
        if self._shown is not None:
            self._shown.close()


def progress_bar(total: float, description: str, initial: float = 0) -> closing[_ProgressBar]:
    """A bar on standard error that shows only once the work has taken a second."""
    return closing(_ProgressBar(total, description, initial))


@contextmanager
def compiling() -> Iterator[None]:
    """Explain the wait, once, if any thread starts to compile. It is also a decorator."""
    from numba.core import event

    from dbtsim_core.base.jit.cache import is_kept

    class Notice(event.Listener):
        given = False  # numba's own lock guards it

        def on_start(self, started: Any) -> None:
            if not self.given:
                self.given = True
                _tell_compiling(is_kept(started.data["dispatcher"]))

        def on_end(self, ended: Any) -> None:
            pass

    with event.install_listener("numba:compile", Notice()):
        yield


def _tell_compiling(kept: bool) -> None:
    from tqdm import tqdm

    with tqdm.external_write_mode(sys.stderr):  # a bar may be showing
        if kept:
            tell("compiling the engine; this is needed only once")
        else:
            tell("compiling the engine; to keep it, set NUMBA_CACHE_DIR to a writable folder")
