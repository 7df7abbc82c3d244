"""Files as people save them give the clean table, or a message that settles the doubt."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from helpers import HERE, close, random_factors, run_r

from pydiscrim import PydiscrimError, PydiscrimWarning, factor, read_data

FILES = HERE / "fixtures" / "files"
CLEAN = pd.DataFrame(
    {"año": [1, 2, 3], "talla": [1234.5, np.nan, -0.25], "especie": ["été", "a b", "été"]}
)
PLAIN = "año,talla,especie\n1,1234.5,été\n2,,a b\n3,-0.25,été\n"
FRENCH = "año;talla;especie\r\n1;1234,5;été\r\n2;NA;a b\r\n3;-0,25;été\r\n"
SAVED = {
    "plain": PLAIN.encode(),
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "semicolons": FRENCH.encode(),
    "tabs": FRENCH.replace(";", "\t").encode(),
    "sep line": f"sep=;\r\n{FRENCH}".encode(),
    "blank lines": PLAIN.replace("\n", "\n\n  \n").encode(),
    "blanks after separators": PLAIN.replace(",", ", ").encode(),
    "separate accents": PLAIN.replace("é", "e\u0301", 2).encode(),
    "dot for missing": PLAIN.replace(",,", ",.,").encode(),
    "thousands": FRENCH.replace("1234", "1.234").encode(),
    "spaced thousands": FRENCH.replace("1234", "1\xa0234").replace("a b", "a\xa0b").encode(),
    "trailing separators": FRENCH.replace("\r", ";\r").encode(),
    "a blank after the last separator": FRENCH.replace("\r", "; \r").encode(),
    "end of file of DOS": f"{FRENCH[:-2]}\x1a\r\n".encode(),
    "SPSS's missing word": PLAIN.replace(",,", ",#NULL!,").encode(),
    "SAS's special missing": PLAIN.replace(",,", ",.Z,").encode(),
    "old Mac lines": PLAIN.replace("\n", "\r").encode(),
    "quoted commas": PLAIN.replace("1234.5", '"1234,5"').replace("-0.25", '"-0,25"').encode(),
    "white space": 'año  talla especie\n 1 1234,5 été\n 2 . "a b"\n 3 -0,25 été\n'.encode(),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_a_saved_table_is_the_clean_one(read, content):
    pd.testing.assert_frame_equal(read(content), CLEAN)


@pytest.mark.parametrize(
    ("content", "message", "options", "values"),
    [
        (
            "a;b\n1,234;1\n5,678;2\n",
            "'a' has '1,234'.*decimal=",
            {"decimal": ","},
            [1.234, 5.678],
        ),
        ("a;b\n1.234;1\n5.678;2\n", "thousands.*decimal=", {"decimal": ","}, [1234, 5678]),
        (
            "a,b\n1,1\n\nn/d,2\n3,3\n",
            "'a' has 'n/d' in line 4",
            {"na_values": "n/d"},
            [1, np.nan, 3],
        ),
        ("a,b\n1,1\n2b,2\n3,3\n", "text='a'", {"text": "a"}, ["1", "2b", "3"]),
        ("a,b\n5%,1\n6%,2\n", "'5%'.*units", {"text": ["a"]}, ["5%", "6%"]),
        ("1,2\n3,4\n", "header=False", {"header": False}, [1, 3]),
        (
            "a,b\né,1\n".encode("mac_roman"),
            "not text in UTF-8.*encoding=",
            {"encoding": "mac_roman"},
            ["é"],
        ),
        ("a\tb\n3.750\t1\n980\t2\n", "thousands", {"decimal": ","}, [3750, 980]),
        (
            "a,b\nAin,4\nVar,1\nSomme,2\n",
            "line 4.*totals.*text=",
            {"text": "a"},
            ["Ain", "Var", "Somme"],
        ),
        (
            "a;b\n1.750;1,5\n2.125;2,75\n",
            "'1.750' in line 2.*thousands",
            {"decimal": ","},
            [1750, 2125],
        ),
        (
            "a\tb\n131 138\t1\n125 131\t2\n",
            "'131 138'.*thousands",
            {"decimal": "."},
            [131138, 125131],
        ),
        ('a,b\n"1,3",1\n2,5\n', "list of options", {"decimal": "."}, ["1,3", "2"]),
        ('a,b\n"1,3",1\n2,5\n', "list of options", {"decimal": ","}, [1.3, 2]),
        (
            "a;b\n1,3;1\n2,4;5\n1,10;2\n",
            "list of options",
            {"decimal": "."},
            ["1,3", "2,4", "1,10"],
        ),
        ("a;b\n1,10;2\n2,3;3\n4;1\n", "list of options", {"decimal": "."}, ["1,10", "2,3", "4"]),
        ("A b c\nsex area vote\nm north yes\n", "title.*skip=", {"skip": 1}, ["m"]),
        ("x,y\ncm,kg\n1,2\n3,4\n", "'cm' in line 2.*header=", {"header": 2}, [1, 3]),
        ("m,n,y\nm,s,y\nf,n,y\n", "header=False", {"header": False}, ["m", "m", "f"]),
        (
            "a,b\n1,1\n?,2\n?,3\n?,4\n2,5\n",
            "'[?]' in line 3",
            {"na_values": "?"},
            [1, *[np.nan] * 3, 2],
        ),
        ("t,u\na,b\n1,2\n3,4\n", "'a' in line 2", {"skip": 1}, [1, 3]),
        ("g\nr1\tx\nr2\ty\nr3\tx\n", "title.*row names.*skip=", {"skip": 0}, ["x", "y", "x"]),
        ("t,u,v\n,w,z\na,b,c\n1,2,3\n3,4,5\n", "'a' in line 3.*skip=", {"skip": 2}, [1, 3]),
        (
            "Area,Year,Theft,,Arson,\n,,,Rate,,Rate\nA,2015,10,1.5,3,0.4\nB,2016,9,1.7,4,0.5\n",
            "line 1 may be a title or the first of two.*header=2",
            {"header": 2},
            ["A", "B"],
        ),
    ],
)
def test_a_doubt_names_the_option_that_settles_it(read, content, message, options, values):
    with pytest.raises(PydiscrimError, match=message):
        read(content)
    np.testing.assert_equal(read(content, **options).iloc[:, 0].tolist(), values)


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        ("a,b,c\n1,2,3\n4,5\n6,7,8\n", "t.csv", "line 3 has 2 values"),
        ("a;b\n1,5;1\n2.5;2\n3,5;3\n", "t.csv", "'2.5' in line 3.*decimal mark"),
        ("a;b\n1,5;1.25\n2,75;2.5\n3,25;3\n", "t.csv", "'1.25' in line 2.*decimal mark"),
        ("Survey, wave two\nsex,area,vote\nm,north,y\n", "t.csv", "title.*skip="),
        ("setosa,5.1,n/a\nsetosa,4.9,3.0\nother,6.3,3.3\n", "t.csv", "header=False"),
        ('g,x,y\na,1,2\n"New York, or so,3,4\nb,5,6\n', "t.csv", "line 3"),
        ("1 5.1\n1 4.9 3.0 1.4\n2 4.7 3.2 1.3\n", "t.dat", "header=False"),
        ("5.1,?,1.4\n4.9,3.0,1.5\n4.7,3.2,1.3\n", "t.csv", "header=False"),
        ("a,NA,NaN\nb,3.0,1.5\nc,3.2,1.3\n", "t.csv", "header=False"),
        ("g,x\na,1\nb,2\nMean,7\nSD,9\n", "t.csv", "line 4 is a row of totals"),
        (b"\x1f\x8b\x08junk", "t.csv.gz", ""),
        ("<html><table>", "t.xls", "web page"),
        ("g,x\na,1\nb,2\nTotal,4\n", "t.csv", "line 4 is a row of totals"),
        ("g;x\na;1\nb;2\nTotal général;4\nMoyenne;1,5\n", "t.csv", "line 4 is a row of totals"),
        ('g;x;t\na;1;"foo\nb;2;bar\na;3;baz\n', "t.csv", "quote in line 2"),
        ('x;y;t\n1;2;a\n3;4;"\n5;6;"\n', "t.csv", "line 3 has a quote"),
        ("g,x\n1,1,5\n2,3,5\n2,5,1\n", "t.csv", "3 values for 2 names"),
        ("a;1;.\nb;2;3\nb;2;4\n", "t.csv", "header=False"),
        ('g,x,"t\na,1,"u"\nb,2,v\nc,3,w\n', "t.csv", "line 1 has a quote"),
        ("12.100\n4.500;13.400\n2.450;1.700;22.100\n", "t.csv", "may be in thousands"),
        (b"PK\x05\x06" + bytes(18), "t.zip", "holds no file"),
        ("", "t.csv", "no table"),
        (b"PK\x03\x04\x14\x00", "t.csv", "not a text file"),
        *(("junk", f"t.{kind}", f"read as .{kind}") for kind in ("xlsx", "sav", "rds", "parquet")),
    ],
)
def test_a_broken_file_is_explained(read, content, name, message):
    with pytest.raises(PydiscrimError, match=f"{name}: .*{message}"):
        read(content, name)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"{PLAIN}\nFuente: INE\n", "note.*line 6"),
        (f"{PLAIN}Source: INE, 2020\nCifras provisionales,,\n", "note.*lines 5, 6"),
        (f"Tabla 1, datos\n{PLAIN}", "above the table.*line 1"),
        ("Fuente: INE\n" + PLAIN.replace("especie", "especie,"), "above the table.*line 1"),
        (f"Tabla 1, datos\n\n{FRENCH}", "above the table.*line 1"),
        (f"Tabla 1;;\n;;\n{FRENCH}\n", "above the table.*line 1"),
        (f"# a comment, with, commas\n{PLAIN}", "above the table.*line 1"),
        (f"{FRENCH};;\n;;\n\n", "empty: lines 5, 6"),
        (PLAIN.replace("3,", "año,talla,especie\n3,"), "header: line 4"),
        (f"{PLAIN}Mean,617.125,\nSD,873.1,\n", "statistics.*lines 5, 6"),
        (f"{FRENCH}6;1234,25;Total :\n2;617,1;Médiane\n", "statistics.*lines 5, 6"),
        (f"{PLAIN}3,2,N\n1,-0.25,Min\n3,1234.5,Max\n", "statistics.*lines 5, 6, 7"),
        (f"{PLAIN}1.0,873.1,SD\n", "statistics.*line 5"),
        (f"{PLAIN}2,617.1,M\n1,873.1,St.Dev\n", "statistics.*lines 5, 6"),
    ],
)
def test_whatever_is_left_out_is_reported(read, content, message):
    with pytest.warns(PydiscrimWarning, match=message):
        pd.testing.assert_frame_equal(read(content), CLEAN)


def test_one_cell_proves_the_thousands_of_a_file(read):
    assert read("x;r\n1.001,5;1.750\n2,5;2.125\n").r.tolist() == [1750, 2125]
    late = "x;r\n" + "2,5;1.750\n" * 400 + "1.001,5;2.125\n"
    assert read(late).iloc[-1].tolist() == [1001.5, 2125]


def test_a_code_for_missing_is_matched_by_value(read):
    found = read("g;x\na;1,5\nb;-999,0\nb;-999\n", na_values=-999)
    assert found.x.isna().tolist() == [False, True, True]


@pytest.mark.parametrize(("code", "decimal"), [("1.000", ","), ("1,000", ".")])
def test_a_code_in_thousands_does_not_take_the_ones_with_it(read, code, decimal):
    content = f"x;y\n{code};2\n1;3\n4;5\n"
    with pytest.raises(PydiscrimError, match=r"thousands.*the number 1000 or"):
        read(content, na_values=[code], decimal=decimal)
    assert read(content, na_values=1000, decimal=decimal).x.isna().tolist() == [True, False, False]


@pytest.mark.parametrize("code", [9.999, "9,999", "9.9990"])
def test_a_code_with_three_decimals_is_found_among_decimal_commas(read, code):
    found = read("x;y\n9,999;2,5\n9999;3\n", na_values=[code])
    assert found.x.isna().tolist() == [True, False]


@pytest.mark.parametrize(
    ("codes", "missing"),
    [
        ([99, "999"], [2, 1]),
        (np.array([99.0, 999]), [2, 1]),
        (pd.Series([99]), [1, 1]),
        (range(90, 1000), [2, 1]),
        ({"x": [99, 999]}, [2, 0]),
        ({"x": 999, "y": np.array([99])}, [1, 1]),
    ],
)
def test_codes_for_missing_come_in_any_collection(read, codes, missing):
    assert read("x,y\n99,1\n999,99\n3,4\n", na_values=codes).isna().sum().tolist() == missing


@pytest.mark.parametrize(
    ("content", "options", "first"),
    [
        ("1,5.1,,,0.2\n1,4.9,3,1.4,0.2\n2,4.7,3,1.3,0.2\n", {}, [1, 5.1, np.nan, np.nan, 0.2]),
        ("a,,,\nb,4.9,3,1.4\nc,4.7,3,1.3\n", {}, ["a", np.nan, np.nan, np.nan]),
        ("1\t131 138 101\n1\t125 131 102\n", {}, [1, 131, 138, 101]),
        ("1 131 138\t\n1 125 131\t\n", {}, [1, 131, 138]),
        ("\t1\t131\t\n\t1\t125\t\n", {}, [1, 131]),
        ("190,5 152,5 145,0\n172,5 132,5 125,5\n", {}, [190.5, 152.5, 145]),
        ("a 190,5\nb 172,5\n", {"decimal": ","}, ["a", 190.5]),
        ("New York\t12\nSan Juan\t13\n", {}, ["New York", 12]),
        ("1, 2, 3\n4, 5, 6\n", {}, [1, 2, 3]),
        ("1;131 138\n2;125 131\n", {"sep": ";", "decimal": "."}, [1, 131138]),
    ],
)
def test_no_value_is_lost_or_fused(read, content, options, first):
    found = read(content, header=False, **options)
    assert len(found) == content.count("\n")
    np.testing.assert_equal([np.nan if pd.isna(x) else x for x in found.iloc[0]], first)


def test_ragged_lines_of_tabs_and_blanks_are_refused(read):
    with pytest.raises(PydiscrimError, match="'131 138 101' in line 1"):
        read("1\t131 138 101\n1\t125 131\n2\t131 132 109\n2\t131 132 109\n", header=False)


def test_a_header_may_be_a_comment_or_repeat_a_name(read):
    assert read("# x y\n1 2\n3 4\n").to_dict("list") == {"x": [1, 3], "y": [2, 4]}
    assert list(read("# cylinders,x\n4,4.9\n6,4.7\n", header=True)) == ["# cylinders", "x"]
    with pytest.warns(PydiscrimWarning, match="same name.*'a.2'"):
        assert read("a,a,a.1\n1,2,3\n").to_dict("list") == {"a": [1], "a.2": [2], "a.1": [3]}


@pytest.mark.parametrize(
    "content",
    [
        "state,x,y\nRI,1,2\nSC,3,4\nSD,5,9\n",
        "g,x,y\nAverage,1,2\nGood,3,4\nAverage,2,3\n",
        "g,x,y\nF,1,2\nF,3,4\nM,2,7\n",
        "g,x,y\nAnn Lee,1,2\nBob,3,4\nJoe Bloggs,,\n",
        "g,x,y\nY,1,2\nY,3,4\nN,2,2\n",
        "_TYPE_,_NAME_,x\nCORR,x,1\nMEAN,,4\nSTD,,2\n",
        "g,x,y\n.a,1,2\nb,3,4\nc,2,2\n",
    ],
)
def test_cases_with_the_labels_of_statistics_are_kept(read, content):
    found = read(content)
    assert len(found) == 3 and found.iloc[:, 0].notna().all()


@pytest.mark.parametrize(
    "content", ["g\tx\n1\t131 138\n2\t125 131\n", "g,x y\n1,131 138\n2,125 131\n"]
)
def test_blanks_are_not_taken_for_thousands(read, content):
    with pytest.raises(PydiscrimError, match="thousands"):
        read(content)


def test_numbers_with_a_unit_are_refused(read):
    with pytest.raises(PydiscrimError, match=r"'x' has '0.5 mm' in line 2.*units"):
        read("x,y\n" + "".join(f"{k}.5 mm,1\n" for k in range(8)))
    assert read("dose,y\n10 mg,1\n20 mg,2\n").dose.tolist() == ["10 mg", "20 mg"]


def test_a_title_above_a_triangle_is_no_header(read):
    with pytest.warns(PydiscrimWarning, match="around the triangle: line 1"):
        assert read("Correlations of three tests\n1\n.4 1\n.3 .2 1\n").shape == (3, 3)


@pytest.mark.parametrize(
    "cells",
    [
        ["1,3", "2", "1,10", "2,4"],
        ["5,2,1", "3", "4,2", "1"],
        ["203.0.113.5", "198.151.100.223", "192.168.102.200", "192.168.102.201"],
        ["89014103211118510720", "89014103211118510721", "7", "8"],
        ["9007199254740993", "9007199254740992", "1", "2"],
    ],
)
@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_text_that_resembles_numbers_stays_text(tmp_path, cells, ending):
    table, path = pd.DataFrame({"a": cells, "x": [1.5, 2.25, 8, 4]}), tmp_path / f"t.{ending}"
    (table.to_csv if ending == "csv" else table.to_excel)(path, index=False)
    pd.testing.assert_frame_equal(read_data(path), table)


def test_a_column_that_is_named_as_text_keeps_its_cells(read):
    found = read("g,x\n007,1\nNA,2\n1.50 ,NA\n,3\nTotal,6\n", text="g")
    assert found.g.fillna("?").tolist() == ["007", "NA", "1.50 ", "?", "Total"]
    assert found.x.isna().tolist() == [False, False, True, False, False]


@pytest.mark.parametrize(
    ("codec", "word"),
    [
        ("cp1252", "Niño"),
        ("cp1250", "mężczyzna"),
        ("cp1251", "женщина"),
        ("gbk", "北京"),
        ("big5", "臺北"),
        ("cp932", "表示"),
        ("cp949", "서울"),
        ("utf-16", "sí"),
    ],
)
def test_a_code_page_is_never_guessed(read, codec, word):
    content = f"g;x\n{word};1,5\nb;2,75\n".encode(codec)
    with pytest.raises(PydiscrimError, match=f"encoding=.*'{codec}'"):
        read(content)
    assert read(content, encoding=codec).to_dict("list") == {"g": [word, "b"], "x": [1.5, 2.75]}


def test_an_unknown_code_page_and_unmarked_utf16_are_refused(read):
    with pytest.raises(PydiscrimError, match="encoding='zlib' is not known"):
        read(PLAIN, encoding="zlib")
    with pytest.raises(PydiscrimError, match=r"null bytes.*'utf-16'"):
        read("a,b\n1,2\n".encode("utf-16-le"))


def test_na_values_is_applied_or_refused(read):
    with pytest.raises(PydiscrimError, match=r"na_values names 'Y'.*mean 'y'"):
        read("x,y\n1,99\n2,3\n", na_values={"Y": 99})
    with pytest.raises(PydiscrimError, match="one code or several"):
        read("x,y\n1,99\n2,999\n", na_values="99,999")


def test_a_column_that_text_names_wrongly_is_refused(read):
    with pytest.raises(PydiscrimError, match=r"text names 'zip'.*mean 'Zip'"):
        read("Zip,x\n02134,1\n10001,2\n", text="zip")


@pytest.mark.parametrize("sep", [",", "\t", " "])
def test_the_names_of_r_may_have_blanks_and_its_labels_quotes(read, sep):
    label = '"a \\"b\\""' if sep == " " else '"a ""b"""'
    lines = [['"Body mass"', '"g"', '"y"'], ['"r1"', "1.5", label, "2"], ['"r2"', "3", '"c"', "4"]]
    found = read("".join(sep.join(line) + "\n" for line in lines))
    assert found.to_dict("index") == {
        "r1": {"Body mass": 1.5, "g": 'a "b"', "y": 2},
        "r2": {"Body mass": 3, "g": "c", "y": 4},
    }


