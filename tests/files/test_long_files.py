"""A long file, read at once or in blocks, gives the values and messages of reading cell by cell."""

import csv
import gzip
import warnings
from contextlib import contextmanager, nullcontext
from itertools import pairwise
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pydiscrim import PydiscrimError, PydiscrimWarning, read_data
from pydiscrim.files import (
    at_once,
    c_parser,
    delimited,
    in_blocks,
    read_chunks,
    signs,
    survey,
    words,
)
from pydiscrim.files.cells import DOTTED, cleaned, is_number, label_of

DIALECTS = [(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), (" ", "."), (" ", ",")]
DIALECTS += [("|", "."), (",", ",")]


@contextmanager
def in_small_blocks(may_read_at_once=True):
    """And with three threads that parse ahead, whatever the machine has."""
    with (
        mock.patch.multiple(
            in_blocks, borrowed_threads=lambda: nullcontext(3), _BLOCK=700, _WIDE=0
        ),
        mock.patch.multiple(delimited, _HEAD=200, _FEW=12),
        mock.patch.object(signs, "FOOT", 5),
        mock.patch.object(survey, "_SIZE", 300),
        mock.patch.object(words, "_MANY", 8),
        nullcontext() if may_read_at_once else mock.patch.object(at_once, "whole", lambda _: None),
    ):
        yield


def never_in_blocks():
    refusal = mock.patch.object(in_blocks, "whole", side_effect=AssertionError("read in blocks"))
    return refusal if c_parser.IS_RECENT else nullcontext()


def outcome(job):
    """The table or the error, and the warnings."""
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always", PydiscrimWarning)
        try:
            return job(), sorted(str(each.message) for each in said)
        except PydiscrimError as error:
            return None, str(error)


def clean(n=120):
    rng = np.random.default_rng(0)
    columns = {"id": np.arange(n) + 7, "x": rng.normal(size=n), "g": rng.choice(["a", "b c"], n)}
    return pd.DataFrame(columns | {"y": np.where(rng.random(n) < 0.1, np.nan, rng.random(n))})


def assert_as_cell_by_cell(path, **options):
    right, message = outcome(lambda: read_data(path, **options))
    for may_read_at_once in (True, False):
        with in_small_blocks(may_read_at_once):
            found, said = outcome(lambda: read_data(path, **options))
        assert said == message
        if right is not None:
            pd.testing.assert_frame_equal(found, right, check_exact=True)


FAULTS = {  # the cells of a line
    "short": ["1", "2", "a"],
    "long": ["1", "2", "a", "4", "5"],
    "word": ["1", "lost", "a", "4"],
    "word at the end": ["1", "2", "a", "lost"],
    "point": ["1", "2.5", "a", "4"],
    "comma": ["1", '"2,5"', "a", "4"],
    "thousands": ["1.750", "2", "a", "4"],
    "grouped": ["1", '"1.234,5"', "a", "4"],
    "fused": ["1", "131 138", "a", "4"],
    "infinity": ["1", "Infinity", "a", "4"],
    "inf": ["1", "-Inf", "a", "4"],
    "truth": ["TRUE", "2", "a", "4"],
    "huge": ["12345678901234567890123", "2", "a", "4"],
    "dotted": ["1", ".A", ".B", "#NULL!"],
    "code": ["-99", "-99", "-99", "?"],
    "empty": ["", "", "", ""],
    "blank": [],
    "header": ["id", "x", "g", "y"],
    "open quote": ["1", "2", '"a', "4"],
    "inch": ["1", "2", '5"', "4"],
    "two lines": ["1", "2", '"a\nb"', "4"],
    "quoted separators": ["1", "2", '"a,;\t| b"', "NA"],
    "quoted and short": ["1", "2", '"a,;\t| b"'],
    "padded": [" 1 ", " 2 ", " a ", " NA "],
    "accent": ["1", "\u22122", "e\u0301", "4"],
    "null": ["1", "2\x003", "a", "4"],
    "mean": ["1", "2", "Mean", "4"],
    "return": ["1", "2", '"a\rb"', "4"],
    "Windows's lines": ["1", "2", '"a\r\nb"', "4"],
    "quote after a blank": ["1", "2", ' "a"', "4"],
    "fence": ["```"],
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_far_down_is_found(tmp_path, fault):
    for k, (sep, mark) in enumerate(DIALECTS[:2] + DIALECTS[2:][len(fault) % 3 :: 3]):
        lines = clean().to_csv(index=False, sep=sep, decimal=mark, na_rep="NA").splitlines()
        lines.insert(60 + 7 * k, sep.join(FAULTS[fault]))
        (path := tmp_path / "t.csv").write_text("\n".join(lines), encoding="utf-8")
        options = {"na_values": [-99, "?"]} if fault == "code" else {}
        assert_as_cell_by_cell(path, sep=sep, **options)


@pytest.mark.parametrize(
    "foot",
    ["", "\n", "\n\n\n", "\n  \n", "\n,,,\n", "\n\x1a", "\nSource: a book\n", "\n7980,,Total,\n"],
)
@pytest.mark.parametrize("top", ["", "\ufeff", 'A 5" title\n\n', '"A title\nof two lines"\n'])
def test_what_stands_above_and_below_the_table(tmp_path, top, foot):
    for end in ("\n", "\r\n"):
        text = top + clean().to_csv(index=False).rstrip() + foot
        (path := tmp_path / "t.csv").write_text(text, encoding="utf-8", newline=end)
        assert_as_cell_by_cell(path)


@pytest.mark.parametrize("odd", ["NA", "2.50", "-3", "last"])
def test_numbered_rows_with_one_other_name(tmp_path, odd):
    clean().rename({77: odd}).to_csv(path := tmp_path / "t.csv")
    assert_as_cell_by_cell(path)


def test_statistics_below_lines_so_long_that_the_survey_keeps_few(read):
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 10))).add_prefix("v")
    table.index = [f"s{k}" for k in range(40)]
    text = pd.concat([table, table.describe()]).to_csv()
    said = pytest.warns(PydiscrimWarning, match="Left out as statistics")
    with in_small_blocks(), mock.patch.object(signs, "FOOT", 12), said:
        pd.testing.assert_frame_equal(read(text), table, check_exact=True)


