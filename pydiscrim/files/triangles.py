"""One triangle of a symmetric matrix, as textbooks ship them, filled out to a square."""

from __future__ import annotations

import math
from itertools import accumulate, chain, pairwise

from pydiscrim.errors import PydiscrimError
from pydiscrim.files.cells import FileRow, is_number, report_left_out
from pydiscrim.files.read_options import ReadOptions

_MOST_TEXT = 3  # lines above the matrix, its header among them, and lines below it


def squared(rows: list[FileRow], options: ReadOptions) -> list[list[str]] | None:
    """A header and full rows, if these hold a triangle that is not filled out below a header."""
    numeric = [k for k, row in enumerate(rows) if all(map(is_number, row.filled[1:] or row.filled))]
    top, end = (numeric[0], numeric[-1] + 1) if numeric else (0, 0)
    if len(numeric) < max(end - top, 3) or max(top, len(rows) - end) > _MOST_TEXT:
        return None
    names = [row.filled[0] for row in rows[top:end] if not is_number(row.filled[0])]
    lines = _unwrapped([row.filled[bool(names) :] for row in rows[top:end]])
    has_header = options.header is not None or any(len(row.filled) > 1 for row in rows[:top])
    is_square = has_header and len({len(row.cells) for row in rows}) == 1
    if not lines or (names and not len(names) == end - top == len(lines)):
        return None
    if is_square and options.diagonal is None:
        return None
    is_lower = len(lines[0]) == 1
    if options.diagonal is False:
        if names:
            raise PydiscrimError("a triangle whose rows have names needs its diagonal. Add it.")
        lines = [[*x, "1"] for x in [[], *lines]] if is_lower else [["1", *x] for x in [*lines, []]]
    size, head = len(lines), rows[top - 1].filled if top and options.header != 0 else []
    head = head if len(head) in (size, size + bool(names)) else []
    fractions = all(cell.lstrip("-+\u22120")[:1] in ("", ".", ",") for cell in chain(*lines))
    if fractions and options.diagonal is None and not (head and names in ([], head[-size:])):
        raise PydiscrimError(
            "the triangle may hold correlations without their diagonal of ones. Pass "
            "diagonal=False if so, or diagonal=True if it holds covariances."
        )
    around = rows[: top - bool(head)] + rows[end:]
    report_left_out("text around the triangle", [row.line for row in around])
    head = head or names or [f"V{j + 1}" for j in range(size)]
    gaps = ((cells, [""] * (size - len(cells))) for cells in lines)
    full = [names[k : k + 1] + (a + b if is_lower else b + a) for k, (a, b) in enumerate(gaps)]
    return [[""] * (size + bool(names) - len(head)) + head, *full]


def _unwrapped(lines: list[list[str]]) -> list[list[str]]:
    """The rows of a lower or upper triangle, if each begins on a new line."""
    cells, ends = list(chain(*lines)), set(accumulate(map(len, lines)))
    size = (math.isqrt(8 * len(cells) + 1) - 1) // 2
    for lengths in (range(1, size + 1), range(size, 0, -1)) if size > 2 else ():
        cuts = list(accumulate(lengths))
        if cuts[-1] == len(cells) and ends.issuperset(cuts) and len(set(map(len, lines))) > 1:
            return [cells[a:b] for a, b in pairwise([0, *cuts])]
    return []