def test_a_backslash_escapes_only_a_quote_within_quotes(read):
    assert read('x g\n1 "C:\\"\n2 z\\"\n').g.tolist() == ["C:\\", 'z\\"']


def test_tabs_win_over_the_blank_in_a_name_of_r(read):
    assert list(read('a b\tw\n"r0"\t1.5\t2\n"r1"\t2.5\t3\n')) == ["a b", "w"]


def test_tabs_win_below_a_title_that_blanks_cut_like_the_table(read):
    with pytest.warns(PydiscrimWarning, match="above the table"):
        found = read("Sizes of some skulls\nx\ty\tmy group\nr1\t1\t2\ta\nr2\t3\t4\tb\n")
    assert found.to_dict("list") == {"x": [1, 3], "y": [2, 4], "my group": ["a", "b"]}


def test_tabs_win_above_a_note_that_blanks_cut_like_the_table(read):
    with pytest.warns(PydiscrimWarning, match="note at the foot"):
        assert read("x\ty\tz\n1\t2\t3\n4\t5\t6\nSource: the museum\n").z.tolist() == [3, 6]


def test_a_first_case_without_figures_is_no_header(read):
    found = read("g;x\nr1;a;\nr2;b;7.5\nr3;a;2.5\n")
    assert (list(found), list(found.index)) == (["g", "x"], ["r1", "r2", "r3"])