def test_statistics_below_a_group_that_is_named_like_one(read):
    table = clean().assign(g=(["NW"] * 19 + ["SE"]) * 6)
    foot = f"{table.id.std()},{table.x.std()},Standard deviation,{table.y.std()}\n"
    with in_small_blocks(), pytest.warns(PydiscrimWarning, match="'Standard deviation', from"):
        assert len(read(table.to_csv(index=False) + foot)) == len(table)


def test_a_last_case_named_like_a_statistic_is_still_read_at_once(read):
    with in_small_blocks(), never_in_blocks():
        assert read(clean().assign(g=["F", "M"] * 60).to_csv(index=False)).g.iloc[-1] == "M"


def test_a_subtotal_among_the_cases_is_warned_of(read):
    table = clean()
    table.loc[60, "g"] = "Subtotal"
    for sizes in (nullcontext(), in_small_blocks(), in_small_blocks(False)):
        with sizes, pytest.warns(PydiscrimWarning, match="'Subtotal' in 1 of its rows"):
            read(table.to_csv(index=False))


@pytest.mark.filterwarnings("ignore:The 'future.infer_string' option is deprecated")
def test_labels_that_are_objects_can_be_edited(read):
    old = pd.__version__.startswith("2")
    option = ("mode.copy_on_write", True) if old else ("future.infer_string", False)
    with pd.option_context(*option), in_small_blocks():
        table = read(clean().to_csv(index=False))
        table.loc[0, "g"] = "new"
    assert table.g[0] == "new"


def test_a_long_line_does_not_hide_a_short_one(read):
    lines = clean().to_csv(index=False).splitlines()
    lines[50], lines[70] = "1,2,a", "1,2,a,4,5"
    with in_small_blocks(), pytest.raises(PydiscrimError, match="line 51 has 3 values"):
        read("\n".join(lines))


@pytest.mark.parametrize("pattern", ["P{}", "2020-01-{}", "{}a7f-x", "José {}", "often"])
@pytest.mark.parametrize(
    "odd", ["NA", "", "none", "Total", " P1", "P1 ", "e\u0301", "a\xa0b", "Inf", "-99", "7", "TRUE"]
)
def test_one_odd_cell_among_identifiers_or_labels(tmp_path, pattern, odd):
    names = [pattern.format(i) for i in range(120)]
    names[77] = odd
    clean().assign(name=names).to_csv(path := tmp_path / "t.csv", index=False)
    assert_as_cell_by_cell(path, na_values=["none", -99])


@pytest.mark.parametrize("odd", ["true", "NA", "maybe", "1", "VRAI"])
def test_one_odd_cell_among_truth_values(tmp_path, odd):
    truth = ["TRUE", "FALSE"] * 60
    truth[77] = odd
    clean().assign(ok=truth).to_csv(path := tmp_path / "t.csv", index=False)
    for options in ({}, {"na_values": 1}, {"text": "ok"}):
        assert_as_cell_by_cell(path, **options)


