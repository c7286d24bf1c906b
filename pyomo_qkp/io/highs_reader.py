"""Read LP and MPS files through HiGHS."""

import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from ..problem import InputError, Problem
from ..problem.arrays import Array
from ..problem.data import replace
from ..problem.matrices import from_ranges
from .assembly import matrix
from .names import CONSTANT_NAMES, restored_labels
from .source import Source, located

#: HiGHS drops smaller coefficients, with a warning, and has no lower setting.
_SMALLEST = 1e-12
#: Its warnings that mean that a part of the file was left out.
_LOSSES = re.compile(r"ignor|not defined|not found|duplicate|same name", re.IGNORECASE)
#: In an MPS file, Pyomo fixes its constant at 1 by this row.
_PYOMO_ROW = f"c_e_{CONSTANT_NAMES[1]}"


def read_with_highs(source: Source, suffix: str) -> Problem:
    model = _model(source, suffix)
    lp, hessian = model.lp_, model.hessian_
    n, names = lp.num_col_, list(lp.col_names_)
    kinds = np.array([int(kind) for kind in lp.integrality_] or [0] * n)
    for k in np.flatnonzero(kinds > 1):
        raise InputError(
            f"{names[k]} is semi-continuous, which a Problem cannot hold. Model it with a binary variable."
        )
    A = _entries(lp.a_matrix_, (lp.num_row_, n))
    # The objective is c'x + x'Hx / 2, and HiGHS keeps the lower triangle of H.
    H = _entries(hessian, (hessian.dim_, hessian.dim_))
    lower, upper = np.array(lp.col_lower_), np.array(lp.col_upper_)
    if _PYOMO_ROW in lp.row_names_ and CONSTANT_NAMES[1] in names:
        lower[names.index(CONSTANT_NAMES[1])] = upper[names.index(CONSTANT_NAMES[1])] = 1
    problem = Problem(
        matrix((n, n), H.col, H.row, np.where(H.row == H.col, H.data / 2, H.data)),
        lp.col_cost_,
        constant=lp.offset_,
        **from_ranges(matrix(A.shape, A.row, A.col, A.data), np.array(lp.row_lower_), np.array(lp.row_upper_)),
        lower=lower,
        upper=upper,
        integer=kinds == 1,
        sense="max" if int(lp.sense_) < 0 else "min",
        labels=restored_labels(names, source.text) if names else None,
        name=source.name,
    )
    is_one = np.isin(names, CONSTANT_NAMES) & (problem.lower == 1) & (problem.upper == 1)
    return _with_ones_put_in(problem, is_one) if is_one.any() else problem


def _with_ones_put_in(problem: Problem, is_one: Array) -> Problem:
    """The problem without some variables that are fixed at 1."""
    x, kept, Q = is_one.astype(float), np.flatnonzero(~is_one), problem.Q
    return replace(
        problem,
        Q=Q[kept][:, kept],
        c=(problem.c + Q @ x + x @ Q)[kept],
        constant=problem.value(x),
        b=problem.b - problem.A @ x,
        b_eq=problem.b_eq - problem.A_eq @ x,
        labels=[problem.labels[k] for k in kept],
        **{name: getattr(problem, name)[:, kept] for name in ("A", "A_eq")},
        **{name: getattr(problem, name)[kept] for name in ("lower", "upper", "integer")},
    )


def _entries(stored: Any, shape: tuple[int, int]) -> Any:
    starts = np.array(stored.start_[: shape[1] + 1], dtype=np.int64)
    count = starts[-1]
    return sparse.csc_array((stored.value_[:count], np.array(stored.index_[:count], np.int64), starts), shape).tocoo()


def _model(source: Source, suffix: str) -> Any:
    import highspy

    highs = highspy.Highs()
    # HiGHS goes by the file's ending and takes only plain text, so it reads a clean copy.
    with tempfile.TemporaryDirectory() as folder:
        copy, log = Path(folder, f"model{suffix}"), Path(folder, "log")
        copy.write_bytes(f"{source.text}\n".encode())
        settings = {"log_to_console": False, "log_file": str(log), "small_matrix_value": _SMALLEST}
        for name, value in (settings | {"large_matrix_value": np.inf}).items():
            highs.setOptionValue(name, value)
        try:
            failed = highs.readModel(str(copy)) == highspy.HighsStatus.kError
        except (RuntimeError, ValueError, IndexError):
            failed = True
        highs.setOptionValue("log_file", "")
        said = log.read_text(encoding="utf-8", errors="replace").replace(str(copy), "model")
    for kind, message, line in re.findall(r"^(ERROR|WARNING): *(.*)(?:\n *--> .*?:([0-9]+):)?", said, re.MULTILINE):
        if kind == "ERROR" or _LOSSES.search(message):
            raise _complaint(source, message, line)
    if failed:
        raise InputError(f"HiGHS cannot read this as an {suffix[1:].upper()} file.")
    return highs.getModel()


def _complaint(source: Source, message: str, line: str) -> InputError:
    way_out = (
        "A Problem has linear rows only." if "uadratic" in message and "support" in message else "Correct the file."
    )
    cause = f"HiGHS's reader says: {message.strip()[:300]}. {way_out}"
    # On MPS files HiGHS gives no line, but it quotes the words at fault.
    if not line and (words := {a or b for a, b in re.findall(r'"(\S+)"|\((\S+)\)', message)}):
        line = next((str(k) for k, text in source.numbered() if words <= set(text.split())), "")
    return located(source.path, int(line), cause) if line else InputError(cause)
