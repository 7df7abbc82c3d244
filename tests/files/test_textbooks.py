"""Matrices and tables in the shapes in which textbooks ship them."""

import numpy as np
import openpyxl
import pytest
from helpers import close

from pydiscrim import PydiscrimError, PydiscrimWarning, princomp, read_data

R = np.array([[1, 0.4, 0.3, 0.2], [0.4, 1, 0.5, 0.1], [0.3, 0.5, 1, 0.6], [0.2, 0.1, 0.6, 1]])
LOWER = "1\n.4 1\n.3 .5 1\n.2 .1 .6 1\n"
TRIANGLES = {
    "padded": "1,,,\n.4,1,,\n.3,.5,1,\n.2,.1,.6,1\n",
    "padded upper": "1\t.4\t.3\t.2\n\t1\t.5\t.1\n\t\t1\t.6\n\t\t\t1\n",
    "closing commas": "1,\n.4,1,\n.3,.5,1,\n.2,.1,.6,1,\n",
    "wrapped": "1\n.4 1\n.3 .5\n1\n.2 .1\n.6 1\n",
    "wrapped upper": "1 .4 .3\n.2\n1 .5 .1\n1 .6\n1\n",
    "wrapped with names": "a b c d\n1\n.4 1\n.3 .5 1\n.2 .1 .6\n1\n",
    "short rows": "_TYPE_,_NAME_,a,b,c,d\n"
    "CORR,a,1\nCORR,b,.4,1\nCORR,c,.3,.5,1\nCORR,d,.2,.1,.6,1\n",
}


@pytest.mark.parametrize("shape", TRIANGLES)
def test_a_triangle_gives_its_matrix(read, shape):
    fit = princomp(covmat=read(TRIANGLES[shape]), n_obs=50)
    close(fit.eigenvalues, np.linalg.eigvalsh(R)[::-1])


@pytest.mark.parametrize(
    ("text", "said"),
    [(f"Scores of four tests\n{LOWER}", "line 1"), (f"{LOWER}N = 220\n", "line 5")],
)
def test_text_around_a_triangle_is_reported(read, text, said):
    with pytest.warns(PydiscrimWarning, match=f"around the triangle: {said}"):
        close(read(text, header=False).fillna(0), np.tril(R))


@pytest.mark.parametrize("text", [".4\n.3 .5\n.2 .1 .6\n", ".4 .3 .2\n.5 .1\n.6\n"])
def test_a_triangle_that_may_lack_its_diagonal_is_refused(read, text):
    with pytest.raises(PydiscrimError, match="diagonal=False"):
        read(text)
    matrix = read(text, diagonal=False).fillna(0).to_numpy()
    close(matrix + matrix.T - np.eye(4), R)
    assert read(text, diagonal=True).shape == (3, 3)


def test_a_triangle_that_is_longer_than_the_sample(read):
    matrix = np.tril(np.random.default_rng(0).integers(1, 99, (310, 310)))
    text = "".join(" ".join(map(str, row[row > 0])) + "\n" for row in matrix)
    close(read(text).fillna(0), matrix)


def test_the_first_lines_of_a_long_wrapped_triangle_are_not_taken_for_all_of_it(read):
    """Those 300 hold exactly 47 rows."""
    lines = [["1.5"] * min(4, k - start) for k in range(1, 90) for start in range(0, k, 4)]
    with pytest.raises(PydiscrimError, match="values, but there are"):
        read("".join(" ".join(line) + "\n" for line in lines), header=False)


def test_commas_that_separate_a_triangle_leave_the_point_no_doubt(read):
    found = read("125.250\n100,340.125\n-45.500,70.750,210.375\n")
    close(np.diag(found), [125.25, 340.125, 210.375])


def test_a_name_of_several_words_needs_its_quotes(read):
    with pytest.raises(PydiscrimError, match=r"line 2 has 4 values.*quotes"):
        read("id state x\n1 New York 11.1\n2 Ohio .\n3 Texas 12.7\n")


def test_two_columns_of_words_are_not_joined(read):
    with pytest.raises(PydiscrimError, match="values, but there are"):
        read("male ill 1\nwell 2\nfemale ill 3\n", header=False)


@pytest.mark.parametrize(
    ("mean", "sd"),
    [("Overall mean", "St. dev."), ("Mean", "Std. Deviation (n-1)"), ("Média", "Desvio padrão")],
)
def test_other_names_of_the_mean_and_the_deviation(read, mean, sd):
    with pytest.warns(PydiscrimWarning, match="statistics of the cases"):
        assert len(read(f"id,x,y\na,1,2\nb,3,4\nc,1,2\nd,5,6\n{mean},2.5,3.5\n{sd},1.9,1.9\n")) == 4


def test_a_lone_decimal_comma_is_missing(read):
    close(read("g;x\n1;,\n1;3,5\n2;4\n").x.fillna(0), [0, 3.5, 4])


def test_a_sheet_may_have_a_column_without_a_name(tmp_path):
    book = openpyxl.Workbook()
    for row in (["g", "x", None, "y"], ["a", 1, 2, 3], ["b", 4, 5, 6]):
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    with pytest.warns(PydiscrimWarning, match="called 'V3'"):
        assert read_data(tmp_path / "book.xlsx").V3.tolist() == [2, 5]
