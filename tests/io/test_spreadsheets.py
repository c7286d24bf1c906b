import csv
import re
import unicodedata
import zipfile

import numpy as np
import openpyxl
import pytest

import pyomo_qkp as qkp
from pyomo_qkp.io.spreadsheets.selection import write_selection
from tests.io.samples import ITEMS, MATRIX, PAIRS, saved
from tests.support import as_dense, optimum


def read(folder, items=ITEMS, pairs=PAIRS, count=None, **options):
    options = {"capacity": 5, "items": count, "pairs": saved(folder, pairs, "pairs.csv")} | options
    return qkp.read(saved(folder, items, "items.csv"), **options)


def assert_is_the_sample(problem):
    Q = as_dense(problem.Q)
    assert problem.labels == ("007", "NA", "Zürich")
    assert (np.triu(Q) + np.tril(Q, -1).T).tolist() == [[1, 5, 0], [0, 2.5, 1], [0, 0, 3]]
    assert (problem.A.tolist(), problem.b.tolist()) == ([[2, 3, 4]], [5])


def each_line(change):
    return lambda text: "".join(f"{change(line)}\n" for line in text.splitlines())


SAVINGS = {
    "clean": str,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "code page": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "semicolons": lambda text: text.replace(",", ";").replace(".", ","),
    "declared": lambda text: "sep=|\n" + text.replace(",", "|"),
    "title": lambda text: "Camping, 2024; draft\n\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n,,\n\n"),
    "headers": lambda text: (
        text.replace("weight", " Weight (kg)").replace("profit", "PROFIT ").replace("item", "Items")
    ),
    "spaces": lambda text: text.replace(",", " , "),
    "quotes": each_line(lambda line: " ,".join(f'"{cell}"' for cell in line.split(","))),
    "margins": each_line(lambda line: f",{line},"),
    "decomposed": lambda text: unicodedata.normalize("NFD", text),
}


@pytest.mark.parametrize("pairs", [PAIRS, MATRIX], ids=["list", "matrix"])
@pytest.mark.parametrize("saving", SAVINGS)
def test_a_file_as_people_save_it(tmp_path, saving, pairs):
    assert_is_the_sample(read(tmp_path, SAVINGS[saving](ITEMS), SAVINGS[saving](pairs)))


@pytest.mark.parametrize(
    "matrix",
    [
        "0,5,0\n5,0,1\n0,1,0\n",
        "Synergies\n1;5;0\n;2,5;1\n;;3\n",
        ",007,na,ZÜRICH\n007,0,5,0\nNA,5,0,1\nZürich,0,1,0\n",
        "0 5 0\n0 0 1\n0 0 0\n",
        "007,NA,Zürich\n0,5,0\n5,0,1\n0,1,0\n",
        "007,NA,Zürich\n007,0,5,0\nNA,5,0,1\nZürich,0,1,0\n",
        "item,Zürich,007,NA\nNA,1,5,\n007,,,5\nZürich,,,1\n",
        ",007,NA,Zürich\n007\nNA,5\nZürich,0,1\n",
    ],
)
def test_a_matrix_counts_each_pair_once(tmp_path, matrix):
    assert_is_the_sample(read(tmp_path, pairs=matrix))


@pytest.mark.parametrize(
    "matrix", ["0,1,2\n1,0,3\n2,3,0", ",0,1,2\n0,0,1,2\n1,1,0,3\n2,2,3,0", "0,1,2\n0,1,2\n1,0,3\n2,3,0"]
)
def test_a_matrix_whose_labels_are_numbers(tmp_path, matrix):
    problem = read(tmp_path, "item,weight,profit\n0,1,0\n1,1,0\n2,1,0", matrix)
    assert problem.Q.tolist() == [[0, 1, 2], [0, 0, 3], [0, 0, 0]]


