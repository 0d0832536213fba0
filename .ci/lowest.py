"""Print the lowest version that pyproject.toml allows of each library, as constraints for pip."""

import tomllib
from pathlib import Path

from packaging.requirements import Requirement

project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
for library in map(Requirement, project["dependencies"] + project["optional-dependencies"]["dask"]):
    (lowest,) = (bound.version for bound in library.specifier if bound.operator == ">=")
    print(f"{library.name}=={lowest}")