def test_the_answer_some_is_no_sum(read):
    assert len(read("trust,age\nA lot,31\nNot much,45\nA lot,52\nSome,28\n")) == 4


def test_a_name_of_two_lines_is_one_line_of_the_table(read):
    text = ',"Height\n(cm)",x\nr1,1.5,2\nr2,3,4\n'
    assert read(text).loc["r2"].to_dict() == {"Height (cm)": 3, "x": 4}
    with pytest.raises(PydiscrimError, match="'lost' in line 4"):
        read(f"{text}r3,5,lost\n")


@pytest.mark.parametrize("above", ['"Weights\nin kg"', 'A 5 " pipe\n"open'])
def test_skip_passes_over_lines_whatever_their_quotes(read, above):
    assert read(f"{above}\nw\n1,5\n3,25\n", skip=2).w.tolist() == [1.5, 3.25]


def test_a_column_without_a_name_takes_options_under_its_new_one(read):
    with pytest.warns(PydiscrimWarning, match="called 'V2'"):
        assert read("a,,b\n1,NA,2\n3,EU,5\n", text="V2").V2.tolist() == ["NA", "EU"]
        assert read("a,,b\n1,x,2\n3,4,5\n", na_values={"V2": "x"}).V2.sum() == 4


@pytest.mark.parametrize("sep", [[","], "§", ";;"])
def test_a_separator_is_one_ascii_sign(read, sep):
    with pytest.raises(PydiscrimError, match="one ASCII sign"):
        read(PLAIN, sep=sep)


