"""The command line."""

import io
import subprocess
import sys

import pandas as pd
import pytest
from helpers import close, random_groups

from pydiscrim import discrim, lda, load
from pydiscrim.files import decoding
from pydiscrim.report import output_files as files
from pydiscrim.results import predictions_csv


def test_the_readme_command_prints_rs_listing(tibet):
    command = [sys.executable, "-m", "pydiscrim", "lda", "Tipo ~ .", "tibet", "--prior", "0.5,0.5"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stdout == f"{lda('Tipo ~ .', tibet, prior=[0.5, 0.5])}\n"


@pytest.mark.parametrize(
    ("argv", "expected"),
    [
        ("qda|Species ~ .|iris.csv|--CV", "$posterior"),
        ("lda|Tipo ~ .|tibet|--prior|2=0.7,1=0.3", "0.3 0.7"),
        ("discrim|Species ~ .|iris|--pool|test|--show|manova", "140.943050"),
        ("discrim|Species ~ .|iris|--convention|spss|--meansub|--testdata|new.csv", "Ungrouped"),
        ("candisc|Species ~ .|iris|--ncan|1|--prefix|Z", "Z1"),
        ("stepdisc|origin ~ . - name|cars|--slentry|0.05|--show|short", "0.34414795"),
        ("princomp|~ . - city|crime|--cor", "1.8606898"),
        ("prcomp|~ . - city|crime|--scale|--rank|2", "(7 x 2)"),
        ("factor|~ . - city|crime|--nfactors|3|--rotate|promax|--norm|false", "Promax"),
        ("factanal|~ .|--covmat|corr.csv|--n-obs|400|--factors|3", "on 12 degrees"),
        ("nfactors|~ . - city|crime", "Parallel analysis"),
        ("gda|Species ~ .|iris|--newdata|iris.csv|--model|I,aI|--cost|0,1,1;1,0,1;1,1,0", "aI"),
    ],
)
def test_each_procedure(run, argv, expected):
    status, out, err = run(*argv.split("|"))
    assert (status, err) == (0, "") and expected in out
    assert "--report" in run(argv.split("|")[0], "--help")[1]


def test_predictions_go_to_csv(run, iris):
    out = run("discrim", "Species ~ .", "iris.csv", "--predict", "new.csv")[1]
    table = pd.read_csv(io.StringIO(out))
    assert table["class"].tolist() == ["setosa", "versicolor", "virginica"]
    close(
        table.filter(like="posterior"), discrim("Species ~ .", iris).predict(iris[::50]).posterior
    )
    assert "Standard deviations" in run("princomp", "~ . - Species", "iris", "-o", "scores.csv")[1]
    assert pd.read_csv("scores.csv").shape == (150, 4)
    assert files.csv_text(pd.DataFrame({"=a": ["=1+1"], "x": [-1]})) == "'=a,x\n'=1+1,-1"


@pytest.mark.parametrize(
    ("ending", "start"),
    [("txt", b"The D"), ("html", b"<!DOC"), ("md", b"### T"), ("tex", b"\\subs"), ("xlsx", b"PK")],
)
def test_reports_and_figures_are_saved(run, tmp_path, ending, start):
    options = ["--report", f"r.{ending}", "--plot", "f.png", "--kind", "territorial"]
    assert run("discrim", "Species ~ .", "iris", *options) == (0, "", "")
    assert (tmp_path / f"r.{ending}").read_bytes().startswith(start)
    assert (tmp_path / "f.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("argv", "message"),
    [
        ("lda|Specie ~ .|iris", "Did you mean 'Species'"),
        ("lda|Species ~ .|nowhere.csv", "no file"),
        ("lda|Species ~ .|iris|--prior|a,b", "prior must hold"),
        ("lda|Species ~ .|iris|--pool|no", "unrecognized"),
        ("lda|Species ~ .|iris|--report|r.doc", "'.txt'"),
        ("lda|Species ~ .|iris|--report|no/r.txt", "folder does not exist"),
        ("lda|Species ~ .|iris.csv|-o|iris.csv", "overwrite"),
        ("factor|~ . - city|crime|--testdata|iris", "--testdata does not apply"),
        ("pca", "invalid choice"),
    ],
)
def test_an_error_is_one_line(run, argv, message):
    status, out, err = run(*argv.split("|"))
    assert status and not out and err.count("\n") == 1 and message in err


def test_a_warning_is_one_line(run):
    status, _, err = run("discrim", "origin ~ .", "cars")
    assert status == 0 and err.startswith("pydiscrim: warning:") and err.count("\n") == 1


def test_a_failed_write_leaves_the_old_file_whole(run, tmp_path, monkeypatch):
    def fill_the_disk(path, text, **_):
        path.write_bytes(text[:10].encode())
        raise OSError("No space left on device")

    (tmp_path / "r.txt").write_bytes(b"old")
    before = set(tmp_path.iterdir())
    monkeypatch.setattr(files.Path, "write_text", fill_the_disk)
    assert run("lda", "Species ~ .", "iris", "--report", "r.txt")[0] == 1
    assert (tmp_path / "r.txt").read_bytes() == b"old" and set(tmp_path.iterdir()) == before


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("g,x\n1,99\n1,999\n1,1\n1,2\n2,4\n2,7\n", ["--na-values", "99,999"]),
        ("g;x\n1;9,9\n1;1\n1;2\n2;2,0\n2;9\n", ["--na-values", "9,9", "--decimal", ","]),
    ],
)
def test_missing_codes_are_a_list_unless_commas_are_decimal(run, tmp_path, text, options):
    (tmp_path / "codes.csv").write_text(text)
    assert "1 1.5\n2 5.5" in run("lda", "g ~ x", "codes.csv", *options)[1]


