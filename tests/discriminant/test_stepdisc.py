"""Stepwise selection against a published listing, and against refitting by determinants."""

import itertools
from decimal import Decimal, localcontext

import numpy as np
import pandas as pd
import pytest
from helpers import close, random_groups
from published import case, check
from scipy.stats import f as f_distribution

from pydiscrim import Moments, PydiscrimError, PydiscrimWarning, discrim, lda, stepdisc


def test_published_cars(cars):
    _, tables = case("stepdisc_cars")
    result = stepdisc("origin ~ .", cars, slentry=0.05, slstay=0.05)
    report = result.summary()
    check(report["Steps"].xs("Entry", level=1), tables["Entry"])
    check(report["Steps"].xs("Removal", level=1).iloc[:, :3], tables["Removal"])
    check(report["Multivariate"], [[*row, *"...."][:5] for row in tables["Multivariate"]["values"]])
    summary, rows = report["Summary"].reset_index(), tables["Summary"]["values"]
    check(summary.iloc[:, [0, 1, 4, 5, 6, 7, 8]], rows[:3])
    check(summary.iloc[:, [0, 1, 9, 10]], rows[3:])
    assert result.steps.entered.tolist() == ["engine", "year", "horse"]
    assert result.formula == "origin ~ engine + horse + year"
    assert report["Messages"].loc[4].Message.tolist() == [
        "No variables can be removed.",
        "No variables can be entered.",
        "No further steps are possible.",
    ]
    assert list(result.summary(show="short")) == ["Counts", "NObs", "Levels", "Summary"]


def forcing_a_removal(seed):
    """`blend` is the best variable alone, and useless once x0 and x1 are in."""
    rng = np.random.default_rng(seed)
    codes = rng.integers(4, size=160)
    x = rng.normal(size=(160, 5)) + np.outer([0, 0.8, 1.5, 2.4], [1, 0.9, 0, 0, 0])[codes]
    x[:, 2] += 0.6 * (codes == 1)
    frame = pd.DataFrame(x).add_prefix("x").assign(g=codes)
    return frame.assign(blend=frame.x0 + frame.x1 + 0.8 * rng.normal(size=160))


class Naive:
    """Every statistic from a fresh fit of the variables named."""

    def __init__(self, data):
        self.x, self.groups = data.drop(columns="g"), data.g
        self.means, self.sizes = self.x.groupby(data.g).mean(), data.g.value_counts()
        left, centred = self.x - self.means.loc[data.g].to_numpy(), self.x - self.x.mean()
        self.within, self.total = left.T @ left, centred.T @ centred
        self.e, self.q = len(data) - len(self.means), len(self.means) - 1

    def wilks(self, names):
        return np.linalg.det(self.within.loc[names, names]) / np.linalg.det(
            self.total.loc[names, names]
        )

    def f(self, others, name):
        ratio = self.wilks(others) / self.wilks([*others, name])
        return (ratio - 1) * (self.e - len(others)) / self.q

    def criterion(self, kind, names):
        """Signed so that more is better."""
        inverse, p = np.linalg.inv(self.within.loc[names, names] / self.e), len(names)
        distances, fs = [], []
        for a, b in itertools.combinations(self.means.index, 2):
            gap = (self.means.loc[a] - self.means.loc[b])[names].to_numpy()
            distances.append(gap @ inverse @ gap)
            size = 1 / (1 / self.sizes[a] + 1 / self.sizes[b])
            fs.append(distances[-1] * size * (self.e - p + 1) / (self.e * max(p, 1)))
        return {
            "wilks": -self.wilks(names),
            "mahal": min(distances),
            "maxminf": min(fs),
            "minresid": -sum(4 / (4 + d) for d in distances),
            "rao": np.trace(inverse @ (self.total - self.within).loc[names, names].to_numpy()),
        }[kind]

    def path(self, kind, inside, enters, stays):
        while True:
            without = {name: [v for v in inside if v != name] for name in inside}
            moves = {n: (m, self.f(m, n)) for n, m in without.items() if not stays(self.f(m, n), m)}
            moves = moves or {
                name: ([*inside, name], self.f(inside, name))
                for name in self.x
                if name not in inside and enters(self.f(inside, name), inside)
            }
            if not moves:
                return
            name = max(moves, key=lambda name: self.criterion(kind, moves[name][0]))
            inside, f = moves[name]
            yield name, f, self.wilks(inside), abs(self.criterion(kind, inside))


def same_path(result, expected):
    assert (result.steps.entered + result.steps.removed).tolist() == [row[0] for row in expected]
    close(result.steps[["f", "wilks", "criterion"]], [row[1:] for row in expected])