@pytest.mark.parametrize(
    ("dialect", "encoding", "end"),
    [
        ({}, "utf-8", "\n"),
        ({"sep": ";", "decimal": ","}, "utf-8-sig", "\r\n"),
        ({"quoting": csv.QUOTE_NONNUMERIC}, "utf-8", "\n"),
    ],
)
def test_a_clean_file_of_real_size(tmp_path, dialect, encoding, end):
    """Large enough for pandas' threads and for several blocks. The tables can be edited."""
    part = clean(3000).assign(name=[f"Peña, {i}" for i in range(3000)], ok=lambda t: t.x > 0)
    table = pd.concat([part] * 35, ignore_index=True)
    head, body = part.to_csv(index=False, **dialect).split("\n", 1)
    (path := tmp_path / "t.csv").write_text(f"{head}\n{body * 35}", encoding, newline=end)
    with never_in_blocks():
        found = [read_data(path)]
    (packed := tmp_path / "t.csv.gz").write_bytes(gzip.compress(path.read_bytes(), 1))
    found += [read_data(packed), next(read_chunks(path))]
    for each in found:
        pd.testing.assert_frame_equal(each, table[: len(each)], check_exact=True)
    assert len(found[0]) == len(found[1]) == len(table)
    for each in found:
        each.iloc[0] = table.iloc[1]
        assert each.iloc[0, :3].tolist() == table.iloc[1, :3].tolist()


@pytest.mark.parametrize("digits", [3, 8, 15, 16, 17])
@pytest.mark.parametrize("powers", [(0, 1), (-6, 7), (-30, -5), (10, 40)])
def test_every_number_is_the_nearest_float(read, digits, powers):
    rng = np.random.default_rng(digits)
    numbers = rng.uniform(1, 10, 400) * 10.0 ** rng.integers(*powers, 400)
    cells = [f"{x:.{digits - 1}e}".replace(".", "", digits == 15) for x in numbers]
    with in_small_blocks():
        table = read("x,g\n" + "".join(f"{cell},a\n" for cell in cells))
    assert table.x.tolist() == list(map(float, cells))


def test_labels_that_begin_as_numbers_keep_their_zeros(read):
    groups = np.repeat(["01", "02", "3a", "4b", "5c"], 60)
    with in_small_blocks():
        assert read(clean(300).assign(g=groups).to_csv(index=False)).g.tolist() == groups.tolist()


def test_a_late_accent_settles_the_encoding(read):
    text = clean().to_csv(index=False) + "1,2,été,4\n"
    with in_small_blocks():
        assert read(text.encode("cp1252")).g.iloc[-1] == "été"
        with pytest.raises(PydiscrimError, match="line 122 is not UTF-8"):
            read(text.encode("cp1252").replace(b"id", "año".encode()))


def test_chunks_make_up_the_table_and_keep_the_checks(tmp_path):
    table = clean(300)
    text = table.to_csv(sep=";", decimal=",")
    means = f"Mean;{table.id.mean()};{table.x.mean():.3f};;{table.y.mean():.3f}\n"
    (path := tmp_path / "t.csv.gz").write_bytes(gzip.compress((text + means).encode()))
    with in_small_blocks():
        with pytest.warns(PydiscrimWarning, match="'Mean', from line 302"):
            chunks = list(read_chunks(path, rows=10))
        assert max(map(len, chunks)) == 10
        pd.testing.assert_frame_equal(pd.concat(chunks), table, check_exact=True)
        path.write_bytes(gzip.compress((text + "300;1;lost;a;2\n").encode()))
        with pytest.raises(PydiscrimError, match=r"t.csv.gz: 'x' has 'lost' in line 302 \(row 301"):
            list(read_chunks(path))


FLOATS = st.floats(allow_nan=False) | st.integers(-(10**7), 10**7).map(lambda k: k / 1000)
LABELS = st.text("abcXYZé ,;|\t\"'#5", max_size=6).map(lambda text: f"w{text}".strip())
COLUMNS = [st.integers(-(10**16), 10**16), FLOATS, FLOATS | st.none(), LABELS, LABELS | st.none()]


@st.composite
def tables(draw):
    n = draw(st.integers(1, 6))
    kinds = draw(st.lists(st.sampled_from(COLUMNS), max_size=4))
    columns = [draw(st.lists(kind, min_size=n, max_size=n)) for kind in kinds]
    columns.insert(draw(st.integers(0, len(kinds))), list(range(10, 10 + n)))
    names = draw(st.permutations(["x", "año", "a b", "y.1", "Z"]))
    table = pd.DataFrame(dict(zip(names, columns, strict=False)))
    return table.astype({name: float for name in table if table[name].isna().all()})