@pytest.mark.parametrize("header", ["Project A,Project B,Synergy", "Bonuses\nfirst,second,Synergy", "i,j,Profit"])
def test_a_list_of_pairs_under_other_names(tmp_path, caplog, header):
    items = "item,weight,profit\ntent,2,1\nstove,3,2\ncanoe,4,3\n"
    assert optimum(read(tmp_path, items, f"{header}\ntent,stove,5\nstove,canoe,1\n")) == 8
    assert ("'Synergy' is read as the profit" in caplog.text) == ("Synergy" in header)
    with pytest.raises(qkp.QKPError):
        read(tmp_path, items, f"{header}\ntent,stove,5\n", pair_profit_column="bonus")


def test_options(tmp_path):
    items, pairs = "Name,kg,litres,Value\na,2,9,1\nb,3,1,2\nc,4,1,3\n", "A,B,Value\na,b,5\n"
    names = {"item_column": "name", "profit_column": "value", "first_column": "a", "second_column": "b"}
    assert optimum(read(tmp_path, items, pairs, **names, weight_column="kg")) == 8
    assert optimum(read(tmp_path, items, pairs, **names, weight_column="kg", count=1)) == 3
    assert optimum(read(tmp_path, items, pairs, **names, weight_column=["kg", "litres"], capacity=[7, 9])) == 5
    assert optimum(read(tmp_path, pairs=MATRIX, both_triangles=True)) == 13.5
    assert read(tmp_path, "item,weight,profit\nŁódź,1,1".encode("cp1250"), "0", encoding="cp1250").labels == ("Łódź",)


def test_one_stray_byte_spoils_no_other_label(tmp_path):
    items = "item,weight,profit\nŁódź,1,1\n".encode() + "Zürich,1,1".encode("cp1252")
    assert qkp.read(saved(tmp_path, items), capacity=1).labels == ("Łódź", "Zürich")


def test_a_row_of_totals_is_not_an_item(tmp_path, caplog):
    assert_is_the_sample(read(tmp_path, ITEMS + "Total,9,6.5\n"))
    assert "line 5" in caplog.text


@pytest.mark.parametrize("row", ["Total,8,6.5", "Total weight,9,6.5", "Subtotal,5,3.5\nlast,1,1"])
def test_an_item_that_looks_like_a_total_is_announced(tmp_path, caplog, row):
    assert read(tmp_path, ITEMS + row).labels[3] == row.partition(",")[0]
    assert re.search("line 5: .* is read as an item", caplog.text)


def test_an_inch_mark_opens_no_quote(tmp_path):
    items = 'item,weight,profit\n5" nail,2,1\n"a ""b"" ,c" ,3,2\n'
    assert qkp.read(saved(tmp_path, items), capacity=1).labels == ('5" nail', 'a "b" ,c')


@pytest.mark.parametrize(("delimiter", "mark"), [(",", "."), (";", "."), (";", ","), ("\t", ",")])
@pytest.mark.parametrize("layout", ["list", "labelled", "bare", "shuffled"])
@pytest.mark.parametrize("last_row", ["", "\n , "], ids=["tidy", "untidy"])
def test_tidy_tables_read_as_any_other(tmp_path, last_row, layout, delimiter, mark):
    rng, n = np.random.default_rng(0), 6
    Q, labels = np.triu(rng.integers(-999, 999, (n, n)) / 8, 1), [f"item {k}" for k in range(n)]
    order = rng.permutation(n) if layout == "shuffled" else range(n)
    rows = {
        "list": [["second", "note", "profit", "first"]]
        + [[labels[i], "a b", Q[i, j], labels[j]] for i, j in np.argwhere(Q)],
        "bare": Q + Q.T,
    }.get(layout, [["", *labels], *([labels[i], *(Q + Q.T)[i]] for i in order)])
    pairs = "\n".join(delimiter.join(map(str, row)).replace(".", mark) for row in rows)
    items = "item,weight,profit\n" + "".join(f"{each},1,0\n" for each in labels)
    found = as_dense(read(tmp_path, items, pairs + last_row.replace(",", delimiter)).Q)
    assert (found + found.T).tolist() == (Q + Q.T).tolist()