@pytest.mark.parametrize("criterion", ["wilks", "mahal", "maxminf", "minresid", "rao"])
def test_every_criterion_equals_refitting(criterion):
    removals = 0
    for seed in range(5):
        data = forcing_a_removal(seed)
        result = stepdisc("g ~ .", data, convention="spss", criterion=criterion)
        path = Naive(data).path(criterion, [], lambda f, _: f >= 3.84, lambda f, _: f >= 2.71)
        same_path(result, list(path))
        removals += (result.steps.removed != "").sum()
        assert all(result.summary(style, "all").to_text() for style in ("sas", "spss"))
    assert removals


@pytest.mark.parametrize("method", ["stepwise", "forward", "backward"])
@pytest.mark.parametrize("seed", range(3))
def test_every_method_equals_refitting(method, seed):
    data = forcing_a_removal(seed)
    naive = Naive(data)

    def significant(f, others):
        return f_distribution.sf(f, 3, naive.e - len(others)) <= 0.15

    enters = significant if method != "backward" else lambda *_: False
    stays = significant if method != "forward" else lambda *_: True
    start = list(naive.x) if method == "backward" else []
    result = stepdisc("g ~ .", data, method=method)
    same_path(result, list(naive.path("wilks", start, enters, stays)))
    assert ("will be removed" in str(result)) == (result.steps.removed != "").any()


def test_the_options_steer_the_path(cars):
    def run(**options):
        return stepdisc("origin ~ .", cars, **options)

    assert run(include=1).selected[0] == "mpg" == run(include=["mpg"]).selected[0]
    assert run(start=1).steps.removed.tolist().count("mpg") == 1
    assert len(run(method="fw", stop=2).selected) == 2 == len(run(maxstep=2).steps)
    assert len(run(method="backward", stop=6).selected) == 6
    assert run(pr2entry=0.16).steps.partial_r2.min() >= 0.16 > run().steps.partial_r2.min()
    assert "horse" not in run(singular=0.25, slentry=0.05).selected
    assert run(convention="spss", criterion="rao", vin=30).selected == ["engine"]
    by_level = run(convention="spss", pin=0.02)
    assert by_level.selected == ["engine", "year"]
    assert "Minimum significance of F to remove is .1." in str(by_level)


def test_frequencies_and_moments_give_the_same_selection():
    data = forcing_a_removal(0).assign(f=[1, 2] * 80)
    expected = stepdisc("g ~ .", data.loc[data.index.repeat(data.f)].drop(columns="f")).steps
    pd.testing.assert_frame_equal(stepdisc("g ~ .", data, freq="f").steps, expected)
    pd.testing.assert_frame_equal(
        stepdisc(Moments.from_data("g ~ .", data, freq="f")).steps, expected
    )


def test_useless_candidates_are_passed_over_and_ties_go_to_the_earlier(cars):
    result = stepdisc("origin ~ .", cars.assign(litres=cars.engine / 61.02, k=0.1))
    assert result.selected == stepdisc("origin ~ .", cars).selected
    assert result.passed_over.to_dict() == {
        "litres": "collinear with the variables entered",
        "k": "constant",
    }
    assert all("collinear with" in result.summary(style).to_text() for style in ("sas", "spss"))
    with pytest.warns(PydiscrimWarning, match="'code' is passed over"):
        stepdisc("origin ~ .", cars.assign(code=cars.origin * 10))


def test_more_candidates_than_rows_work_forwards():
    data = random_groups(0, 20, 300)
    result = stepdisc("g ~ .", data, method="forward", stop=5)
    close(result.steps.wilks.iloc[-1], Naive(data).wilks(result.selected))
    assert len(stepdisc("g ~ .", data, method="forward", slentry=1).selected) <= 17
    with pytest.raises(PydiscrimError, match="forward"):
        stepdisc("g ~ .", data, method="backward")


def test_cycling_ends(cars):
    result = stepdisc("origin ~ .", cars, slentry=0.5, slstay=0.001, maxstep=10**6)
    assert len(result.steps) < 5 and "earlier model" in result.message


@pytest.mark.parametrize("convention", ["sas", "spss"])
def test_selecting_nothing_is_a_result(cars, convention):
    result = stepdisc("origin ~ accel", cars, slentry=0.01, convention=convention)
    assert (result.selected, result.formula, len(result.steps)) == ([], "origin ~ 1", 0)
    assert "No variables were selected" in str(result)
    with pytest.raises(PydiscrimError, match="No variable was selected"):
        result.discrim()