def same(found, table):
    assert list(found) == list(table)
    for name in table:
        np.testing.assert_equal(
            *([None if pd.isna(x) else x for x in t[name]] for t in (found, table))
        )


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(
    table=tables(),
    repeats=st.sampled_from([1, 30]),
    dialect=st.sampled_from(DIALECTS),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    gap=st.sampled_from(["", "NA", "."]),
    packing=st.sampled_from(["", ".gz"]),
    may_read_at_once=st.booleans(),
)
def test_a_saved_table_reads_back_or_is_refused_by_name(
    tmp_path_factory,
    table,
    repeats,
    dialect,
    encoding,
    end,
    quoting,
    gap,
    packing,
    may_read_at_once,
):
    table, (sep, mark) = pd.concat([table] * repeats, ignore_index=True), dialect
    path = tmp_path_factory.getbasetemp() / f"round.csv{packing}"
    text = table.to_csv(
        index=False,
        sep=sep,
        decimal=mark,
        lineterminator=end,
        quoting=csv.QUOTE_ALL if sep == " " else quoting,
        na_rep=gap or ("NA" if sep == " " else ""),
    )
    path.write_bytes((gzip.compress if packing else bytes)(text.encode(encoding)))
    with in_small_blocks(may_read_at_once):
        found, said = outcome(lambda: read_data(path))
        if found is None:
            assert any(option in said for option in ("decimal=", "sep=", "encoding="))
            found, said = outcome(lambda: read_data(path, sep=sep, decimal=mark, encoding=encoding))
    assert said == []
    same(found, table)


@settings(max_examples=20, derandomize=True, deadline=None, database=None)
@given(table=tables())
def test_a_saved_workbook_reads_back(tmp_path_factory, table):
    floats = table.select_dtypes(float).clip(-1e300, 1e300).map(lambda x: float(f"{x:.15g}"))
    table = table.assign(**floats)  # a workbook is written with 15 or 16 digits
    table = table.assign(**table.select_dtypes(int) % 10**15)
    table.to_excel(path := tmp_path_factory.getbasetemp() / "round.xlsx", index=False)
    same(read_data(path), table)


@pytest.mark.parametrize("words", [["01", "1", "2.0"], ["True", "False"], ["1e2", "100"]])
def test_repeated_text_is_not_typed_by_the_parser(read, words):
    lines = [f'"{words[i % len(words)]}",{i if i % 7 else ""}\n' for i in range(600)]
    with in_small_blocks():
        table = read("g,x\n" + "".join(lines), text="g")
    assert table.g.tolist() == words * (600 // len(words))


def test_a_block_may_hold_only_numerals_of_a_text_column(read):
    words = ["a", "b"] * 200 + ["01", "1"] * 190
    with in_small_blocks():
        assert read("g,x\n" + "".join(f"{word},1\n" for word in words)).g.tolist() == words


@given(st.text("01.,-+$( )%eEInfa_':€\u2212\u2019\xa0\u0301", max_size=6))
@settings(max_examples=500, derandomize=True, deadline=None, database=None)
def test_the_quick_look_at_words_misses_no_number(cell):
    suspect = is_number(cell) or cell in DOTTED or cell != label_of(cleaned(cell))
    assert not (suspect and words.are_mere_words(["word", cell]))


@given(
    odd=st.lists(st.text("aNAInf1.-$ ~\t\xa0é", max_size=4) | st.sampled_from(["NA", "Inf", "n"])),
    cuts=st.lists(st.integers(0, 30), max_size=3),
    kind=st.sampled_from(["string", "large_string"]),
)
@settings(max_examples=200, derandomize=True, deadline=None, database=None)
def test_only_mere_words_are_left_out_of_the_notable_labels(odd, cuts, kind):
    pa = pytest.importorskip("pyarrow")
    labels, watched = ["yes", "no way"] * 5 + odd, {"NA", "n", "é"}
    whole = pa.array(["0", *labels], kind)[1:]
    edges = [0, *sorted(min(cut, len(labels)) for cut in cuts), len(labels)]
    cells = pd.arrays.ArrowExtensionArray(pa.chunked_array(whole[a:b] for a, b in pairwise(edges)))
    with in_small_blocks():
        noted = words.notable(cells, watched)
    assert {"yes", "no way"} <= noted <= set(labels)
    for cell in set(labels) - noted:
        assert cell and cell not in watched and words.are_mere_words([cell])
