"""The example models of the manual, as modules."""

import functools
import importlib.util
from pathlib import Path

FOLDER = Path(__file__).parents[2] / "docs" / "examples" / "models"


@functools.cache
def example(name):
    spec = importlib.util.spec_from_file_location(f"example_{name}", FOLDER / f"{name}.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
