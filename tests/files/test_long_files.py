"""What lies beyond the sample is checked too, in whole files and in chunks, within limits."""

import csv
import gzip
import io
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pydiscrim import PydiscrimError, PydiscrimWarning, read_data
from pydiscrim.files import decoding, delimited, read_chunks
from pydiscrim.files.lines import Block, TextFile
from pydiscrim.files.read_options import ReadOptions

DIALECTS = [(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), (" ", "."), (" ", ",")]
DIALECTS += [("|", "."), (",", ",")]


@pytest.fixture
def in_pieces(monkeypatch):
    """As a file of many megabytes is read: its lines counted in blocks, and parsed in pieces."""
    monkeypatch.setattr(decoding, "_PIECE", 500)
    monkeypatch.setattr(delimited, "_FEWEST", 40)
    monkeypatch.setattr(delimited, "_CELLS", 0)


def outcome(job):
    """The table or the error, and the warnings."""
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always", PydiscrimWarning)
        try:
            return job(), sorted(str(each.message) for each in said)
        except PydiscrimError as error:
            return None, str(error)


def clean(n=400):
    rng = np.random.default_rng(0)
    columns = {"id": np.arange(n) + 7, "x": rng.normal(size=n), "g": rng.choice(["a", "b c"], n)}
    return pd.DataFrame(columns | {"y": np.where(rng.random(n) < 0.1, np.nan, rng.random(n))})


def with_line(line, end="\n"):
    """The clean table, with one more as line 351."""
    lines = clean().to_csv(index=False).splitlines()
    return end.join([*lines[:350], line, *lines[350:]])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("1,2,a", "line 351 has 3 values"),
        ("1,2,a,4,5", "line 351 has 5 values"),
        ("1,2,a\n1,2,a,4,5", "line 351 has 3 values"),
        ('1,2,"a,b"', "line 351 has 3 values"),
        ('1,2,5",6",4', "line 351 has 5 values"),
        ("Source: a book", "line 351 has 1 values"),
        ("1,lost,a,4", "'x' has 'lost' in line 351"),
        ("TRUE,2,a,4", "'id' has 'TRUE' in line 351"),
        ('1,"2,5",a,4', "'2,5' in line 351, but the decimal mark"),
        ("1,131 138,a,4", "'131 138' in line 351.*thousands"),
        ("12345678901234567890123,2,a,4", "'id' has .* in line 351.*too long"),
        ("9007199254740993,2,a,4\n,2,a,4", "'id' has .* in line 351.*too long"),
        ('1,2,"a,4', "line 351"),
        ("1,2\x003,a,4", "null bytes"),
        ("1,2,Subtotal,4", "line 351 is a row of totals"),
    ],
)
def test_a_fault_far_down_is_found(tmp_path, in_pieces, line, message):
    (path := tmp_path / "t.csv").write_text(with_line(line), encoding="utf-8")
    with pytest.raises(PydiscrimError, match=message):
        read_data(path)
    with pytest.raises(PydiscrimError, match=message):
        list(read_chunks(path, ReadOptions(), 200))


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    ("line", "case"),
    [
        ("1,-Inf,a,.A", [1, -np.inf, "a", None]),
        (" 1 , \u22122 , e\u0301 , NA ", [1, -2, "é", None]),
        ('1,2,"a,;""\t| b",#NULL!', [1, 2, 'a,;"\t| b', None]),
        ('1,2,"a\nb",4', [1, 2, "a\nb", 4]),
        ('1,2,5",4', [1, 2, '5"', 4]),
        ("1,2,007,4,,", [1, 2, "007", 4]),
        ("NA,NA,NA,NA", [None] * 4),
        ("", None),
        (",,,", None),
        (" , ,\t, ", None),
        ("\xa0,,,", None),
        ('"","","",""', None),
        ("id,x,g,y", None),
        ('"id", x,g,y', None),
    ],
)
def test_an_odd_line_far_down_is_read(read, in_pieces, line, case, end):
    table, _ = outcome(lambda: read(with_line(line, end)))
    if case is not None:
        assert [None if pd.isna(x) else x for x in table.iloc[349]] == case
        table = table.drop(349).reset_index(drop=True).astype({"id": int})
    pd.testing.assert_frame_equal(table, clean(), check_exact=True)