def test_a_cell_may_be_as_long_as_a_line(read):
    assert len(read(f"x,g\n1,{'a' * 200_000}\n2,b\n").g[0]) == 200_000


@pytest.mark.parametrize(
    "content",
    [
        "a,b,\nr1,1.5,2\nr2,2.5,3\n",  # R's table, saved again by a spreadsheet
        "a\tb\t\n1\t1.5\t2\n2\t2.5\t3\n",
        "a,b\nr1,1.5,2,\nr2,2.5,3,\n",
        "a,b\n1,5,2,5\n1,7,3,5\n",  # decimal commas without quotes
    ],
)
def test_names_that_may_be_shifted_are_refused(read, content):
    with pytest.raises(PydiscrimError, match=r"line 1 end before the values.*header=True"):
        read(content)
    with pytest.warns(PydiscrimWarning, match="called 'V3'"):
        assert list(read(content, header=True))[:3] == ["a", "b", "V3"]


@pytest.mark.parametrize("content", ["a,b,\n1,2,odd\n2,3,\n3,4,\n", "a,b,\n1.5,2,7\n2.5,3,8\n"])
def test_a_last_column_may_lack_its_name_if_the_first_holds_no_row_names(read, content):
    with pytest.warns(PydiscrimWarning, match="called 'V3'"):
        assert read(content).b.tolist()[:2] == [2, 3]


