"""The cache of compiled code, on a package of three small files in three folders."""

import json
import os
import stat
from typing import NamedTuple

import numba
import pytest

from dbtsim_core.base.jit import kernel
from dbtsim_core.base.jit.fingerprint import signature_digest
from tests.base.sandbox import FULL_DISK, python, read_only

pytestmark = pytest.mark.slow

FILES = {
    "toy/top/main.py": """
from dbtsim_core.base.jit import entry
from toy.low import parts

@entry
def total(n):
    return parts.scaled(n) + parts.scaled(1)
""",
    "toy/low/parts.py": """
from dbtsim_core.base.jit import kernel
from toy.constants import FACTOR

@kernel
def scaled(n):
    return FACTOR * n + 0
""",
    "toy/constants.py": "FACTOR = 10",
}
CALL = """
import json, sys
from numba.core import event
from dbtsim_core.base.jit.cache import is_kept
from toy.top.main import total

with event.install_recorder("numba:compile") as recorder:
    value = total(4)
print(json.dumps([value, len(recorder.buffer) // 2, is_kept(total)]))
"""
PLACES = ["chosen", "toy/top/__pycache__", "home", "tmp"]


class Outcome(NamedTuple):
    value: int
    compilations: int
    kept: bool


class Toy:
    def __init__(self, folder):
        self.folder = folder
        for name, text in FILES.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text)

    def call(self, *before, locked=(), **environment):
        lock = read_only(*(self.folder / place for place in locked))
        done = python(self.folder, lock, *before, CALL, **environment)
        assert not done.stderr
        return Outcome(*json.loads(done.stdout))

    def edit(self, name, old, new):
        (self.folder / name).write_text(FILES[name].replace(old, new))

    def entries(self, place=""):
        return list((self.folder / place).rglob("*.kernel"))


@pytest.fixture
def toy(tmp_path):
    return Toy(tmp_path)


@pytest.mark.parametrize("first", range(len(PLACES)), ids=PLACES)
def test_the_first_writable_folder_is_filled_and_then_serves_read_only(toy, first):
    lasting = PLACES[first] != "tmp"
    # Two compilations, not three: the literal argument gets no version of its own.
    assert toy.call(locked=PLACES[:first]) == (50, 2, lasting)
    (entry,) = toy.entries()
    assert entry.is_relative_to(toy.folder / PLACES[first])
    # Python takes only a writable folder for the temporary one.
    assert toy.call(locked=PLACES[:3]) == (50, 0, False)
    assert toy.call() == (50, 0, True)
    assert toy.entries() == [entry]


def test_with_nowhere_to_write_it_still_runs(toy):
    assert toy.call(read_only("")) == (50, 2, False)
    assert not toy.entries()


def test_a_full_disk_costs_a_compilation_and_leaves_no_litter(toy):
    assert toy.call(FULL_DISK) == (50, 2, False)
    assert not toy.entries()


@pytest.mark.parametrize("damage", ["emptied", "one bit"])
def test_a_damaged_file_is_replaced(toy, damage):
    toy.call()
    (entry,) = toy.entries()
    content = bytearray(entry.read_bytes())
    content[content.index(b"\x7fELF") + 100 if b"\x7fELF" in content else 1000] ^= 1
    entry.write_bytes(b"" if damage == "emptied" else content)
    assert toy.call() == (50, 2, True)
    assert toy.call() == (50, 0, True)


@pytest.mark.parametrize("flaw", ["open to others", "a link", "another's"])
def test_a_temporary_folder_that_others_could_write_to_is_not_used(toy, flaw):
    toy.call(locked=PLACES[:3])
    (folder,) = (toy.folder / "tmp").iterdir()
    assert stat.S_IMODE(folder.stat().st_mode) == 0o700
    (entry,) = toy.entries()
    written, before = entry.stat().st_mtime_ns, ""
    if flaw == "open to others":
        folder.chmod(0o777)
    elif flaw == "a link":
        folder.symlink_to(folder.rename(toy.folder / "elsewhere"))
    else:
        folder.rename(folder.with_name(f"dbtsim-kernels-{os.geteuid() + 1}"))
        before = f"import os; os.geteuid = lambda: {os.geteuid() + 1}"
    assert toy.call(before, locked=PLACES[:3]) == (50, 2, False)
    assert [entry.stat().st_mtime_ns for entry in toy.entries()] == [written]


