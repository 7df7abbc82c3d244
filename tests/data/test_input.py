"""The forms that data come in, and what bad data are told."""

import pickle
import warnings
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from helpers import close

from pydiscrim import PydiscrimError, PydiscrimWarning, datasets, lda, princomp, qda

both = pytest.mark.parametrize("fit", [lda, qda])
FORMULA = "Species ~ ."

CONVERSIONS = {
    "nullable": lambda d: d.convert_dtypes(),
    "arrow": lambda d: d.convert_dtypes(dtype_backend="pyarrow"),
    "categorical": lambda d: d.astype({"sex": "category", "species": "category"}),
    "objects": lambda d: d.astype(object),
    "decimal": lambda d: d.assign(year=d.year.map(Decimal)),
    "polars": pl.from_pandas,
    "enum": lambda d: pl.from_pandas(d).cast({"sex": pl.Enum(["female", "male"])}),
    "table": pa.Table.from_pandas,
    "mapping": lambda d: d.to_dict("list"),
}


@pytest.mark.parametrize("convert", CONVERSIONS.values(), ids=CONVERSIONS)
def test_every_kind_of_table_gives_the_same_fit(convert):
    penguins = datasets.load("penguins")
    plain, other = lda("species ~ .", penguins), lda("species ~ .", convert(penguins))
    assert (str(other), other.n_dropped) == (str(plain), 11)
    close(other.predict(convert(penguins)).posterior, plain.predict(penguins).posterior)


@both
def test_matrix_and_grouping(fit, iris):
    x, expected = iris.iloc[:, :4], fit(FORMULA, iris).predict().posterior
    for table in (x, x.to_numpy(), x.to_numpy().tolist(), pl.from_pandas(x)):
        close(fit(table, iris.Species).predict(table).posterior, expected)
    close(fit(x.to_numpy(), grouping=list(iris.Species)).predict(x).posterior, expected)
    close(fit(x, iris.Species).predict(x.to_numpy()[7]).posterior, expected[7:8])
    close(fit(x, iris.Species).predict(x.iloc[7]).posterior, expected[7:8])


def test_every_form_of_subset(iris):
    keep = iris["Sepal.Width"] > 2.5
    expected = lda(FORMULA, iris[keep])
    forms = [keep, keep.tolist(), np.flatnonzero(keep), "Sepal.Width > 2.5", lambda d: keep]
    for subset in forms:
        fit = lda(FORMULA, iris, subset=subset)
        close(fit.scaling, expected.scaling)
        assert fit.predict().posterior.index.equals(iris.index[keep])
    repeated = np.random.default_rng(0).integers(150, size=150)
    close(lda(FORMULA, iris, subset=repeated).scaling, lda(FORMULA, iris.iloc[repeated]).scaling)


@both
@pytest.mark.parametrize("change", [lambda x: x * 1e-9, lambda x: x * 1e9, lambda x: x + 1e8])
def test_units_and_origin_change_no_posterior(fit, change, iris):
    iris.iloc[:, :4] = (iris.iloc[:, :4] * 10).round()  # whole numbers survive the shift exactly
    moved = iris.assign(**change(iris.iloc[:, :4]))
    for options in ({}, {"CV": True}):
        a, b = (fit(FORMULA, data, **options) for data in (iris, moved))
        a, b = (a, b) if options else (a.predict(), b.predict())
        close(b.posterior, a.posterior, 1e-7)


