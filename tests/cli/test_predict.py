"""`pydiscrim predict` gives what `predict` gives in memory, and carries columns unchanged."""

import csv
import datetime
import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import close

from pydiscrim import lda, load
from pydiscrim.files import decoding
from pydiscrim.formula.labelled import labelled
from pydiscrim.results import predictions_csv

pytestmark = pytest.mark.filterwarnings("ignore::pydiscrim.PydiscrimWarning")

CODES = ["01", "02", "1"]
TOLD_BY_LABELS = [  # what a file without types still shows
    ("m", pd.Categorical(CODES)),
    ("I(m == '01')", CODES),
    ("I('02' != (m))", CODES),
    ("I(m %in% c('1', '02'))", CODES),
    ("ifelse(as.character(m) == '01', x^2, 0)", CODES),
    ("factor(m)", CODES),
    ("x:relevel(factor(m), ref = '02')", CODES),
    ("factor(m, levels = c('1', '01', '02'), labels = c('a', 'b', 'c'))", CODES),
    ("factor(m, labels = c('a', 'b', 'c'))", [1.0, 2.0, 3.0]),
    ("as.numeric(m)", pd.Categorical(["1.0", "1.00", "1"])),
    ("I(m == '1')", [1.0, 2.0, 3.0]),
    ("ifelse(m > 1, 'high', 'low')", [1.0, 2.0, 10.0]),
    ("m", ["NA", "FR", "."]),
    ("I(m == 'NA')", ["NA", "FR", "US"]),
    ("m", [" a", "a", "a "]),
    ("m", ["e\u0301", "\u00e9", "e"]),
    ("I(m == 'true')", ["true", "TRUE", "false"]),
    ("m", [True, False, True]),
    ("m", pd.cut([1, 5, 9], [0, 3, 6, 9])),
    ("m", labelled([1, 2, 3], {1: "2", 2: "1", 3: "Refused"})),
    ("m", labelled(["01", "02", "03"], {"01": "a", "02": "NA", "03": "c"})),
    ("m", pd.to_datetime(["2020-01-02", "2021-03-04", "2022-12-01"])),
    ("I(m > as.Date('2021-01-01'))", [datetime.date(2020 + k, 3, 4) for k in range(3)]),
]
TOLD_BY_TYPE = [
    ("I(m == '1')", CODES),
    ("I(m == 1)", CODES),
    ("I(m == 'FR')", ["NA", "FR", "US"]),
    ("I(m == 'b')", ["b", " b", "c"]),
    ("I(m == other)", CODES),
    ("I(m > 0.1)", np.float32([0.05, 0.1, 0.7])),
    ("factor(m)", np.float32([0.05, 0.1, 0.7])),
    ("I(m > 9007199254740000)", [2**53 + 2, 2**54, 2**52]),
]


def table(values, seed=0):
    rng = np.random.default_rng(seed)
    picks = np.sort(rng.integers(3, size=60))  # so that a chunk holds one value
    column = pd.Series(values).take(picks).reset_index(drop=True)
    groups = np.where(rng.random(60) < 0.25 * (1 + picks), "a", "b")
    data = pd.DataFrame({"g": groups, "x": rng.normal(size=60), "m": column, "other": "1"})
    return data.assign(m=column.mask(np.arange(60) == 30) if column.dtype != bool else column)


def agrees(text, prediction):
    found = pd.read_csv(io.StringIO(text))
    assert found["class"].fillna("").tolist() == prediction.class_.astype("str").fillna("").tolist()
    close(found.filter(like="posterior"), prediction.posterior, 1e-12)


def forget_types(path):
    file = json.loads(Path(path).read_text())
    del file["checksum"], file["coding"]["types"]
    Path(path).write_text(json.dumps(file))


@pytest.mark.parametrize("case", range(len(TOLD_BY_LABELS + TOLD_BY_TYPE)))
def test_each_input_is_read_as_it_was_in_the_fit(run, case, monkeypatch):
    term, values = (TOLD_BY_LABELS + TOLD_BY_TYPE)[case]
    data = table(values, case)
    (fit := lda(f"g ~ x + {term}", data)).save("r.json", allow_disclosure=True)
    data.to_csv("new.csv", index=False)
    monkeypatch.setattr(predictions_csv, "_ROWS", 15)
    monkeypatch.setattr(decoding, "_PIECE", 100)
    status, out, error = run("predict", "r.json", "new.csv")
    assert (status, error) == (0, "")
    agrees(out, fit.predict(data))
    agrees(run("predict", "r.json", "new.csv", "--keep", "m")[1], fit.predict(data))
    if case < len(TOLD_BY_LABELS):
        forget_types("r.json")
        assert run("predict", "r.json", "new.csv") == (0, out, "")


def test_the_types_are_those_of_training_in_chunks_and_after_loading(tmp_path):
    data = table(["FR", "NA", "US"]).assign(on=lambda d: d.x > 0, code=["1", "2", "3"] * 20)
    expected = {"x": "number", "m": "verbatim", "on": "logical", "code": "text"}
    formula = "g ~ I(pi * x) + I(m == 'FR') + on + I(code == '1')"
    for fit in (lda(formula, data), lda(formula, [data[:5], data[5:]])):
        fit.save(tmp_path / "r.json", allow_disclosure=True)
        assert fit.input_types == load(tmp_path / "r.json").input_types == expected


