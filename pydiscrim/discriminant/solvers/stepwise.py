"""Stepwise selection by sweeps of the within and total sums of squares: one engine, no refit."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pydiscrim.core.arrays import Indices, Mask, Matrix, Vector, nonzero, ratio
from pydiscrim.core.inference import f_pvalue, pairwise_f
from pydiscrim.core.rows import BLOCK_CELLS, spans
from pydiscrim.core.sums import Sums
from pydiscrim.core.whiten import ROUNDING
from pydiscrim.discriminant.solvers.sweep import Sweep

CRITERIA = {"wilks": -1, "mahal": 1, "maxminf": 1, "minresid": -1, "rao": 1}  # 1: more is better

_TIE = 1e-9


class Limits(NamedTuple):
    """What a variable must reach to enter, or to stay. Each limit that is given applies."""

    level: float | None = None
    f: float | None = None
    r2: float | None = None

    def met(self, state: State) -> Mask:
        result = np.ones(len(state.f), dtype=bool)
        if self.level is not None:
            result &= state.pvalue <= self.level
        if self.f is not None:
            result &= state.f >= self.f
        if self.r2 is not None:
            result &= state.r2 >= self.r2
        return result


@dataclass(frozen=True)
class Rules:
    method: str  # "forward", "backward" or "stepwise"
    criterion: str
    entry: Limits
    stay: Limits
    tolerance: float
    within_tolerance: bool  # measured within groups (SPSS) or in the total sample (SAS)
    maxstep: int
    include: Sequence[int] = ()
    start: Sequence[int] = ()
    stop: int | None = None
    vin: float = 0.0
    levels: Mapping[int, Sequence[int]] = field(default_factory=dict)  # of inclusion; else 1

    def at_level(self, level: int, p: int) -> Mask:
        result = np.full(p, level == 1)
        for j, own in self.levels.items():
            result[j] = level in own
        return result


@dataclass(frozen=True, eq=False)
class State:
    """One model, and for every variable what moving it in or out would do."""

    inside: tuple[int, ...]  # in order of entry
    eigenvalues: Vector  # of inv(E) H
    centroids: Matrix  # the group means, in coordinates that make the model's metric Euclidean
    value: float  # of the criterion
    pair: Indices  # the two groups that decide the criterion, if two do
    r2: Vector  # partial
    f: Vector
    pvalue: Vector
    tolerance: Vector
    least_tolerance: Vector
    values: Vector  # of the criterion after the move
    pairs: Indices  # (p, 2)
    barred: Indices  # why a variable cannot enter: a position in BARS, or 0

    @property
    def wilks(self) -> float:
        return float(np.prod(1 / (1 + self.eigenvalues)))

    @property
    def pillai(self) -> float:
        return float((self.eigenvalues / (1 + self.eigenvalues)).sum())


BARS = (
    "",
    "constant",
    "constant within groups",
    "no degrees of freedom left",
    "collinear with the variables entered",
    "constant within groups given the variables entered",
)


@dataclass(frozen=True, eq=False)
class Path:
    """`moves[i]` is the variable that took `states[i]` to `states[i + 1]`."""

    rules: Rules
    states: list[State]
    moves: list[int]
    ending: str  # "settled", "maxstep", "stop", "cycle" or "emptied"


def select(sums: Sums, rules: Rules) -> Path:
    model = _Model(sums, rules)
    for first in dict.fromkeys([*rules.include, *rules.start]):
        if not model.bars(np.array([first]))[0]:
            model.move(first)
    states, seen = [model.state()], {frozenset(model.within.inside)}
    moves: list[int] = []
    higher = sorted({level for own in rules.levels.values() for level in own if level > 1})
    while True:
        state = states[-1]
        if rules.stop is not None and _reached(len(state.inside), rules):
            return Path(rules, states, moves, "stop")
        if (j := _next_move(state, rules, higher[-1] if higher else 1)) is None:
            if not higher:
                return Path(rules, states, moves, "settled")
            higher.pop()
            seen = {frozenset(state.inside)}
            continue
        if len(moves) >= rules.maxstep:
            return Path(rules, states, moves, "maxstep")
        after = frozenset(state.inside) ^ {j}
        if j in after and after in seen:  # but even the variable just entered may leave
            return Path(rules, states, moves, "cycle")
        model.move(j)
        states.append(model.state())
        moves.append(j)
        if not after and after in seen:
            return Path(rules, states, moves, "emptied")
        seen.add(after)


def _reached(size: int, rules: Rules) -> bool:
    assert rules.stop is not None
    return size <= rules.stop if rules.method == "backward" else size >= rules.stop


def _next_move(state: State, rules: Rules, level: int) -> int | None:
    """A removal if one is due, or else an entry, among the variables of one inclusion level.

    Those of an even level enter in order, untested, and only those of level 1 can leave. Of
    equals, the earlier variable moves.
    """
    inside, due = np.zeros(len(state.f), dtype=bool), rules.at_level(level, len(state.f))
    inside[list(state.inside)] = True
    entering = due & ~inside & (state.barred == 0)
    if level % 2 == 0:
        return int(entering.argmax()) if entering.any() else None
    leaving = due & inside & ~rules.stay.met(state) & (level == 1 and rules.method != "forward")
    leaving[list(rules.include)] = False
    entering &= rules.entry.met(state) & (rules.method != "backward")
    if rules.criterion == "rao":
        entering &= state.values - state.value >= rules.vin
    for eligible in (leaving, entering):
        if eligible.any():
            merit = np.where(eligible, CRITERIA[rules.criterion] * state.values, -np.inf)
            merit = np.where(eligible & np.isnan(merit), 0.0, merit)
            return int(np.argmax(merit >= merit.max() - _TIE * abs(merit.max())))
    return None


class _Model:
    """The sweeps of the current model."""

    def __init__(self, sums: Sums, rules: Rules) -> None:
        self.sums, self.rules = sums, rules
        self.within, self.total = Sweep.within(sums), Sweep.total(sums)
        self.offsets = sums.offsets(sums.weights)
        self.constant = sums.negligible(sums.total_squares)
        self.flat = sums.negligible(sums.within_squares)
        self.gauge = self.within if rules.within_tolerance else self.total

    def move(self, j: int) -> None:
        for sweep in (self.within, self.total):
            (sweep.remove if j in sweep.inside else sweep.enter)(j)

    def bars(self, which: Indices | slice, least: Vector | None = None) -> Indices:
        least = self.gauge.tolerances(which)[1] if least is None else least
        # A formed matrix gives lambda only to its rounding over the least tolerance in the model.
        own, worst = self.within.tolerances(which)
        spent = (own if self.sums.form == "root" else worst) <= 100 * ROUNDING
        causes = [
            self.constant[which],
            self.flat[which],
            np.full(len(least), self.sums.df - len(self.within.inside) < 1),
            least <= max(self.rules.tolerance, ROUNDING),
            spent,
        ]
        return np.select(causes, list(range(1, len(BARS))), 0)

    def state(self) -> State:
        sums, within, inside = self.sums, self.within, self.within.inside
        sign = np.ones(sums.p)
        sign[inside] = -1
        own, least = self.gauge.tolerances()
        barred = np.where(sign > 0, self.bars(slice(None), least), 0)
        partial = np.where(barred, np.nan, within.unexplained())
        lambdas = np.minimum(ratio(partial, self.total.unexplained()), 1)
        df = sums.df - len(inside) + (sign < 0)
        f = (1 / lambdas - 1) * df / (sums.g - 1)

        # The group means in the model's metric, and along what each variable adds or takes away.
        white = self.offsets[:, inside] @ within.whitener
        centroids = np.sqrt(sums.df) * white
        extra = self.offsets - white @ within.products
        extra[:, inside] = white @ within.whitener.T / within.precisions
        extra *= np.sqrt(sums.df / partial)
        roots = np.linalg.svd(np.sqrt(sums.weights)[:, None] * white, compute_uv=False)
        eigenvalues = np.square(roots[: sums.g - 1])

        pairs: Indices = np.zeros((sums.p + 1, 2), np.int32)  # the last is the model as it is
        if self.rules.criterion == "wilks":
            values = np.append(lambdas**sign, 1) * np.prod(1 / (1 + eigenvalues))
        elif self.rules.criterion == "rao":
            values = np.append(sign * (sums.weights @ extra**2), 0) + sums.df * eigenvalues.sum()
        else:
            extra, sign = np.column_stack([extra, np.zeros(sums.g)]), np.append(sign, 0)
            values, pairs = self._by_pairs(centroids, extra, sign)
        return State(
            tuple(inside),
            eigenvalues,
            centroids,
            float(values[-1]),
            pairs[-1],
            1 - lambdas,
            f,
            f_pvalue(f, sums.g - 1, df),
            np.where(self.constant, 0, own),
            np.where(self.constant, 0, least),
            values[:-1],
            pairs[:-1],
            barred,
        )

    def _by_pairs(self, centroids: Matrix, extra: Matrix, sign: Vector) -> tuple[Vector, Indices]:
        """A criterion on the pairs of groups, and the closest pair, for each of some models.

        Each model has one coordinate more or less: its column of `extra`, with its `sign`.
        """
        sums, criterion, each = self.sums, self.rules.criterion, np.arange(len(sign))
        sizes = nonzero(len(self.within.inside) + sign)
        total, least = np.zeros(len(sign)), np.full(len(sign), np.inf)
        closest = np.zeros((len(sign), 2), np.int32)
        for a, b in _pairs(sums.g, 1 + BLOCK_CELLS // len(sign)):
            values = np.square(centroids[a] - centroids[b]).sum(axis=1, keepdims=True)
            values = values + sign * np.square(extra[a] - extra[b])
            if criterion == "minresid":
                total += (4 / (4 + values)).sum(axis=0)
                continue
            if criterion == "maxminf":
                first, second = sums.weights[a, None], sums.weights[b, None]
                values = pairwise_f(values, first, second, sizes, sums.df)
            best = values.argmin(axis=0)
            closer = values[best, each] < least
            closest[closer] = np.column_stack([a[best], b[best]])[closer]
            least = np.minimum(least, values[best, each])
        return (total if criterion == "minresid" else least), closest


def _pairs(g: int, size: int) -> Iterator[tuple[Indices, Indices]]:
    """The pairs of g groups in order, about `size` at a time or those of one group."""
    for span in spans(g - 1, 1 + size // g):
        first, second = np.nonzero(np.arange(g)[span, None] < np.arange(g))
        yield first + span.start, second
