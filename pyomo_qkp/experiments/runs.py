"""`Run`: one method on one problem under some limits, and the key by which its result is found again."""

import json
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

from ..problem import InputError, Problem
from ..runtime.errors import require
from .fingerprints import Fingerprint, data_fingerprint


@dataclass(frozen=True, eq=False)
class Instance:
    name: str
    problem: Problem

    @cached_property
    def data(self) -> str:
        return data_fingerprint(self.problem)


@dataclass(frozen=True, eq=False)
class Method:
    """A formulation with a solver, if `kind` is "solve", or a relaxation, if it is "bound".

    `registered` holds what the user has registered and the method needs, by registry and name.
    """

    kind: str
    name: str
    options: dict[str, Any] = field(default_factory=dict)
    solver: str = "auto"
    solver_options: dict[str, Any] = field(default_factory=dict)
    registered: dict[tuple[str, str], Any] = field(default_factory=dict)

    @cached_property
    def fingerprint(self) -> Fingerprint:
        return Fingerprint([self.kind, self.name, self.options, self.solver, self.solver_options, self.registered])

    @property
    def label(self) -> str:
        name, solver = _call(self.name, self.options), _call(self.solver, self.solver_options)
        if self.kind == "solve":
            return f"{name} / {solver}"
        return f"bound {name}" if solver == "auto" else f"bound {name} / {solver}"


@dataclass(frozen=True)
class Limits:
    """Seconds, gigabytes and threads for one run, and the gap at which it may stop."""

    time_limit: float | None
    memory_limit: float | None = None
    threads: int = 1
    gap: float = 0.0


@dataclass(frozen=True, eq=False)
class Run:
    instance: Instance
    method: Method
    limits: Limits

    @cached_property
    def key(self) -> str:
        return Fingerprint(
            [self.instance.name, self.instance.data, self.method.fingerprint.text, asdict(self.limits)]
        ).text

    def described(self) -> dict[str, Any]:
        """What a record says of the run before it has any outcome."""
        problem, method = self.instance.problem, self.method
        return {
            "key": self.key,
            "problem": self.instance.name,
            "n": problem.n,
            "sense": problem.sense,
            "data": self.instance.data,
            "continuous": not problem.integer.all(),
            "kind": "relax" if method.options.get("relax") else method.kind,
            "method": method.label,
            "method_key": method.fingerprint.text,
            "formulation": method.name,
            "options": _listed(method.options),
            "solver": method.solver,
            "time_limit": self.limits.time_limit,
            "memory_limit": self.limits.memory_limit,
            "threads": self.limits.threads,
            "gap_limit": self.limits.gap,
        }

    def pickled(self) -> bytes:
        """The run for another process, with the user's own code in it, since no disk may be shared."""
        cloudpickle = require("cloudpickle", "experiments")
        known = cloudpickle.list_registry_pickle_by_value()
        modules = [module for module in self.method.fingerprint.modules if module.__name__ not in known]
        try:
            for module in modules:
                cloudpickle.register_pickle_by_value(module)
            parts = {name: value for name, value in vars(self.method).items() if name != "fingerprint"}
            return bytes(cloudpickle.dumps(Run(self.instance, Method(**parts), self.limits)))
        except Exception as error:  # an object may refuse with any error
            raise InputError(
                f"{self.method.label} on {self.instance.name} cannot be sent to another process: {error}. "
                "Keep open files, locks and solver objects out of builders, options and labels."
            ) from error
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)


def _call(name: str, options: dict[str, Any]) -> str:
    return f"{name}({_listed(options)})" if options else name


def _listed(options: dict[str, Any]) -> str:
    return ", ".join(f"{name}={_shown(options[name])}" for name in sorted(options, key=str))


def _shown(value: Any) -> str:
    """An option's value for a label; its digest if it is a matrix or the like."""
    try:
        text = json.dumps(value, separators=(",", ":"), ensure_ascii=False).replace('"', "")
    except (TypeError, ValueError):
        text = ""
    return text if 0 < len(text) <= 80 else f"#{Fingerprint(value).text[:6]}"