def test_a_workbook_and_the_files_of_an_analysis_keep_their_codes(run):
    data, formula = table(["01", "1", "A"]).dropna(), "g ~ x + I(m == '01')"
    new, fit = data[data.m != "A"], lda(formula, data)
    data.to_parquet("data.parquet")
    new.to_csv("new.csv", index=False)
    new.to_excel("new.xlsx", index=False)
    out = run("lda", formula, "data.parquet", "--predict", "new.csv", "--save", "r.json")[1]
    agrees(out, fit.predict(new))
    agrees(run("predict", "r.json", "new.xlsx")[1], fit.predict(new))
    listing = run("lda", formula, "data.parquet", "--testdata", "new.csv")[1]
    assert listing == f"{fit.summary(testdata=new).to_text()}\n"


def test_text_among_numbers_is_refused_only_where_it_counts(run):
    lda("g ~ x + I(m > 1)", table([1, 2, 10])).save("r.json")
    Path("new.csv").write_text("x,m,id\n1,2,1\n2,1,2\n3,1,3\n4,2,A4\n")
    assert run("predict", "r.json", "new.csv")[::2] == (0, "")
    Path("new.csv").write_text("x,m\n1,low\n2,high\n")
    assert "'m' held numbers in the fit" in run("predict", "r.json", "new.csv")[2]


def kept(run, *argv):
    status, out, error = run("predict", "r.json", *argv)
    assert (status, error) == (0, "")
    return [row[0] for row in csv.reader(io.StringIO(out, newline=""))][1:]


def test_a_kept_column_is_as_it_was_written(run):
    lda("g ~ x", table(CODES)).save("r.json")
    keys = ["-13.21", "NA", "007", "12345678901234567890", "", " a ", "1,500", "+5", "-", "é\nx"]
    keys += ["1e5", "TRUE", "Total", "99"]
    values = ["1.50", "NA", "007", "-2", "", "1e0", "+5", "99", "."] + ["0"] * 5
    pd.DataFrame({"key": keys, "x": values}).to_csv("new.csv", index=False)
    options = ["new.csv", "--na-values", "99", "--keep"]
    assert kept(run, *options, "key") == keys and kept(run, *options, "x") == values
    pd.DataFrame({"key": keys, "x": 1}).to_excel("new.xlsx", index=False)
    assert kept(run, "new.xlsx", "--keep", "key") == keys


def test_kept_whole_numbers_stay_whole(run):
    import pyarrow.parquet
    import pyreadstat

    lda("g ~ x", table(CODES)).save("r.json")
    pyarrow.parquet.write_table(pyarrow.table({"x": [1, 2], "id": [2**53 + 1, None]}), "n.parquet")
    assert kept(run, "n.parquet", "--keep", "id") == [str(2**53 + 1), ""]
    pyreadstat.write_sav(pd.DataFrame({"x": [1, 2], "id": [1001, None]}), "new.sav")
    assert kept(run, "new.sav", "--keep", "id") == ["1001", ""]


def test_kept_text_that_a_spreadsheet_would_run_stays_text(run):
    lda("g ~ x", table(CODES)).save("r.json")
    formulas = ["=1+1", "-1+1", "+A1", "@SUM(1)", "\t=1", " =1", "\r=1", "-1e1+A1", "-1\n+1"]
    pd.DataFrame({"key": [*formulas, "a\r=1"], "x": 1}).to_parquet("new.parquet")
    assert kept(run, "new.parquet", "--keep", "key") == [*(f"'{x}" for x in formulas), "a\r=1"]


def test_row_names_that_begin_as_positions_add_no_column_later(run, monkeypatch):
    lda("g ~ x", data := table(CODES)).save("r.json")
    data.drop(40).to_csv("new.csv")
    monkeypatch.setattr(predictions_csv, "_ROWS", 15)
    monkeypatch.setattr(decoding, "_PIECE", 100)
    agrees(run("predict", "r.json", "new.csv")[1], lda("g ~ x", data).predict(data.drop(40)))


@pytest.mark.parametrize("names", [["x"], ["x", "m"]])
def test_an_empty_row_keeps_its_place(run, names):
    (fit := lda(f"g ~ {' + '.join(names)}", data := table([1, 2, 3]))).save("r.json")
    data.loc[[0, 20, 21, 59], names] = np.nan
    data[names].to_csv("new.csv", index=False)
    agrees(run("predict", "r.json", "new.csv")[1], fit.predict(data))


def test_a_year_is_not_taken_for_a_count_of_days(run):
    data = table(pd.period_range("2020", periods=3, freq="Y"))
    lda("g ~ x + m", data).save("r.json")
    data.to_csv("new.csv", index=False)
    assert "'m' stands for dates" in run("predict", "r.json", "new.csv")[2]
