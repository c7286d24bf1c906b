"""The larger models that the tests use too. They import Pyomo, which would count in other benchmarks' memory."""

import runpy
from pathlib import Path
from types import SimpleNamespace

hosts = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[1] / "tests" / "hosts" / "models.py")))
