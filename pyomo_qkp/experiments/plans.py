"""From the arguments of `experiment` to its runs. A misspelt name is found here, before anything has run."""

import glob
import math
import numbers
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..io.files import read
from ..problem import InputError, Problem, SolverError
from ..problem.data import check_problem
from ..runtime.clock import Clock
from ..runtime.errors import unknown
from ..runtime.registry import check_options, option_names
from .runs import Instance, Limits, Method


def instances(problems: Any, reading: Mapping[str, Any] | None = None) -> list[Instance]:
    """The problems, each under a name of its own. `reading` holds the options of `read`."""
    if isinstance(problems, Mapping):
        named = [(str(name), _problem(each, reading)) for name, each in problems.items()]
    else:
        named = [pair for each in _listed(problems, "problems") for pair in _expanded(each, reading)]
    if not named:
        raise InputError("There are no problems. Give some, or their files.")
    found = {(each.name, each.data): each for each in (Instance(*pair) for pair in named)}
    # A name that is shared, or missing, gets the data's digest, so that it does not depend on the order.
    counts = Counter(name for name, _ in found)
    return [
        each if name and counts[name] == 1 else Instance(f"{name or 'problem'} #{data[:6]}", each.problem)
        for (name, data), each in found.items()
    ]


def _problem(given: Any, reading: Mapping[str, Any] | None) -> Problem:
    problem = read(given, **reading or {}) if isinstance(given, str | os.PathLike) else given
    check_problem(problem)
    return problem


def _expanded(given: Any, reading: Mapping[str, Any] | None) -> Iterator[tuple[str, Problem]]:
    if not isinstance(given, str | os.PathLike):
        yield _problem(given, None).name or "", given
        return
    for path in _files(Path(given)):
        yield Path(path.name.removesuffix(".gz")).stem, _problem(path, reading)


def _files(path: Path) -> list[Path]:
    if path.is_dir():
        # Benchmark sets keep notes and tables of optima beside their instances.
        notes = ("readme", "source", "license", "licence", ".")
        files = [each for each in path.iterdir() if each.is_file() and each.suffix.lower() not in (".csv", ".md")]
        return sorted(each for each in files if not each.name.lower().startswith(notes))
    # The shells of Windows pass a pattern on as it is.
    return [path] if path.exists() else sorted(map(Path, glob.glob(str(path)))) or [path]


def methods(formulations: Any, solvers: Any, bounds: Any) -> list[Method]:
    """Each formulation with each solver, and then the bounds."""
    bounds = _choices(bounds or (), "bounds")
    if formulations is None:
        formulations = () if bounds and solvers is None else "auto"
    solvers = _choices("auto" if solvers is None else solvers, "solvers")
    found = [_solve(*each, *solver) for each in _choices(formulations, "formulations") for solver in solvers]
    found += [_bound(*each) for each in bounds]
    if not found:
        raise InputError("There is nothing to run. Give formulations and solvers, or bounds.")
    return list({each.fingerprint.text: each for each in found}.values())


def _listed(given: Any, what: str) -> list[Any]:
    if isinstance(given, str | os.PathLike | Problem):
        return [given]
    if not isinstance(given, Iterable):
        raise InputError(f"{what} must be a list; got {given!r}.")
    return list(given)


def _is_pair(given: Any) -> bool:
    return isinstance(given, tuple | list) and len(given) == 2 and isinstance(given[1], Mapping)


def _choices(given: Any, what: str) -> list[tuple[str, dict[str, Any]]]:
    listed = list(given.items()) if isinstance(given, Mapping) else [given] if _is_pair(given) else _listed(given, what)
    pairs: list[Any] = [(each, {}) if isinstance(each, str) else each for each in listed]
    for pair in pairs:
        if not _is_pair(pair) or not isinstance(pair[0], str):
            raise InputError(f"Each of the {what} must be a name, or a name and a dict of options; got {pair!r}.")
    return [(name, dict(options)) for name, options in pairs]


def _solve(name: str, options: dict[str, Any], solver: str, solver_options: dict[str, Any]) -> Method:
    from ..formulations.building import checked_builder
    from ..formulations.catalogue import FORMULATIONS, is_built_in
    from ..solvers.availability import find_solver

    for limit in options.keys() & {"time_limit", "threads", "gap", "progress", "solver", "solver_options"}:
        raise InputError(f"{limit} is not an option of the formulation {name!r}. Give it to the experiment.")
    registered = _separators(options)
    if name == "auto":  # what it stands for is not known yet
        known = {option for each in FORMULATIONS.names() for option in option_names(FORMULATIONS[each])}
        check_options(options, [*known, "direction", "relax", "cuts"], "Formulation 'auto'")
    else:
        builder = checked_builder(name, options)
        registered |= {} if is_built_in(name) else {("formulation", name): builder}
    _check_sdp_solver(options.get("sdp_solver", "auto"))
    if solver not in ("auto", "native"):
        with suppress(SolverError):  # that it is missing will be a row, and a cluster may have it
            find_solver(solver)
    return Method("solve", name, options, solver, solver_options, registered)


def _bound(name: str, options: dict[str, Any]) -> Method:
    from ..bounds.catalogue import BOUNDS

    check_options(options, [*option_names(BOUNDS[name]), "solver"], f"Bound {name!r}")
    solver = options.pop("solver", "auto")
    if solver != "highs":
        _check_sdp_solver(solver)
    return Method("bound", name, options, solver, registered=_separators(options))


def _check_sdp_solver(name: str) -> None:
    from ..sdp.backend import BACKENDS

    if name != "auto" and name not in BACKENDS:
        raise unknown("semidefinite solver", name, BACKENDS.names())


def _separators(options: dict[str, Any]) -> dict[tuple[str, str], Any]:
    """The user's own cut families among those that the options ask for."""
    if not options.get("cuts"):
        return {}
    from ..cuts import catalogue
    from ..cuts.separator import SEPARATORS

    asked = _listed(options["cuts"], "cuts")
    entries = {name: SEPARATORS[name] for name in (SEPARATORS.names() if "all" in asked else asked)}
    return {("cuts", name): each for name, each in entries.items() if each.find.__module__ == catalogue.__name__}


def limits(time_limit: Any, memory_limit: Any, threads: Any, gap: Any) -> Limits:
    from ..solvers.request import Request

    seconds, request = Clock(time_limit), Request(gap=gap, threads=threads)
    if memory_limit is not None and not (isinstance(memory_limit, numbers.Real) and 0 < float(memory_limit) < 1e6):
        raise InputError(f"memory_limit must be a number of gigabytes, such as 4, or None; got {memory_limit!r}.")
    return Limits(
        float(time_limit) if math.isfinite(seconds.remaining) else None,
        None if memory_limit is None else float(memory_limit),
        int(request.threads or 1),
        float(gap),
    )