def test_a_late_value_beyond_a_short_header_is_refused(read):
    rows = "".join(f"r{k},{k}.5,\n" for k in range(400))
    with pytest.raises(PydiscrimError, match="line 402 has 3 values for 2 names"):
        read(f"a,b\n{rows}r400,1.5,7\n")


def test_a_column_may_lack_its_name(read):
    with pytest.warns(PydiscrimWarning, match="called 'V2'"):
        assert read("a,,b\n1,2,3\n").to_dict("list") == {"a": [1], "V2": [2], "b": [3]}


@pytest.mark.parametrize(
    "content",
    [
        " 1.000\n .439 1.000\n .410 .351 1.000\n",
        "1,.439,.410\n1,.351\n1\n",
        "1\n0,439;1\n0,410;0,351;1\n",
        "V1 1\nV2 .439 1\nV3 .410 .351 1\n",
        "V1 V2 V3\n1\n.439 1\n.410 .351 1\n",
        "1\t\t\n.439\t1\t\n.410\t.351\t1\n",
    ],
)
def test_a_bare_triangle_is_a_matrix(read, content):
    matrix = read(content, header=False if "\t" in content else None)
    right = np.linalg.eigvalsh([[1, 0.439, 0.41], [0.439, 1, 0.351], [0.41, 0.351, 1]])
    assert list(matrix) == ["V1", "V2", "V3"]
    close(factor(covmat=matrix, n_obs=220).eigenvalues, right[::-1])