@pytest.mark.parametrize(
    "foot",
    ["", "\n\n\n", "\n  \n", "\n,,,\n", "\n\x1a", "\nSource: a book,,,\n", "\n82600,,Total,\n"],
)
@pytest.mark.parametrize(
    "top", ["", "\ufeff", 'A 5" title\n\n', "Title\n\n", '"A title\nof two"\n']
)
def test_what_stands_above_and_below_the_table(read, in_pieces, top, foot):
    text = top + clean().to_csv(index=False).rstrip() + foot
    for end in ("\n", "\r\n", "\r"):
        table, _ = outcome(lambda end=end: read(text.replace("\n", end)))
        pd.testing.assert_frame_equal(table, clean(), check_exact=True)


@pytest.mark.parametrize("odd", ["NA", "-3", "last"])
def test_numbered_rows_with_one_other_name(read, odd):
    assert str(read(clean().rename({377: odd}).to_csv()).index[377]) == odd


def test_a_late_byte_of_another_code_page_is_refused(read):
    content = (clean(30_000).to_csv(index=False) + "1,2,été,4\n" + "1,2,a,4\n").encode("cp1252")
    with pytest.raises(PydiscrimError, match="not text in UTF-8"):
        read(content)
    assert read(content, encoding="cp1252").g.iloc[-2] == "été"


@pytest.mark.parametrize(
    ("dialect", "encoding", "end"),
    [
        ({}, "utf-8", "\n"),
        ({"sep": ";", "decimal": ","}, "utf-8-sig", "\r\n"),
        ({"quoting": csv.QUOTE_NONNUMERIC}, "utf-8", "\n"),
    ],
)
def test_a_clean_file_of_real_size(tmp_path, dialect, encoding, end):
    """Large enough for several blocks. The table can be edited."""
    part = clean(3000).assign(name=[f"Peña, {i}" for i in range(3000)], ok=lambda t: t.x > 0)
    table = pd.concat([part] * 30, ignore_index=True)
    head, body = part.to_csv(index=False, **dialect).split("\n", 1)
    (path := tmp_path / "t.csv").write_text(f"{head}\n{body * 30}", encoding, newline=end)
    pd.testing.assert_frame_equal(found := read_data(path), table, check_exact=True)
    found.iloc[0] = table.iloc[1]
    assert found.iloc[0, :3].tolist() == table.iloc[1, :3].tolist()


@given(st.text('ab,, ""\n', max_size=150), st.booleans())
@settings(max_examples=500, derandomize=True, deadline=None, database=None)
def test_lines_are_counted_and_split_as_by_the_csv_module(text, is_padded):
    block = Block(f"{text}\n".encode(), TextFile(None, 1, ",", 0, is_padded), 1)
    *right, _ = csv.reader(io.StringIO(f"{text}\nend"), skipinitialspace=is_padded)
    right = [row or [""] for row in right]
    assert block.sizes.tolist() == list(map(len, right))
    assert block.has_break.tolist() == ["\n" in "".join(row) for row in right]
    rows = block.rows(block.sizes > 0)
    assert [row.cells for row in rows] == [[cell.strip() for cell in row] for row in right]


@pytest.mark.parametrize("sep", [",", ", ", " "])
def test_what_quotes_hold_is_not_changed(read, sep):
    text = f'x{sep}g\n1{sep}"he said, ""so,\t it"""\n2{sep}"b"\n'
    assert read(text, sep=sep[0]).g.tolist() == ['he said, "so,\t it"', "b"]


def test_cells_and_notes_that_span_blocks(read, in_pieces):
    table = clean().assign(g=["a\n" * (k % 300) + "b" for k in range(400)])
    notes = "Source: a book of some length\n" * 60
    with pytest.warns(PydiscrimWarning, match="note.*lines 402, .* and 54 more"):
        pd.testing.assert_frame_equal(read(table.to_csv(index=False) + notes), table)
    with pytest.raises(PydiscrimError, match="line 402 has 1 values"):
        read(table.to_csv(index=False) + notes + "1,2,a,4\n")


