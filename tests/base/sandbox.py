"""Fresh processes whose every possible cache folder is inside a test's own."""

import os
import subprocess
import sys
from textwrap import dedent

# Permissions mean nothing to root, so the refusal comes from an audit hook.
_READ_ONLY = """
import errno, os, sys

def refuse(event, arguments):
    writes = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
    if writes or event in ("os.mkdir", "os.remove", "os.rename"):
        if str(arguments[0]).startswith({folders!r}):
            raise OSError(errno.EROFS, "Read-only file system")

sys.addaudithook(refuse)
"""
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))"


def read_only(*folders):
    """Code that makes these folders read-only for the rest of its process."""
    return _READ_ONLY.format(folders=tuple(map(str, folders)))


def python(folder, *code, **environment):
    """Run the pieces of code in `folder`; return the finished process, which must succeed."""
    (folder / "tmp").mkdir(exist_ok=True)
    inherited = {
        name: value
        for name, value in os.environ.items()
        if name not in ("DBTSIM_KERNEL_CACHE", "XDG_CACHE_HOME")
    }
    own = {"NUMBA_CACHE_DIR": "chosen", "HOME": "home", "TMPDIR": "tmp"}
    done = subprocess.run(
        [sys.executable, "-B", "-c", "\n".join(map(dedent, code))],
        cwd=folder,
        env=inherited | {name: str(folder / part) for name, part in own.items()} | environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done
