"""The formulations by name."""

from collections.abc import Callable
from typing import Any

from ..problem import InputError
from ..runtime.registry import Registry

Builder = Callable[..., Any]

FORMULATIONS: Registry[Builder] = Registry("formulation", __package__)


def register_formulation(name: str, builder: Builder) -> None:
    """Make `name` a formulation for `block`, `model`, `solve` and everything else that takes one.

    `builder(block, problem, *, option=...)` receives a block that already has `x`, `X`, the problem's constraints, and
    the attributes `direction` and `relax`. It adds its own variables and constraints, and returns the expression for
    `block.value`. Its keyword-only parameters are the formulation's options. `testing.check_formulation` tests it.

    Registering a name again replaces it, but the library's own names cannot be taken.
    """
    if not isinstance(name, str) or not name or not callable(builder):
        raise InputError("register_formulation takes a name, and a function builder(block, problem).")
    if name == "auto" or (name in FORMULATIONS and is_built_in(name)):
        raise InputError(f"{name!r} is one of the library's own formulations. Choose another name.")
    FORMULATIONS.add(name, builder)


def available_formulations() -> list[str]:
    """The names of all formulations, registered ones included."""
    return FORMULATIONS.names()


def is_built_in(name: str) -> bool:
    return str(getattr(FORMULATIONS[name], "__module__", "")).startswith(f"{__package__}.")