def test_a_late_identifier_that_would_be_rounded_is_refused(read, in_pieces):
    text = "a,b\n" + "1,7\n" * 400 + "9007199254740993,3\n"
    with pytest.raises(PydiscrimError, match=r"line 402 that is too long.*text='a'"):
        read(text)
    assert read(text, text="a").a.iloc[-1] == "9007199254740993"


@pytest.mark.parametrize("sep", [";", "\t", " "])
def test_the_first_decimal_comma_may_come_late(read, in_pieces, sep):
    text = "a;b\n" + "1;7\n" * 400 + "2,5;3\n1;8\n"
    assert read(text.replace(";", sep)).a.tolist() == [1] * 400 + [2.5, 1]


def test_a_late_mark_is_judged_in_a_column_that_was_empty(read):
    text = "a;b\n" + "1;\n" * 400
    assert read(f"{text}2;2,5\n3;3,75\n").b.dropna().tolist() == [2.5, 3.75]
    with pytest.raises(PydiscrimError, match=r"'3\.750', which may be in thousands"):
        read(f"{text}2;980\n3;3.750\n")
    assert read(f"{text}2;foo\n3;bar\n4;baz\n5;1.500\n").b.iloc[-1] == "1.500"


def test_scoring_judges_a_late_mark_in_a_kept_column_and_no_idle_one(tmp_path):
    def scored(last):
        (path := tmp_path / "t.csv").write_text("x;id\n" + "1;7\n" * 400 + last)
        options = ReadOptions(types={"x": "number"}, scoring=True, copies={"x": "key"})
        return pd.concat(read_chunks(path, options, 1000)).iloc[-1]

    assert scored("1,25;9007199254740993\n")[["x", "key"]].tolist() == [1.25, "1,25"]
    with pytest.raises(PydiscrimError, match="may be in thousands"):
        scored("1.500;7\n")


def test_a_late_large_number_among_fractions_is_no_identifier(read):
    assert read("x,y\n" + "1,7\n" * 400 + "1.5,1\n2.5e20,1\n").x.iloc[-1] == 2.5e20


def test_gaps_below_a_late_identifier_are_missing(read):
    table = read("a,b\n" + "1,7\n" * 400 + "12345678901234567891,3\n,4\nNA,5\n")
    assert table.a[-3:].fillna("?").tolist() == ["12345678901234567891", "?", "?"]


@pytest.mark.filterwarnings("error")
def test_a_late_word_among_numbers_that_pandas_typed_in_parts(read, in_pieces):
    text = "g;x\n" + "1;2,75\n" * 600
    assert read(f"{text}1;.A\n").x.sum() == 2.75 * 600
    with pytest.raises(PydiscrimError, match="'x' has 'lost' in line 602"):
        read(f"{text}1;lost\n")


@pytest.mark.parametrize("digits", [3, 8, 15, 16, 17])
@pytest.mark.parametrize("powers", [(0, 1), (-6, 7), (-30, -5), (10, 40)])
def test_every_number_is_the_nearest_float(read, digits, powers):
    rng = np.random.default_rng(digits)
    numbers = rng.uniform(1, 10, 400) * 10.0 ** rng.integers(*powers, 400)
    cells = [f"{x:.{digits - 1}e}".replace(".", "", digits == 15) for x in numbers]
    table = read("x,g\n" + "".join(f"{cell},a\n" for cell in cells))
    assert table.x.tolist() == list(map(float, cells))


def test_labels_that_begin_as_numbers_keep_their_zeros(read):
    groups = np.repeat(["01", "02", "3a", "4b", "5c"], 400)
    assert read(clean(2000).assign(g=groups).to_csv(index=False)).g.tolist() == groups.tolist()