def test_sas_short_forms_and_a_centred_page(run):
    long = run("factor", "~ . - city", "crime", "--nfactors", "3", "--rotate", "varimax")
    assert run("factor", "~ . - city", "crime", "--n", "3", "--r", "v") == long
    centred = run("factor", "~ . - city", "crime", "--center-pages", "--width", "100")[1]
    assert " " * 40 + "The FACTOR Procedure" in centred.splitlines()


PROGRAM = "proc princomp data=flowers; var Sepal_Length Sepal_Width; run;"


def test_a_program_is_run_ported_and_compared(run, tmp_path, iris, capsys):
    iris.rename(columns=lambda name: name.replace(".", "_")).to_csv("flowers.csv", index=False)
    (tmp_path / "study.sas").write_text(f"proc glm data=flowers; run;\n{PROGRAM}")
    given = ["study.sas", "--data", "flowers=flowers.csv"]
    status, listing, notes = run("run", *given)
    assert status == 0 and "Line 1" in notes
    assert f"{1 - iris.iloc[:, :2].corr().iloc[0, 1]:.8f}" in listing
    assert run("port", *given, "-o", "study.py")[0] == 0
    exec((tmp_path / "study.py").read_text(), {"__name__": "__main__"})
    assert capsys.readouterr().out == listing
    (tmp_path / "same.lst").write_text(listing)
    (tmp_path / "other.lst").write_text(listing.replace("0.5588", "0.5589"))
    assert run("run", *given, "--against", "same.lst")[0] == 0
    status, out, _ = run("run", *given, "--against", "other.lst")
    assert status == 1 and "0.5589" in out
    assert run("run", *given, "--report", "study.html")[:2] == (0, "")
    assert "Eigenvectors" in (tmp_path / "study.html").read_text()


@pytest.mark.parametrize(
    ("procedure", "formula"),
    [("qda", "Species ~ ."), ("stepdisc", "Species ~ ."), ("princomp", "~ . - Species")],
)
def test_a_saved_fit_predicts_as_the_command_that_made_it(run, procedure, formula):
    status, direct, _ = run(procedure, formula, "iris", "--save", "r.json", "--predict", "iris.csv")
    assert status == 0 and len(direct.splitlines()) == 151
    assert run("predict", "r.json", "iris.csv") == (0, direct, "")
    assert run("predict", "r.json", "iris") == (0, direct, "")


def test_predict_streams_chunks_under_one_header(run, tmp_path, monkeypatch):
    data = random_groups(0).assign(f=["01", "A", "B"] * 20, g=[1, 2] * 30)
    (fit := lda("g ~ x0 + x1 + f", data)).save("r.json")
    new = data.assign(key=[f"{k:04d}" for k in range(60)]).sort_values("f", ignore_index=True)
    new.loc[30, "x0"] = None
    new.to_csv("new.txt", sep="|", index=False, na_rep="gone")
    monkeypatch.setattr(predictions_csv, "_ROWS", 7)
    monkeypatch.setattr(decoding, "_PIECE", 100)
    options = ["--keep", "key", "--sep", "|", "--na-values", "gone", "-o", "out.csv"]
    assert run("predict", "r.json", "new.txt", *options) == (0, "", "")
    found, expected = pd.read_csv("out.csv", dtype={"key": str, "class": str}), fit.predict(new)
    assert found.key.tolist() == new.key.tolist() and set(found["class"].dropna()) == {"1", "2"}
    close(found[["posterior.1", "posterior.2"]], expected.posterior, 1e-12)

    new.loc[59, "f"] = "unseen"
    new.to_csv("new.txt", sep="|", index=False, na_rep="gone")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    status, _, error = run("predict", "r.json", "new.txt", *options)
    assert status == 1 and "'unseen'" in error
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_predict_keeps_keys_as_written_and_reads_labels_as_the_fit_did(run, tmp_path):
    lda("g ~ x0 + f", random_groups(0).assign(f=["01", "A", "B"] * 20)).save("r.json")
    (tmp_path / "new.csv").write_text("key,x0,f\nNA,1,01 \n007,2,NA\n")
    status, printed, _ = run("predict", "r.json", "new.csv", "--keep", "key")
    found = pd.read_csv(io.StringIO(printed), dtype=str, keep_default_na=False)
    assert status == 0 and found.key.tolist() == ["NA", "007"]
    assert (found["class"] == "").tolist() == [False, True]


