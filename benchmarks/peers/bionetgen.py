"""Where BioNetGen's programs are. Its Python package is not imported."""

from importlib.util import find_spec
from pathlib import Path

_spec = find_spec("bionetgen")
assert _spec and _spec.origin, "bionetgen is not installed"
FOLDER = Path(_spec.origin).parent / "bng-linux"
BNG2 = FOLDER / "BNG2.pl"
