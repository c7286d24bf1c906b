"""Damaged files give a Problem or a QKPError, and nothing else. QKP_FUZZ sets the number of trials."""

import os
import random
import re

import pytest

import pyomo_qkp as qkp
from tests.io.samples import FULL_LP, FULL_MPS, ITEMS, MATRIX, PAIRS, SAMPLES, saved
from tests.io.test_opb_and_qplib import QPLIB
from tests.io.test_spreadsheets import ITEM_ROWS, PAIR_ROWS, workbook
from tests.support import ROOT

pytestmark = pytest.mark.filterwarnings("error")

TRIALS = int(os.environ.get("QKP_FUZZ", "100"))
WORDS = ["", "0", "1", "-1", "2.5", "1e999", "1e308", "nan", "inf", "9" * 400, "1,234", "²", "٣", "null", "[]", "{}"]
WORDS += ["end", "free", "RHS", "S1", "->", "<=", "^", "-", "/", "$", "x", "b", "obj"]
WORDS += ["true", '"a"', "[[]]", "x1", "NA", *"\n\r\t\0\x0c\x1c\x85\xa0 ,;\"'#*~=:[]"]


def damaged(data, rng):
    for _ in range(rng.choice([1, 1, 2, 4])):
        parts = re.split(rb"(\n)" if rng.random() < 0.3 else rb"([\s,\[\]])", data)
        k, kind = rng.randrange(len(parts)), rng.random()
        if kind < 0.55:
            parts[k] = rng.choice(WORDS).encode()
        elif kind < 0.8:
            parts.insert(k, rng.choice(parts) + rng.choice([b"", b"\n"]))
        elif kind < 0.9:
            del parts[k:]
        elif parts[k]:
            at = rng.randrange(len(parts[k]))
            parts[k] = parts[k][:at] + rng.randbytes(1) + parts[k][at + 1 :]
        data = b"".join(parts)
    return data


def refusals(data, read):
    rng, count = random.Random(len(data)), 0
    for _ in range(TRIALS):
        content = damaged(data, rng)
        try:
            assert isinstance(read(content, rng), qkp.Problem)
        except qkp.QKPError:
            count += 1
        except Exception as error:
            pytest.fail(f"{error!r} on {content[:1000]!r}")
    return count


@pytest.mark.parametrize("format", SAMPLES)
def test_text_formats(tmp_path, format):
    assert refusals(
        SAMPLES[format].encode(), lambda data, rng: qkp.read(saved(tmp_path, data), rng.choice([None, format]))
    )


@pytest.mark.parametrize("format", ["lp", "mps", "qplib"])
def test_every_feature_of_solvers_files(tmp_path, format):
    text = {"lp": FULL_LP, "mps": FULL_MPS, "qplib": QPLIB}[format]
    assert qkp.read(saved(tmp_path, text)).quadratic_constraints
    assert refusals(text.encode(), lambda data, _: qkp.read(saved(tmp_path, data), format))


@pytest.mark.parametrize("name", ["problem_1.json", "problem_1.npz"])
def test_stored_formats(tmp_path, name):
    assert refusals((ROOT / "tests" / "fixtures" / name).read_bytes(), lambda data, _: qkp.read(saved(tmp_path, data)))


@pytest.mark.parametrize("pairs", [PAIRS, MATRIX, "0,5,0\n5,0,1\n0,1,0\n"], ids=["list", "matrix", "bare"])
def test_csv(tmp_path, pairs):
    items, others = saved(tmp_path, ITEMS, "items"), saved(tmp_path, pairs, "pairs")
    assert refusals(ITEMS.encode(), lambda data, _: qkp.read(saved(tmp_path, data), pairs=others, capacity=5))
    assert refusals(pairs.encode(), lambda data, _: qkp.read(items, pairs=saved(tmp_path, data), capacity=5))


def test_xlsx(tmp_path):
    whole = workbook(tmp_path / "w.xlsx", items=ITEM_ROWS, pairs=PAIR_ROWS).read_bytes()
    assert refusals(whole, lambda data, _: qkp.read(saved(tmp_path, data), capacity=5))