def test_one_named_folder_shuts_out_the_others(toy):
    toy.call()
    assert toy.call(DBTSIM_KERNEL_CACHE=str(toy.folder / "only")) == (50, 2, True)
    assert len(toy.entries("only")) == 1


def test_an_edit_in_another_folder_takes_effect_and_replaces_the_entry(toy):
    toy.call()
    toy.edit("toy/low/parts.py", "+ 0", "+ 1")
    assert toy.call().value == 52
    toy.edit("toy/constants.py", "10", "20")
    assert toy.call().value == 102
    assert len(toy.entries()) == 1
    toy.edit("toy/constants.py", "10", "2 * 10  # the same")
    assert toy.call() == (102, 0, True)


def test_code_with_bounds_checks_is_kept_beside_the_usual(toy):
    toy.call()
    assert toy.call(NUMBA_BOUNDSCHECK="1").compilations == 2
    assert len(toy.entries()) == 2


def test_the_order_of_a_tuples_fields_is_in_the_key():
    pairs = [NamedTuple("Pair", [(name, int) for name in order]) for order in ("ab", "ba", "ab")]
    first, swapped, same = (signature_digest([numba.typeof((pair(1, 2), 0))]) for pair in pairs)
    assert first == same != swapped


def test_code_that_needs_the_compilers_imports_gets_them(toy):
    source = """
from dbtsim_core.base.jit import compiled

@compiled
def total(n):
    return len(set([str(i % 3) for i in range(n)]))
"""
    (toy.folder / "toy/top/main.py").write_text(source)
    assert toy.call().value == 3
    assert toy.call() == (3, 0, True)


#: How to take each of numba's internals away from us alone, and whether the cache survives that.
MISSING = {
    "_nrt": ("from numba.core.cpu import CPUTargetOptions as O; del O.__bases__[0]._nrt", True),
    "no_cpython_wrapper": (
        "from numba.core.cpu import CPUTargetOptions as O; del O.__bases__[0].no_cpython_wrapper",
        True,
    ),
    "JITCodeLibrary": ("from numba.core import codegen; del codegen.JITCodeLibrary", True),
    "a pass": (
        "import llvmlite.binding as b; del b.newpassmanagers.NewPassManager.add_sroa_pass",
        True,
    ),
    "the cache's hook": (
        """
        from numba.core.dispatcher import Dispatcher
        Dispatcher._cache = property(
            lambda self: self.renamed, lambda self, value: setattr(self, "renamed", value)
        )
        """,
        False,
    ),
    "_rebuild": ("from numba.core.compiler import CompileResult as C; del C._rebuild", False),
    "_reduce": ("from numba.core.compiler import CompileResult as C; del C._reduce", False),
}


@pytest.mark.parametrize("name", MISSING)
def test_a_missing_internal_costs_only_speed(toy, name):
    removal, cached = MISSING[name]
    assert toy.call(removal).value == 50
    again = toy.call(removal)
    assert again.value == 50
    assert (again.compilations == 0) == cached


def test_a_kernel_refuses_a_call_from_python():
    with pytest.raises(KeyError, match="only compiled code can call the kernel <lambda>"):
        kernel(lambda n: n + 1)(1)


def test_the_short_cuts_are_in_use_with_this_numba(toy):
    """Each is left out in silence when it does not fit, so only this test would tell."""
    code = """
        from toy.top.main import parts, total
        total(4)
        (result,) = parts.scaled.overloads.values()
        print(type(result.library).__name__, result.target_context.enable_nrt)
    """
    assert python(toy.folder, code).stdout.split() == ["_InlinedLibrary", "False"]
