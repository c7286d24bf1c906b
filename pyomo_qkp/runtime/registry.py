"""Tables from names to formulations, solvers, bounds and the like, filled by the files that define them."""

import importlib
import inspect
import pkgutil
from collections.abc import Callable, Iterable
from typing import Any, Generic, TypeVar

from .errors import InputError, unknown

Entry = TypeVar("Entry")


class Registry(Generic[Entry]):
    """Entries by name. The first look-up imports every module below `package`, and each of them adds its own."""

    def __init__(self, kind: str, package: str) -> None:
        self._kind = kind
        self._package = package
        self._entries: dict[str, Entry] = {}
        self._loaded = False

    def add(self, name: str, entry: Entry) -> None:
        self._entries[name] = entry

    def names(self) -> list[str]:
        if not self._loaded:
            for module in pkgutil.walk_packages(importlib.import_module(self._package).__path__, f"{self._package}."):
                importlib.import_module(module.name)
            self._loaded = True
        return sorted(self._entries)

    def __contains__(self, name: object) -> bool:
        return name in self.names()

    def __getitem__(self, name: str) -> Entry:
        if name not in self:
            raise unknown(self._kind, name, self.names())
        return self._entries[name]


def option_names(function: Callable[..., Any]) -> list[str]:
    """The options of a registered function: its keyword-only parameters."""
    parameters = inspect.signature(function).parameters.values()
    return [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]


def check_options(options: Iterable[str], known: Iterable[str], owner: str) -> None:
    """Raise for an option that `owner` does not take."""
    known = list(known)
    for option in options:
        if option not in known:
            raise InputError(f"{owner}: {unknown('option', option, known)}")
