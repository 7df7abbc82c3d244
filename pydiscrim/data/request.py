"""The arguments that every fitting function shares, and the rows and weights that they choose."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import astuple, dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pydiscrim.conventions import Convention
from pydiscrim.core.arrays import Indices, Mask, Vector, all_true, both, everywhere
from pydiscrim.data.variable_checks import row_label
from pydiscrim.errors import PydiscrimError, listed, warn
from pydiscrim.formula.evaluate import Evaluator
from pydiscrim.formula.frames import per_row
from pydiscrim.formula.levels import Factor
from pydiscrim.formula.operands import Worded
from pydiscrim.formula.syntax import Name, parse


@dataclass(frozen=True, eq=False)
class Request:
    convention: Convention
    subset: Any = None
    na_action: str | None = "omit"  # None: "omit", but not where that is in doubt
    weights: Any = None
    freq: Any = None
    grouping: Any = None
    aside: tuple[str, ...] = ()  # columns that `.` passes over, such as supplementary variables

    def with_stored_weight(self, table: object) -> Request:
        """With the WEIGHT BY of the SPSS file that `table` was read from, unless one is given."""
        if not isinstance(table, pd.DataFrame) or not (name := table.attrs.get("weight")):
            return self
        if self.weights is not None or self.freq is not None:
            return replace(self, aside=(*self.aside, name))
        if name not in table.columns:
            cause = "have lost that column. Keep it, or pass the weights"
        elif not self.convention.weights_are_frequencies:
            cause = 'only convention="spss" applies that by itself. Pass it, or give the weights'
        else:
            return replace(self, weights=name)
        raise PydiscrimError(
            f"The data were saved under WEIGHT BY {name!r}, but {cause}. For an unweighted "
            'analysis, del data.attrs["weight"] (--unweighted on the command line).'
        )

    def applied(self) -> Request:
        """What a fit keeps of it: no function, and of an array only that it was given."""
        weights, freq = (x if isinstance(x, str | None) else "" for x in (self.weights, self.freq))
        return replace(self, subset=None, grouping=None, weights=weights, freq=freq)

    def chosen(self, scope: Evaluator) -> Indices | None:
        """The positions that `subset` picks, or None for all rows."""
        subset, frame = self.subset, scope.columns.frame
        if subset is None:
            return None
        if isinstance(subset, str):
            truth = scope.variable(parse(subset))
            if not isinstance(truth, Factor) or truth.kind != "logical":
                raise PydiscrimError(f"subset={subset!r} is not a condition, such as 'x > 0'.")
            return np.flatnonzero(truth.codes == 1)
        if callable(subset):
            subset = subset(frame)
        if isinstance(subset, slice):
            return np.arange(len(frame))[subset]
        if isinstance(subset, pd.Index) and subset.dtype.kind != "b":
            if len(absent := subset[~subset.isin(frame.index)]):
                raise PydiscrimError(f"subset holds {absent[0]}, which labels no row. Check it.")
            unique = frame.index.is_unique
            return frame.index.get_indexer_for(subset if unique else subset.unique())
        array = np.asarray(subset)
        if array.ndim == 1 and (array.dtype.kind in "iu" or not len(array)):
            if len(outside := array[(array < 0) | (array >= len(frame))]):
                raise PydiscrimError(
                    f"subset holds {outside[0]}, but positions run from 0 to {len(frame) - 1}. "
                    "To leave rows out, give True or False for each row."
                )
            return array.astype(np.intp)
        if pd.api.types.infer_dtype(array.ravel(), skipna=True) != "boolean":
            raise PydiscrimError(
                "subset must be a condition such as 'x > 0', True or False for each row, "
                "or row positions from 0."
            )
        mask = per_row(subset, frame, "subset").astype("boolean")
        return np.flatnonzero(mask.to_numpy(dtype=bool, na_value=False))

    def weighting(self, scope: Evaluator) -> Weighting:
        """The frequencies and weights of all rows, under the convention's rules."""
        freq, weights = (self._numbers(scope, name) for name in ("freq", "weights"))
        if self.convention.weights_are_frequencies:
            if weights is not None:
                freq = weights if freq is None else np.where(freq > 0, freq * weights, np.nan)
            return Weighting(freq, None, freq)
        return Weighting(None if freq is None else np.trunc(freq), weights, freq)

    def _numbers(self, scope: Evaluator, argument: str) -> Vector | None:
        given, frame = getattr(self, argument), scope.columns.frame
        if given is None:
            return None
        name = f"{argument}={given!r}" if isinstance(given, str) else argument
        if isinstance(given, str):
            values = scope.variable(Name(given))
        else:
            read = scope.read(per_row(given, frame, argument), f"the {argument} given")
            values = read.values if isinstance(read, Worded) else read
        if not isinstance(values, np.ndarray):
            raise PydiscrimError(f"{name} must hold numbers, not text or a factor. Convert it.")
        if np.isinf(values).any():
            row = row_label(frame.index, int(np.isinf(values).argmax()))
            raise PydiscrimError(f"{name} is infinite in row {row}. Correct it.")
        return values.astype(float)