def test_dates_lines_within_a_cell_and_a_triangle_are_read(read):
    found = read('day;x;note\n01.02.2024;1;"a; b\nc"\n02.02.2024;2;d\n')
    assert found.to_numpy().tolist() == [["01.02.2024", 1, "a; b\nc"], ["02.02.2024", 2, "d"]]
    triangle = read("v,a,b,c\na,1\nb,.5,1\nc,.4,.3,1\n")
    close(triangle.iloc[:, 1:].fillna(0), [[1, 0, 0], [0.5, 1, 0], [0.4, 0.3, 1]])


def test_a_label_merged_down_a_column_is_that_of_each_row(tmp_path):
    table = pd.DataFrame({"g": list("aabb"), "id": range(4), "x": [1.5, 2, 3, 4]})
    table.set_index(["g", "id"]).to_excel(tmp_path / "t.xlsx", merge_cells=True)
    pd.testing.assert_frame_equal(read_data(tmp_path / "t.xlsx"), table)


def test_every_digit_survives(read):
    table = random_factors(0, 50) * 10.0 ** np.arange(-20, 25, 5)
    pd.testing.assert_frame_equal(read(table.to_csv()), table, check_exact=True)


def test_workbooks_and_parquet(tmp_path):
    with pd.ExcelWriter(tmp_path / "t.xlsx") as book:
        CLEAN.to_excel(book, sheet_name="datos", index=False, startrow=3, startcol=1)
        book.sheets["datos"]["B1"] = "Tabla 1"
        CLEAN.assign(talla=[1, "?", 3]).to_excel(book, sheet_name="sucio", index=False)
    for sheet in ("datos", 1):
        pd.testing.assert_frame_equal(read_data(tmp_path / "t.xlsx", sheet=sheet, skip=3), CLEAN)
    with pytest.warns(PydiscrimWarning) as said:
        pd.testing.assert_frame_equal(read_data(tmp_path / "t.xlsx"), CLEAN)
    assert "'datos', 'sucio'" in str(said[0].message) and "line 1" in str(said[1].message)
    with pytest.raises(PydiscrimError, match=r"'talla' has '\?' in line 3"):
        read_data(tmp_path / "t.xlsx", sheet="sucio")
    CLEAN.to_parquet(tmp_path / "t.parquet")
    pd.testing.assert_frame_equal(read_data(tmp_path / "t.parquet"), CLEAN)