@pytest.mark.parametrize(
    ("cells", "options", "values"),
    [
        (["1,234", "2,5"], {}, [1.234, 2.5]),
        (["1.234", "2.5"], {}, [1.234, 2.5]),
        (["1.234", "1.234,5"], {}, [1234, 1234.5]),
        (["1,234", "1,234,567"], {}, [1234, 1234567]),
        (["1,234", "2"], {"decimal": ","}, [1.234, 2]),
        (["1,234", "2"], {"decimal": "."}, [1234, 2]),
        (["0,125", "1\N{NO-BREAK SPACE}234,50 €"], {}, [0.125, 1234.5]),
        (["\N{MINUS SIGN}3", "1,5E+3"], {}, [-3, 1500]),
        (["1,234", "2"], {}, None),
        (["1.234", "2"], {}, None),
        (["1,234", "2.5"], {}, None),
        (["1.234", "2,5"], {}, None),
        (["2,5", "2"], {"decimal": "."}, None),
        (["1 2", ""], {}, None),
        (["5%", "2"], {}, None),
        (["1_0", "2"], {}, None),
        (["inf", "2"], {}, None),
    ],
)
def test_numbers_are_read_only_where_there_is_no_doubt(tmp_path, cells, options, values):
    path = saved(tmp_path, f"item;weight;profit\na;1;{cells[0]}\nb;1;{cells[1]}\n")
    if values is None:
        with pytest.raises(qkp.QKPError, match="line 2: the profit is"):
            qkp.read(path, capacity=1, **options)
    else:
        assert qkp.read(path, capacity=1, **options).Q.diagonal().tolist() == values


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"items": ITEMS.replace("2.5", '"1,234"')}, "items.csv, line 3.*'1,234', which is ambiguous"),
        ({"items": ITEMS.replace("2.5", "1,234")}, "items.csv, line 3.*has 4 cells"),
        ({"items": "item,weight,profit,note\n007,2,1,\nNA,1,234,2,\nZürich,4,3,\n"}, "line 3.*has 5 cells"),
        ({"items": ITEMS.replace("NA,3", "NA,")}, "line 3: the weight is empty"),
        ({"items": ITEMS.replace("NA", "007")}, "line 3: the item '007' is given twice, first on line 2"),
        ({"items": ITEMS.replace("NA", '"NA')}, "line 3.*quote"),
        ({"items": ITEMS.replace("weight", "mass")}, "line 1: there is no column 'weight' among 'item', 'mass'"),
        ({"items": ITEMS.replace("profit", "Weight")}, "2 columns are called 'weight'"),
        ({"pairs": PAIRS + "NA,007,5\n"}, "pairs.csv, line 4: the pair 'NA', '007' is given twice, first on line 2"),
        ({"pairs": PAIRS + "7,Zürich,5\n"}, "pairs.csv, line 4: Unknown item '7'"),
        ({"pairs": PAIRS + "NA,NA,5\n"}, "line 4: 'NA' is paired with itself"),
        ({"pairs": "first,other,profit,note\n007,NA,5,\n"}, "no column 'second'"),
        ({"pairs": MATRIX.replace("NA,5", "NA,4")}, "line 3: the pair '007', 'NA' is given twice, as 5 and as 4"),
        ({"pairs": MATRIX.replace("007,0", "007,9")}, "line 2: the profit of '007' is 9 on the diagonal"),
        ({"pairs": MATRIX.replace("5,0,1", "5,0")}, "line 3: this row of the matrix has 2 cells"),
        ({"pairs": "0,5,0\n5,0,1\n"}, "needs 3 rows"),
        ({"pairs": "Town,Nil,Bond\n0,1,0\n1,0,5\n0,5,0\n"}, "line 1: the columns are called 'Town', 'Nil'"),
        ({"pairs": PAIRS.replace(",", ";").replace(";5", ";1.234")}, "line 2.*ambiguous"),
        ({"pairs": PAIRS.replace(",5", ",nan")}, "line 2.*not a finite number"),
        ({"pairs": "first,second,profit,\n007,NA,1,234\n"}, "line 2.*has 4 cells"),
        ({"pairs": 'first,second,profit,note\n007,NA,5,"a\nZürich,NA,1,b\n'}, "line 2.*quote"),
        ({"items": "item,weight,profit,note\n007,2,1\nNA,1,234,2\nZürich,4,3\n"}, "line 3.*other rows have 3"),
        ({"capacity": None}, "--capacity"),
        ({"capacity": [[1], [1, 2]]}, "--capacity"),
    ],
)
def test_what_is_wrong_is_named(tmp_path, changes, message):
    with pytest.raises(qkp.QKPError, match=message):
        read(tmp_path, **changes)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell in (cell for row in sheet.iter_rows() for cell in row if cell.value == 7):
            cell.number_format = "000"
    book.save(path)
    return path