BAD = {
    "constant": (lambda d: d.assign(k=0.1), {}, "'k' is constant"),
    "constant in groups": (lambda d: d.assign(k=d.index // 50 / 7), {}, "'k' is constant"),
    "rounding": (lambda d: d.assign(k=(d.index * 0.1 + 0.3) - d.index * 0.1 + 1e3), {}, "'k'"),
    "one level": (lambda d: d.assign(k="a"), {}, "'k' is constant"),
    "infinite": (lambda d: d.assign(k=np.where(d.index == 9, np.inf, d.index)), {}, "'k'.*row 9"),
    "huge": (lambda d: d.assign(k=d.index * 1e200), {}, "'k' are too large"),
    "one group": (lambda d: d[:50], {}, "one group only, 'setosa'"),
    "no rows": (lambda d: d[:0], {}, "no rows"),
    "all missing": (lambda d: d.assign(k=np.nan), {}, "No rows are left.*no values: 'k'"),
    "no column": (lambda d: d.rename(columns={"Species": "species"}), {}, "mean 'species'"),
    "complex": (lambda d: d.assign(k=1j), {}, "'k' has the type"),
    "ids": (lambda d: d.assign(k="id" + d.index.astype(str)), {}, "'k'.*identifier"),
    "text": (lambda d: d.assign(k=[*map(str, range(149)), "n/a"]), {}, "'k'.*'n/a' is not a"),
    "fail": (lambda d: d.mask(d == 7.9), {"na_action": "fail"}, "'Sepal.Length'.*row 131"),
    "short prior": (lambda d: d, {"prior": [0.5, 0.5]}, "needs 3"),
    "prior sum": (lambda d: d, {"prior": [0.5, 0.5, 0.5]}, "sum to 1"),
    "negative prior": (lambda d: d, {"prior": [1, 0.5, -0.5]}, "negative for 'virginica'"),
    "nan prior": (lambda d: d, {"prior": [1, 0, np.nan]}, "finite"),
    "prior label": (lambda d: d, {"prior": {"setosa": 0.5, "rose": 0.5}}, "unknown label 'rose'"),
    "method": (lambda d: d, {"method": "momnet"}, "'moment', 'mle', 't', 'mve'"),
    "convention": (lambda d: d, {"convention": "stata"}, "'r', 'sas', 'spss'"),
    "na_action": (lambda d: d, {"na_action": "pairwise"}, "'omit', 'fail'"),
    "nu": (lambda d: d, {"method": "t", "nu": 2}, "above 2"),
    "robust CV": (lambda d: d, {"method": "t", "CV": True}, "method='t'"),
    "CV word": (lambda d: d, {"CV": "no"}, "True or False"),
    "subset": (lambda d: d, {"subset": [-1]}, "positions run from 0"),
    "weights": (lambda d: d, {"weights": [1, 2]}, "each of the 150 rows"),
}


@both
@pytest.mark.parametrize(("spoil", "options", "message"), BAD.values(), ids=BAD)
def test_bad_input_is_named(fit, spoil, options, message, iris):
    with pytest.raises(PydiscrimError, match=message):
        fit(FORMULA, spoil(iris), **options)


def test_qda_names_a_small_or_singular_group(iris, cars):
    with pytest.raises(PydiscrimError, match=r"'virginica' is too small.*4 rows and needs 5"):
        qda(FORMULA, iris[:104])
    with pytest.raises(PydiscrimError, match=r"'2'.*rank 6 of 7.*'cylinder' is constant.*sas"):
        qda("origin ~ .", cars)


def test_a_shuffled_grouping_is_not_guessed_at(iris):
    with pytest.raises(PydiscrimError, match="another order"):
        lda(iris.iloc[:, :4], iris.Species.sample(frac=1, random_state=0))


def test_bad_new_data_are_named():
    penguins = datasets.load("penguins")
    fit = lda("species ~ island + body_mass_g", penguins)
    for new, message in [
        (penguins.drop(columns="island"), "no column 'island'"),
        (penguins.assign(island="Ross"), "'island' has the level 'Ross'"),
        (penguins.assign(body_mass_g="heavy"), "'body_mass_g'.*'heavy'"),
        (penguins.assign(body_mass_g=np.inf), "'body_mass_g' is infinite"),
        (np.ones((2, 5)), "needs 2"),
    ]:
        with pytest.raises(PydiscrimError, match=message):
            fit.predict(new)


@pytest.mark.parametrize("last", ["3+", "3more", "3 or more"])
def test_counts_that_end_in_an_open_class_are_a_factor(iris, last):
    data = iris.assign(k=["1", "2", last] * 50)
    for each in (data, [data[:70], data[70:]]):
        assert list(lda("Species ~ k", each).means) == ["k2", f"k{last}"]
    with pytest.raises(PydiscrimError, match="'k' holds numbers stored as text"):
        lda("Species ~ k", iris.assign(k=[*map(str, range(14)), "14+"] * 10))


def test_a_few_numbers_stored_as_text_are_a_factor_only_if_that_is_asked(iris):
    data = iris.assign(k=["4", "6", "8"] * 50)
    for each in (data, [data[:70], data[70:]]):
        with pytest.raises(PydiscrimError, match="'k' holds numbers stored as text"):
            lda(FORMULA, each)
    assert list(lda("Species ~ factor(k)", data).means) == ["factor(k)6", "factor(k)8"]


@both
def test_priors_and_columns_are_matched_by_label(fit, iris):
    expected = fit(FORMULA, iris, prior=[0.2, 0.3, 0.5])
    labelled = {"virginica": 0.5, "setosa": 0.2, "versicolor": 0.3}
    for prior in (labelled, pd.Series(labelled)):
        guess = fit(FORMULA, iris, prior=prior).predict(iris.iloc[:, ::-1])
        close(guess.posterior, expected.predict().posterior)


def test_numeric_labels_match_however_they_are_spelled(tibet):
    for prior in ({2: 0.9, 1: 0.1}, {"2": 0.9, "1": 0.1}, {2.0: 0.9, 1.0: 0.1}):
        assert lda("Tipo ~ .", tibet, prior=prior).prior.tolist() == [0.1, 0.9]


@both
def test_an_unused_level_is_dropped_with_one_warning(fit, iris):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = fit(FORMULA, iris.astype({"Species": "category"})[50:])
        result.predict(), result.crossvalidate()
    assert [(w.category, w.filename) for w in caught] == [(PydiscrimWarning, __file__)]
    assert "'setosa'" in str(caught[0].message)
    assert result.lev == ["versicolor", "virginica"]


@both
def test_prediction_keeps_every_row_and_the_index(fit, iris):
    iris.index = ["a", "b", "b"] * 50
    iris.iloc[[1, 5], 2] = np.nan
    result = fit(FORMULA, iris)
    guess = result.predict(iris)
    assert (result.N, result.n_dropped) == (148, 2)
    assert guess.class_.index.equals(iris.index) and guess.posterior.index.equals(iris.index)
    assert np.flatnonzero(guess["class"].isna()).tolist() == [1, 5]
    close(guess.posterior.dropna(), result.predict().posterior)
    assert "<NA>" in str(guess)
    assert result.predict(iris[:0]).posterior.shape == (0, 3)
    assert result.predict(iris[1:2]).posterior.isna().all(axis=None)


@both
@pytest.mark.parametrize("method", ["plug-in", "predictive", "debiased"])
def test_a_far_outlier_gets_finite_posteriors(fit, method, iris):
    far = np.outer([1e3, -1e30, 1e200], [1, 2, 3, 4])
    guess = fit(FORMULA, iris).predict(far, method=method)
    close(guess.posterior.sum(axis=1), np.ones(3))
    assert guess.class_.notna().all()


def test_a_tie_goes_to_the_first_group():
    fit = lda([[0.1], [0.3], [0.7], [0.9]], ["b", "b", "a", "a"])
    assert fit.predict([[0.5]]).class_.tolist() == ["a"]


@both
def test_cost_gives_the_class_of_least_risk(fit, iris):
    result = fit(FORMULA, iris)
    cost = pd.DataFrame([[0, 1, 1], [1, 0, 1], [1, 50, 0]], result.lev, result.lev)
    expected = (result.predict().posterior @ cost).idxmin(axis=1)
    assert result.predict(cost=cost.iloc[::-1, [1, 0, 2]]).class_.tolist() == expected.tolist()
    assert expected.tolist() != result.predict().class_.tolist()


def test_flip_reverses_one_axis_and_nothing_else(iris):
    fit = lda(FORMULA, iris)
    other = fit.flip("LD2")
    close(other.scaling, fit.scaling * [1, -1])
    close(other.predict().x, fit.predict().x * [1, -1])
    close(other.predict().posterior, fit.predict().posterior)
    with pytest.raises(PydiscrimError, match="'LD1', 'LD2'"):
        fit.flip("LD3")


@both
def test_results_are_frozen_and_picklable_and_leave_the_data_alone(fit, iris):
    before = iris.copy()
    result = fit(
        "Species ~ poly(Sepal.Length, 2) + Petal.Width", iris, subset=lambda d: d.index > 3
    )
    text, means = str(result), result.means
    means.iloc[0, 0] = 99
    with pytest.raises(AttributeError):
        result.call = ""
    copy = pickle.loads(pickle.dumps(result))
    assert str(copy) == str(result) == text
    close(copy.crossvalidate().posterior, result.crossvalidate().posterior)
    pd.testing.assert_frame_equal(iris, before)


def test_datasets_come_with_their_sources():
    shapes = {name: datasets.load(name).shape[0] for name in datasets.names()}
    assert shapes == {
        "cars": 50, "crime": 16, "iris": 150, "penguins": 344, "salespeople": 45, "tibet": 32,
    }  # fmt: skip
    assert all(datasets.load(name).attrs["source"] for name in shapes)
    with pytest.raises(PydiscrimError, match="Did you mean 'tibet'"):
        datasets.load("tibett")


def test_a_bad_seed_is_named(iris):
    with pytest.raises(PydiscrimError, match="seed='abc'"):
        lda("Species ~ .", iris, method="mve", seed="abc")


def test_an_index_as_subset_goes_by_label(iris):
    for table in (iris.sample(frac=1, random_state=0), iris.set_axis(iris.index // 2)):
        fit = lda("Species ~ .", table, subset=table.index[table.Species != "virginica"])
        assert fit.counts.to_dict() == {"setosa": 50, "versicolor": 50}
    with pytest.raises(PydiscrimError, match="150, which labels no row"):
        lda("Species ~ .", iris, subset=iris.index + 1)


def test_labels_are_not_swept_into_a_matrix(iris):
    for call in (lambda: princomp(iris), lambda: lda(iris, iris.index % 2)):
        with pytest.raises(PydiscrimError, match="'Species' holds labels"):
            call()


def test_a_level_that_the_subset_empties_is_reported(iris):
    table = iris.assign(k=iris.index % 4)
    with pytest.warns(PydiscrimWarning, match=r"'ordered\(k\)' has no rows at the level '2'"):
        lda("Species ~ Sepal.Width + ordered(k)", table, subset="k != 2")


def test_cut_without_labels_gives_codes(iris):
    means = lda("Species ~ cut(Sepal.Length, c(4, 5, 6, 8), labels = FALSE)", iris).means
    codes = pd.cut(iris["Sepal.Length"], [4, 5, 6, 8], labels=False) + 1
    close(means.iloc[:, 0], codes.groupby(iris.Species).mean())


def test_a_matrix_is_a_column_as_in_r(iris):
    x, expected = iris.iloc[:, :4], lda(FORMULA, iris).predict().posterior
    rows = pd.DataFrame({"Species": iris.Species, "m": list(x.to_numpy())})
    for data, first in [
        (rows, "m1"),
        ({"Species": iris.Species, "m": x.to_numpy()}, "m1"),
        ({"Species": iris.Species, "m": x}, "mSepal.Length"),
    ]:
        fit = lda(FORMULA, data)
        assert fit.means.columns[0] == first
        close(fit.predict(data).posterior, expected)
    with pytest.raises(PydiscrimError, match="had 4 columns in the fit, but has 2"):
        fit.predict({"m": np.ones((3, 2))})
    rows.loc[0, "m"] = None
    assert lda("Species ~ m[, 2] + log(m)", rows, convention="sas").N == 149


def test_columns_that_share_a_name_are_numbered_but_never_guessed(iris):
    data = iris.set_axis(["x", "x", "y", "x", "Species"], axis=1)
    with pytest.warns(PydiscrimWarning, match="two columns named 'x'"):
        fit = lda(FORMULA, data)
    assert list(fit.means) == ["x", "x.1", "y", "x.2"]
    close(fit.predict(data).posterior, lda(FORMULA, iris).predict().posterior)
    with pytest.raises(PydiscrimError, match="two columns named 'x'"):
        lda("Species ~ x + y", data)