def test_files_that_r_wrote():
    flowers = read_data(FILES / "flowers.rds")
    assert flowers.Species.cat.categories.tolist() == ["été", "b", "a"]
    assert flowers["count"].isna().tolist() == [False, True, False, False, False, False]
    text = read_data(FILES / "flowers.csv")
    assert text.Species.tolist() == flowers.Species.tolist() and text.index.equals(flowers.index)
    close(text["Sepal.Length"], flowers["Sepal.Length"])
    for states in (read_data(FILES / "two.rda", sheet="states"), read_data(FILES / "states.txt")):
        assert states.loc["Alaska"].to_dict() == {"Population": 365, "Income": 6315}
    with pytest.raises(PydiscrimError, match=r"'flowers', 'states'.*sheet="):
        read_data(FILES / "two.rda")


@pytest.mark.oracle
def test_a_file_that_sas_wrote(iris):
    """The example that comes with the R package haven, read where R keeps it."""
    locate = 'function(name) system.file("examples", name, package = "haven", mustWork = TRUE)'
    found = read_data(np.ravel(run_r(locate, ["iris.sas7bdat"])).item())
    close(found.iloc[:, :4], iris.iloc[:, :4])
    assert found.Species.tolist() == iris.Species.str[:6].tolist()  # the file's own width