def test_a_code_page_and_a_header_of_two_rows(run, tmp_path):
    text = "año,x\naños,cm\n1,2\n2,1\n3,5\n4,4\n"
    (tmp_path / "t.csv").write_text(text, encoding="cp1252")
    (tmp_path / "p.sas").write_text("title 'año'; proc princomp data=sashelp.iris;", "cp1252")
    for argv in (
        ["prcomp", "~ .", "t.csv", "--header-rows", "2"],
        ["run", "p.sas"],
        ["port", "p.sas"],
    ):
        assert "'cp1252'" in run(*argv)[2]
        assert "año" in run(*argv, "--encoding", "cp1252")[1]


def test_predict_gives_the_sql_and_refuses_what_it_cannot_do(run):
    run("lda", "Species ~ .", "iris", "--save", "r.json")
    expected = load("r.json").to_sql("shop.flowers", keep="id")
    assert run("predict", "r.json", "--sql", "shop.flowers", "--keep", "id")[1] == f"{expected};\n"
    assert "`shop`.`t`" in run("predict", "r.json", "--sql", "shop.t", "--dialect", "mariadb")[1]
    for argv, status, message in [
        (["predict", "r.json"], 2, "required"),
        (["predict", "r.json", "iris", "--dialect", "postgres"], 1, "needs --sql"),
        (["predict", "r.json", "new.csv", "-o", "new.csv"], 1, "overwrite"),
        (["predict", "new.csv", "r.json"], 1, "not a saved fit"),
        (["predict", "r.json", "iris", "--keep", "id"], 1, "no column 'id'"),
        (["lda", "Species ~ .", "iris", "--cv", "--save", "s.json"], 1, "--save does not apply"),
    ]:
        found = run(*argv)
        assert found[0] == status and message in found[2]


def test_cv_takes_folds(run, iris):
    right = lda("Species ~ .", iris).assess(cv=5, repeats=2, seed=3, permutations=4)
    options = ["--cv", "5", "--repeats", "2", "--seed", "3", "--permutations", "4"]
    figure = ["--plot", "roc.png", "--kind", "roc"]
    assert run("lda", "Species ~ .", "iris", *options, *figure) == (0, f"{right}\n", "")
    assert "$posterior" in run("lda", "--cv", "Species ~ .", "iris")[1]
    assert "selected again" in run("stepdisc", "Tipo ~ .", "tibet", "--cv")[1]
    assert ".632+" in run("discrim", "Tipo ~ .", "tibet", "--cv=bootstrap", "--repeats", "9")[1]
    assert "belong to cv" in run("qda", "Tipo ~ .", "tibet", "--repeats", "9")[2]
    assert "--output" in run("qda", "Tipo ~ .", "tibet", "--cv", "4", "-o", "classes.csv")[2]


def test_an_spss_file_may_be_analysed_without_its_weight(run, tmp_path, iris):
    pyreadstat = pytest.importorskip("pyreadstat")
    data = iris.iloc[:, :2].set_axis(["x", "y"], axis=1).assign(w=range(1, 151))
    pyreadstat.write_sav(data, path := tmp_path / "t.sav")
    content = path.read_bytes()
    path.write_bytes(content[:76] + (3).to_bytes(4, sys.byteorder) + content[80:])  # WEIGHT BY w
    status, _, error = run("prcomp", "~ x + y", "t.sav")
    assert status == 1 and "--unweighted" in error
    assert run("prcomp", "~ x + y", "t.sav", "--unweighted", "--save", "r.json")[0] == 0
    close(load("r.json").center, data[["x", "y"]].mean())