ITEM_ROWS = [["Camping"], [], ["Item", "Weight", "Profit"], [7, 2, 1], ["NA", "3", 2.5], ["Zürich", 4.0, 3]]
PAIR_ROWS = [["first", "second", "profit"], ["007", "NA", 5], ["NA", "Zürich", 1]]


def test_workbooks(tmp_path):
    matrix = [[None, 7, "NA", "Zürich"], [7, None, 5], ["NA", None, None, 1], ["Zürich"]]
    for pairs in (PAIR_ROWS, matrix):
        both = workbook(tmp_path / "both.xlsx", notes=[["hello"]], links=pairs, gear=ITEM_ROWS)
        assert_is_the_sample(qkp.read(both, capacity=5))
    items = workbook(tmp_path / "items.xlsx", gear=ITEM_ROWS)
    assert_is_the_sample(qkp.read(items, pairs=saved(tmp_path, PAIRS), capacity=5))
    assert_is_the_sample(qkp.read(saved(tmp_path, ITEMS), pairs=workbook(tmp_path / "p.xlsx", a=PAIR_ROWS), capacity=5))


def test_doubt_in_a_workbook_is_an_error(tmp_path):
    path = workbook(tmp_path / "w.xlsx", old=ITEM_ROWS[:4], new=ITEM_ROWS, pairs=PAIR_ROWS)
    with pytest.raises(qkp.QKPError, match="Choose one with sheet"):
        qkp.read(path, capacity=5)
    assert_is_the_sample(qkp.read(path, capacity=5, sheet="new"))
    path = workbook(tmp_path / "w.xlsx", items=ITEM_ROWS, pairs=[[0, "=2+3", 0], [0, 0, 1], [0, 0, 0]])
    with pytest.raises(qkp.QKPError, match="sheet 'pairs', line 1"):
        qkp.read(path, capacity=5)


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"items": ITEM_ROWS, "pairs": [*PAIR_ROWS, ["=A2", "=A4", "=1"]]}, "line 4.*never been computed"),
        ({"items": [*ITEM_ROWS, ["=A2", 1, 1]]}, "line 7: the item is a formula"),
        ({"items": [[*ITEM_ROWS[2], "first", "second", "gain"], ["a", 1, 1, "a", "b", 5]]}, "pairs beside the items"),
    ],
)
def test_no_part_of_a_workbook_is_lost_in_silence(tmp_path, sheets, message):
    with pytest.raises(qkp.QKPError, match=message):
        qkp.read(workbook(tmp_path / "w.xlsx", **sheets), capacity=5)


def test_a_formula_whose_value_is_empty_is_an_empty_cell(tmp_path):
    written = workbook(tmp_path / "w.xlsx", items=ITEM_ROWS, pairs=[['=""', 5, 0], [0, 0, 1], [0, 0, 0]])
    with zipfile.ZipFile(written) as old, zipfile.ZipFile(tmp_path / "computed.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'r="A1"><f>', b'r="A1" t="str"><f>'))
    assert_is_the_sample(qkp.read(tmp_path / "computed.xlsx", capacity=5))


def test_written_labels_stay_text(tmp_path):
    labels = ["=1+1", "@a", "-2", "007", "Zürich", 'a,"b"', "left out"]
    problem, x = qkp.knapsack(dict.fromkeys(labels, -1), dict.fromkeys(labels, 2), 99), np.array([1] * 6 + [0.0])
    write_selection(problem, x, tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(encoding="utf-8-sig", newline="") as file:
        assert list(csv.reader(file))[1:] == [[each, "2", "-1"] for each in ["'=1+1", "'@a", "'-2", *labels[3:6]]]
    write_selection(problem, x, tmp_path / "out.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "out.xlsx").active["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(each, "s") for each in labels[:6]]