def test_chunks_make_up_the_table(tmp_path, in_pieces):
    text = clean().to_csv(sep=";", decimal=",") + "Source: a book\n"
    (path := tmp_path / "t.csv.gz").write_bytes(gzip.compress(text.encode()))
    with pytest.warns(PydiscrimWarning, match="note.*line 402"):
        chunks = list(read_chunks(path, ReadOptions(), 70))
    assert 70 <= max(map(len, chunks)) < 100
    pd.testing.assert_frame_equal(pd.concat(chunks), clean(), check_exact=True)


def test_chunks_keep_keys_as_written_and_labels_as_labels(tmp_path, monkeypatch):
    monkeypatch.setattr(decoding, "_PIECE", 8)
    (path := tmp_path / "t.csv").write_text("key,g\n007,01 \nNA,NA\n1.50,2\n1e3,3a\n")
    table = pd.concat(read_chunks(path, ReadOptions(text="key", types={"g": "text"}), 2))
    assert table.key.tolist() == ["007", "NA", "1.50", "1e3"]
    assert table.g.fillna("?").tolist() == ["01", "?", "2", "3a"]


@pytest.mark.parametrize("rows_above", [0, 400])
def test_the_limit_on_a_line(read, rows_above):
    text = "x,g\n" + "1,a\n" * rows_above + f"2,{'b' * 3000}\n3,c\n"
    with pytest.raises(PydiscrimError, match=r"over 0.002 MB.*max_line_mb"):
        read(text, max_line_mb=0.002)
    assert read(text, max_line_mb=0.004).g.iloc[-2] == "b" * 3000


@pytest.mark.parametrize("ending", ["csv.gz", "zip", "xlsx"])
def test_the_limit_on_what_a_file_unpacks_to(tmp_path, ending):
    path = tmp_path / f"t.{ending}"
    (clean().to_excel if ending == "xlsx" else clean().to_csv)(path, index=False)
    with pytest.raises(PydiscrimError, match=rf"t.{ending}: .*over 0.01 MB.*max_unpacked_mb"):
        read_data(path, max_unpacked_mb=0.01)
    assert len(read_data(path, max_unpacked_mb=1)) == 400


def test_a_file_that_unpacks_beyond_all_proportion_is_refused(read):
    with pytest.raises(PydiscrimError, match="over 250 MB"):
        read(gzip.compress(b"1,2\n" * 2**20) * 10_000, "t.csv.gz")


def test_a_table_beyond_memory_is_refused_by_name(read, monkeypatch):
    def exhausted(*_, **__):
        raise MemoryError

    monkeypatch.setattr(pd, "read_csv", exhausted)
    with pytest.raises(PydiscrimError, match=r"table.csv does not fit in memory"):
        read("x,y\n1,2\n")


FLOATS = st.floats(allow_nan=False) | st.integers(-(10**7), 10**7).map(lambda k: k / 1000)
LABELS = st.text("abcXYZé ,;|\t\"'#5", max_size=6).map(lambda text: f"w{text}".strip())
COLUMNS = [st.integers(-(10**14), 10**14), FLOATS, FLOATS | st.none(), LABELS, LABELS | st.none()]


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
    repeats=st.sampled_from([1, 70]),
    dialect=st.sampled_from(DIALECTS),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    gap=st.sampled_from(["", "NA", "."]),
    packing=st.sampled_from(["", ".gz"]),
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
    found, said = outcome(lambda: read_data(path, encoding=encoding))
    if found is None:
        assert any(option in said for option in ("decimal=", "sep=", "header="))
        options = {"sep": sep, "decimal": mark, "encoding": encoding, "header": True}
        found, said = outcome(lambda: read_data(path, **options))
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


def test_a_late_point_among_whole_numbers_may_mark_thousands(read):
    text = "x;y\n" + "".join(f"{k};{k % 7}\n" for k in range(400))
    with pytest.raises(PydiscrimError, match=r"'1\.500', which may be in thousands"):
        read(f"{text}1.500;3\n")
    assert read(f"{text}1.5;3\n")["x"].iloc[-1] == 1.5