class Weighting(NamedTuple):
    freq: Vector | None = None
    weights: Vector | None = None
    freq_as_read: Vector | None = None

    def valid(self, n: int) -> Mask:
        """The rows whose frequency and weight are positive."""
        return both(everywhere(n), *(values > 0 for values in self[:2] if values is not None))


@dataclass(frozen=True)
class Census:
    """What became of the rows. The censuses of chunks add up."""

    read: int = 0
    used: int = 0
    no_group: int = 0  # rows that lack only their group
    no_variable: int = 0
    neither: int = 0
    bad_weight: int = 0
    truncated: int = 0
    freq_read: float = 0.0
    weights_read: float = 0.0
    heaviest: float = 0.0  # the most that one row weighs, or 0 if that was not looked at

    @classmethod
    def of(
        cls, labelled: Mask, complete: Mask, weighting: Weighting, chosen: Indices | None
    ) -> Census:
        picks = slice(None) if chosen is None else chosen
        valid = weighting.valid(len(labelled))[picks]
        labelled, complete = labelled[picks], complete[picks]
        if weighting.freq is weighting.weights is None and all_true(both(labelled, complete)):
            return cls(len(valid), len(valid))
        freq, weights, as_read = (None if v is None else v[picks][labelled] for v in weighting)
        # SAS's sums "Read" skip unlabelled rows, and take a bad FREQ as 1 and a bad WEIGHT as 0.
        repeats = 1.0 if freq is None else np.where(freq > 0, freq, 1.0)
        masses = np.multiply(repeats, 1.0 if weights is None else weights)
        return cls(
            len(valid),
            int(np.count_nonzero(valid & labelled & complete)),
            int(np.count_nonzero(valid & ~labelled & complete)),
            int(np.count_nonzero(valid & labelled & ~complete)),
            int(np.count_nonzero(valid & ~labelled & ~complete)),
            int(np.count_nonzero(~valid)),
            0 if freq is None else int(np.count_nonzero((freq > 0) & (freq != as_read))),
            0.0 if as_read is None else float(np.nansum(as_read)),
            0.0 if weights is None else float(np.nansum(repeats * np.maximum(weights, 0))),
            float(np.max(masses, initial=0, where=masses > 0)),
        )

    def __add__(self, other: Census) -> Census:
        total = Census(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))
        return replace(total, heaviest=max(self.heaviest, other.heaviest))

    def report(self, empty: Iterable[str] = ()) -> None:
        """Refuse an empty sample, naming its `empty` variables, and warn of what weights did."""
        if not self.read:
            raise PydiscrimError("There are no rows to fit. Check the data and the subset.")
        if not self.used and (names := listed(empty)):
            raise PydiscrimError(f"No rows are left to fit. Leave out what has no values: {names}.")
        if not self.used:
            raise PydiscrimError(
                f"No rows are left to fit: each of the {self.read:,} has a missing value, or a "
                "weight or frequency that is not positive. Leave out the empty variables."
            )
        if self.bad_weight:
            warn(
                f"{self.bad_weight:,} of the rows are left out because their weights or freq are "
                "missing, negative or zero."
            )
        if self.truncated:
            warn(
                f"freq is truncated to a whole number in {self.truncated:,} of the rows, as in SAS."
            )
