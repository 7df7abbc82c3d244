"""What a procedure is fitted on: labelled moments, and the rows behind them where they are kept."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pydiscrim.core.arrays import Indices, Vector, require_memory
from pydiscrim.core.sums import Form, Sums, summarise
from pydiscrim.data.design import Design, new_frame, redesign
from pydiscrim.data.request import Census, Request
from pydiscrim.data.special_tables import SpecialTable
from pydiscrim.errors import PydiscrimError, UnavailableError, listed
from pydiscrim.formula.frames import NamedColumns
from pydiscrim.formula.levels import level_index
from pydiscrim.formula.recipe import Recipe, name_of


@dataclass(frozen=True, eq=False)
class Sample:
    recipe: Recipe
    levels: tuple[Any, ...]  # (None,) where there are no groups
    sums: Sums
    sizes: Vector  # rows in each group, whatever their frequencies
    census: Census
    request: Request
    design: Design | None = None  # the rows, if they are in memory
    lazy: Any = None  # or a Dask DataFrame of them
    stored: SpecialTable | None = None  # the table of statistics that it was read from
    labels: Mapping[str, str] = field(default_factory=dict)  # of the columns that have one
    data_name: str = ""

    def __post_init__(self) -> None:
        if not (finite := np.isfinite(self.sums.within_squares)).all():
            raise PydiscrimError(
                f"The values of {listed(self.named(~finite))} are too large to square. "
                "Change their units."
            )

    @classmethod
    def of(cls, design: Design, request: Request, by_group: bool) -> Sample:
        """Take the moments of a table in memory."""
        census, columns = design.census, NamedColumns(design.frame)
        census.report(x for x in design.recipe.inputs if x in columns and not columns[x].count())
        cases = design.fitted
        levels = (None,) if design.groups is None else design.groups.levels
        wide = cases.rows.width > len(cases)
        sums = _summarise(
            design, len(levels), "groups" if by_group else "root" if wide else "pooled"
        )
        sizes = sums.counts if cases.freq is None else cases.totals(None, sums.g)
        return cls(design.recipe, levels, sums, sizes, census, request.applied(), design)

    def __getstate__(self) -> dict[str, Any]:
        """A pickle has no Dask DataFrame, whose graph may hold every column of the table."""
        return vars(self) | {"lazy": None}

    @property
    def names(self) -> list[str]:
        return self.recipe.names

    def named(self, columns: Any) -> list[str]:
        """The names of the columns that a mask or an array of positions picks."""
        return [self.names[j] for j in np.arange(len(self.names))[columns]]

    @property
    def response(self) -> str:
        return "group" if self.recipe.response is None else name_of(self.recipe.response)

    @cached_property
    def variables(self) -> pd.Index:
        return pd.Index(self.names)

    @cached_property
    def groups(self) -> pd.Index:
        return pd.Index([None]) if self.levels == (None,) else level_index(self.levels)

    @property
    def has_rows(self) -> bool:
        return self.design is not None or self.lazy is not None

    def rows(self, job: str) -> Design:
        """The training rows, for a `job` that needs them all in memory."""
        if self.design is None:
            raise PydiscrimError(
                f"{job} needs the training rows in memory, but this fit has only their moments. "
                "Fit on one DataFrame, or pass the rows as new data where that is possible."
            )
        if self.design.edited:
            raise PydiscrimError(
                f"{job} needs the training rows, but they were changed in place after the fit. "
                "Fit again, or fit on a copy."
            )
        return self.design

    def recode(
        self,
        data: Any,
        levels: Sequence[Any] | None,
        counted: Sequence[str],
        strangers: bool = False,
    ) -> Design:
        """New rows, weighted by each option in `counted` that names a column of theirs."""
        columns = NamedColumns(new_frame(self.recipe, data))
        given = {option: getattr(self.request, option) for option in counted}
        names = {k: name for k, name in given.items() if isinstance(name, str) and name in columns}
        request = Request(
            self.request.convention, weights=names.get("weights"), freq=names.get("freq")
        )
        request = request.with_stored_weight(columns.frame) if "weights" in counted else request
        return redesign(self.recipe, columns.frame, levels, request, strangers).sealed()

    @property
    def has_group_sums(self) -> bool:
        return self.sums.form == "groups" or self.design is not None

    @cached_property
    def group_sums(self) -> Sums:
        """The moments with a matrix for each group, at the price of a second pass if need be."""
        if self.sums.form == "groups":
            return self.sums
        if self.design is None:
            raise UnavailableError(
                "This needs a covariance matrix for each group, but only the pooled one is known. "
                "Give Moments.from_summary one matrix per group, or fit on the rows."
            )
        return _summarise(self.rows("A covariance for each group"), self.sums.g, "groups")

    def select(self, columns: Indices) -> Sample:
        """The same rows with some of the columns."""
        return replace(
            self,
            recipe=self.recipe.select(columns),
            sums=self.sums.select(columns),
            design=None if self.design is None else self.design.select(columns),
        )

    def recoded(self, recipe: Recipe, sums: Sums) -> Sample:
        """The same rows under another recipe, whose moments are `sums`."""
        design = None if self.design is None else replace(self.design, recipe=recipe)
        return replace(self, recipe=recipe, sums=sums, design=design)

    def described_by(self, table: object) -> Sample:
        """With the variable labels and the name that the caller's table carries, if any."""
        if not isinstance(table, pd.DataFrame) or not table.attrs:
            return self
        given = table.attrs.get("variable_labels") or {}
        labels = {str(name): str(label) for name, label in given.items() if label}
        return replace(self, labels=labels, data_name=str(table.attrs.get("name", "")))

    def detached(self) -> Sample:
        """Without its rows: light enough to keep, or to send to a worker."""
        return replace(self, design=None, lazy=None)

    def partition(self, frame: pd.DataFrame) -> Design:
        """One partition of the training table, with its groups, subset and weights."""
        return redesign(self.recipe, frame, self.levels, self.request)

    def require_square(self, job: str) -> None:
        """Refuse a job on p by p matrices that cannot fit in memory."""
        p = self.sums.p
        require_memory(6.0 * p * p, f"{job} on {p:,} variables", "Use fewer variables.")


def _summarise(design: Design, g: int, form: Form) -> Sums:
    if form == "groups":
        p = design.cases.rows.width
        require_memory(
            6.0 * g * p * p,
            f"A covariance matrix of {p:,} variables for each of {g:,} groups",
            "Use fewer variables or groups, or pool the covariances.",
        )
    return summarise(design.fitted, g, form)