def test_the_formula_gives_the_same_columns_whatever_they_are():
    data = random_groups(1, 200).rename(columns={"x0": "my var"})
    data["s"], data["o"] = ["a", 'b"', "c", "d"] * 50, pd.qcut(data.x3, 4, labels=list("lmno"))
    formula = "g ~ `my var` * s + poly(x1, 2) + o + I(x2 > 0)"
    result = stepdisc(formula, data, method="forward", slentry=1, convention="r")
    ours, theirs = (lda(f, data).means.T for f in (result.formula, formula))
    close(np.sort(ours, axis=0), np.sort(theirs, axis=0))


def test_the_fit_of_a_selection_keeps_its_rows_and_needs_only_its_variables(cars):
    cars.loc[:2, "weight"] = np.nan
    result = stepdisc("origin ~ .", cars)
    assert "weight" not in result.selected
    fit = result.discrim(priors="proportional")
    expected = discrim(result.formula, cars.dropna(), priors="proportional")
    close(fit.predict(cars[result.selected]).posterior, expected.predict(cars).posterior)
    close(fit.crossvalidate().posterior, expected.crossvalidate().posterior)
    with pytest.raises(PydiscrimError, match="Did you mean 'priors'"):
        result.discrim(prior="equal")


def test_one_of_sas_levels_sets_both(cars):
    both = stepdisc("origin ~ .", cars, slentry=0.5, slstay=0.5).summary().to_text()
    for alone in ("slentry", "slstay"):
        assert stepdisc("origin ~ .", cars, **{alone: 0.5}).summary().to_text() == both


def test_pin_and_pout_override_fin_and_fout(cars):
    levels = {"pin": 0.3, "pout": 0.4, "convention": "spss"}
    steps = stepdisc("origin ~ .", cars, fin=3.84, fout=2.71, **levels).steps
    pd.testing.assert_frame_equal(steps, stepdisc("origin ~ .", cars, **levels).steps)
    assert steps.f.min() < 3.84


def test_the_variable_just_entered_can_leave(iris):
    result = stepdisc("Species ~ .", iris, slentry=1, slstay=0)
    assert result.steps.entered.tolist() == ["Petal.Length", ""]
    assert result.steps.removed.tolist() == ["", "Petal.Length"]
    assert result.selected == []


@pytest.mark.parametrize("criterion", ["mahal", "maxminf", "minresid"])
def test_pairs_of_groups_may_come_in_blocks(criterion, monkeypatch):
    data, options = random_groups(0, n=120, g=9), {"criterion": criterion, "convention": "spss"}
    whole = stepdisc("g ~ .", data, **options).summary().to_text()
    monkeypatch.setattr("pydiscrim.discriminant.solvers.stepwise.BLOCK_CELLS", 1)
    assert stepdisc("g ~ .", data, **options).summary().to_text() == whole


def exact_wilks(x, groups):
    """By Gaussian elimination with 80 digits."""

    def determinant(rows):
        a, result = rows.T @ rows, Decimal(1)
        while len(a):
            result *= a[0, 0]
            a = a[1:, 1:] - np.outer(a[1:, 0], a[0, 1:] / a[0, 0])
        return result

    with localcontext(prec=80):
        x = np.vectorize(Decimal, otypes=[object])(x)
        parts = [x[groups == k] for k in np.unique(groups)]
        within = np.vstack([part - part.sum(axis=0) / len(part) for part in parts])
        return float(determinant(within) / determinant(x - x.sum(axis=0) / len(x)))


@pytest.mark.parametrize("seed", [3, 4])
@pytest.mark.parametrize(("from_moments", "error"), [(False, 1e-6), (True, 1e-4)])
def test_wilks_lambda_does_not_drift_on_wide_smooth_curves(from_moments, error, seed):
    rng, groups = np.random.default_rng(seed), np.repeat(range(6), 15)
    bumps = np.exp(-((np.linspace(0, 1, 250) - np.linspace(0, 1, 8)[:, None]) ** 2) / 0.05)
    curves = (rng.normal(size=(90, 8)) + 2 * np.eye(8)[groups]) @ bumps
    x = pd.DataFrame(curves + 1e-3 * rng.normal(size=(90, 250))).add_prefix("w")
    if from_moments:  # which lack the digits for the last steps
        with pytest.warns(PydiscrimWarning, match="constant within groups given the variables"):
            result = stepdisc(Moments.from_data(x, groups))
    else:
        result = stepdisc(x, groups)
    assert len(result.selected) > 70 and (result.steps.removed != "").any()
    right = exact_wilks(x[result.selected].to_numpy(), groups)
    assert abs(result.steps.wilks.iloc[-1] / right - 1) < error


def test_a_variable_that_is_constant_within_groups_is_refused_in_include(iris):
    data = iris.assign(code=np.repeat([1.0, 2, 3], 50))
    with pytest.raises(PydiscrimError, match="'code' cannot be included: constant within groups"):
        stepdisc("Species ~ .", data, include="code")