def test_a_sas_data_set_that_haven_wrote():
    found = read_data(FILES / "flowers.sas7bdat")
    close(found["length"], [5.1, 7.0, 6.3, 4.9, 6.4, 5.8])
    close(found["count"], [1, np.nan, 3, 4, 5, 6])
    assert found["species"].tolist() == ["b", "a", "été"] * 2


def test_value_labels_and_declared_missing_values(tmp_path):
    table = pd.DataFrame({"g": [2.0, 1, 9, 2], "age": [30.0, 99, 41, 52], "s": ["a", "", "b", "c"]})
    labels = {"g": {1: "zebra", 2: "ant", 9: "refused"}, "age": {30: "youngest"}}
    missing = {"g": [9], "age": [{"lo": 90, "hi": 99}]}
    pyreadstat.write_sav(
        table, tmp_path / "t.sav", variable_value_labels=labels, missing_ranges=missing
    )
    found = read_data(tmp_path / "t.sav")
    assert found.g.cat.categories.tolist() == ["zebra", "ant"]
    assert found.g.cat.codes.tolist() == [1, 0, -1, 1]
    assert found.isna().sum().to_dict() == {"g": 1, "age": 1, "s": 1} and found.age.sum() == 123
    assert read_data(tmp_path / "t.sav", labels=False).g.sum() == 5
    pyreadstat.write_dta(table, tmp_path / "t.dta", variable_value_labels=labels)
    assert read_data(tmp_path / "t.dta").g.tolist() == ["ant", "zebra", "refused", "ant"]
    pyreadstat.write_xport(table, tmp_path / "t.xpt")
    close(read_data(tmp_path / "t.xpt").age, table.age)


def test_spss_analyses_the_codes_behind_labels(tmp_path):
    items = (random_factors(0) / 1.5).round().clip(-2, 2) + 3
    words = dict(enumerate(["never", "seldom", "sometimes", "often", "always"], 1))
    pyreadstat.write_sav(
        items, tmp_path / "t.sav", variable_value_labels=dict.fromkeys(items, words)
    )
    survey = read_data(tmp_path / "t.sav")
    close(
        factor(survey, convention="spss").predict(survey), factor(items, convention="spss").scores
    )


@pytest.mark.filterwarnings("ignore:Left out as text above")
@pytest.mark.parametrize(
    "text",
    [
        "Body mass\n1.5\n2.25\n",
        "Body mass\n1,5\n2,25\n",
        '"","Body mass"\n"1",1.5\n"2",2.25\n',
        '# two words\n# and more\n"Body mass" a b\n1.5 1 2\n2.25 3 4\n',
    ],
)
def test_the_name_of_a_lone_column_is_no_title_and_a_comment_is_no_name(read, text):
    assert read(text)["Body mass"].tolist() == [1.5, 2.25]
