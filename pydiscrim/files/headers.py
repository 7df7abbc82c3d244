"""Which rows are titles, which are the header, and the names that it gives."""

from __future__ import annotations

import re
from itertools import takewhile, zip_longest
from statistics import mode

from pydiscrim.errors import PydiscrimError
from pydiscrim.files.cells import DOTTED, FileRow, distinct_names, is_number, report_left_out
from pydiscrim.files.read_options import ReadOptions

_IMPORT_ID = re.compile(r"""\{["']ImportId["']""")
_NO_ITEM = ("Response", "Open-Ended Response")  # SurveyMonkey's, below a question of one column
_NO_NAME = re.compile(r"[\W_]*|n\W?[ad]\W?|null|none|missing", re.IGNORECASE)


def is_remark(row: FileRow, width: int) -> bool:
    """Whether it is a comment or a sentence, and does not fill a row of the table."""
    (first, *others), fits = row.filled or [""], len(row.cells) == width
    if "\n" in first or width == 1 or (fits and others):
        return first.startswith("```")
    if re.match(r"[#*`]|[^\W\d][\w ]*:( |$)|$", first):  # as does "Source: INE"
        return True
    prose = re.search(r"[^\W\d]\S* \S", first) and not (fits and (first.istitle() or width == 2))
    return bool(prose) and not any(map(is_number, row.cells))


def parted(
    rows: list[FileRow], width: int, sep: str, options: ReadOptions
) -> tuple[list[FileRow], list[FileRow], bool]:
    """The header, the rows below it, and whether it is a survey's. Titles are left out."""
    top = 0 if options.skip is not None or _survey_rows(rows) else _titles(rows, width, options)
    survey = _survey_rows(rows[top:])
    end = top + ((survey or 1) if options.header is None else options.header)
    head, body = rows[top:end], rows[end:]
    if options.header is None and not survey:
        _check_header(head[0], body, sep, options)
        if top:
            _check_title(rows[top - 1], head[0], bool(_numeric_columns(body, options)))
        _check_alignment(head[0], body, width)
    titles = [row.line for row in rows[:top]]
    report_left_out("text above the table (skip= says where it begins)", titles)
    return head, body, bool(survey)


def _survey_rows(rows: list[FileRow]) -> int:
    """How many of these first rows are the header of Qualtrics or SurveyMonkey, if any."""
    ids = [k for k, row in enumerate(rows[1:3], 2) if _IMPORT_ID.match(row.filled[0])]
    if ids or len(rows) < 2:
        return min(ids, default=0)
    first, second = (re.sub(r"[ _]", "", row.cells[0].lower()) for row in rows[:2])
    qualtrics = second in ("startdate", "responseid") and first in (second, "v1")
    if first == "startdate" and any(re.match(r"Q\d|ResponseId", x) for x in rows[0].cells):
        # Its wording may be in any language, but no respondent lacks that date.
        qualtrics |= not (re.search(r"\d", second) or _NO_NAME.fullmatch(second))
    signs = sum(map(rows[1].cells.count, _NO_ITEM)) + (first == "respondentid") + (not second)
    answers = any(word in row.cells for row in rows[2:] for word in _NO_ITEM)
    monkey = signs > 1 and not answers and not all(map(is_number, rows[1].filled))
    return 2 if qualtrics or (monkey and len(rows[0].filled) > 1) else 0


def _titles(rows: list[FileRow], width: int, options: ReadOptions) -> int:
    """How many rows stand above the header: sure titles, and any others that are too narrow."""
    remarks = len(list(takewhile(lambda row: is_remark(row, width), rows[:-1])))
    if options.header not in (None, 1) or _survey_rows(rows[remarks:]):
        return remarks
    usual = mode(len(row.filled) for row in reversed(rows))

    def is_title(row: FileRow) -> bool:
        # R's row names have no head.
        may_be_names = len(row.cells) == width - 1 > 1 or len(row.filled) == width
        is_lone = len(row.filled) == 1 < usual and (width > 2 or bool(row.cells[0]))
        is_comment = bool(re.match("#( |$)", row.cells[0]))
        return is_comment or (not may_be_names and (is_lone or is_remark(row, width)))

    top = len(list(takewhile(is_title, rows[:-2])))
    numeric = _numeric_columns([row for row in rows[top + 1 :] if len(row.cells) == width], options)
    cases = (k for k, row in enumerate(rows) if k >= top and len(row.cells) == width)
    first = next((k for k in cases if _holds_values(rows[k], numeric, options)), top + 1)
    if first == top > 0 and rows[top - 1].cells[0].startswith("#"):
        return top - 1  # the comment is the header
    narrow = (len(x.cells) != width or len(x.filled) < usual - 1 for x in rows[top : first - 1])
    above = rows[first - 1].cells
    is_header = first > top and width - len(above) < 2
    is_gap = len(above) == width and not any(above[j] for j in numeric)  # a case without figures
    return first - 1 if is_header and not is_gap and all(narrow) else top


def _numeric_columns(rows: list[FileRow], options: ReadOptions) -> list[int]:
    """The places at which at least half the values of the first rows are numbers."""
    gaps = DOTTED.union(options.missing(""), *options.codes.values())
    columns = zip_longest(*(row.cells for row in rows[:20]), fillvalue="")
    votes = ([is_number(x) for x in cells if x not in gaps] for cells in columns)
    return [j for j, vote in enumerate(votes) if 2 * sum(vote) >= len(vote) > 0]


def _holds_values(row: FileRow, numeric: list[int], options: ReadOptions) -> bool:
    """Whether its cells in those columns are like numbers rather than like their names."""
    cells = [row.cells[j] for j in numeric if j < len(row.cells) and row.cells[j]]
    known = [x for x in cells if not _NO_NAME.fullmatch(x) and x not in options.missing("")]
    numbers = list(filter(is_number, known))
    counted = [int(cell) for cell in numbers if cell.isdecimal() and len(cell) < 9]
    if len(known) > len(numbers) == len(counted) > 1 and counted == sorted(set(counted)):
        return False  # items or years, beside a name
    return bool(cells) and 2 * len(numbers) >= len(known)


def _check_header(head: FileRow, body: list[FileRow], sep: str, options: ReadOptions) -> None:
    """Refuse a first row that may be a case or a title, and a second that may be questions."""
    numeric = _numeric_columns(body, options)
    columns = list(zip(*(row.cells for row in body if row.cells != head.cells), strict=False))
    recur = sum(x in column for x, column in zip(head.cells, columns, strict=False) if x)
    is_case = not numeric and 3 * recur > 2 * len(head.filled) > 2
    if is_case or _holds_values(head, numeric, options):
        raise PydiscrimError(
            f"line {head.line} holds values where the names should be. Pass header=False if "
            "there are no names, header=True if those are the names, or skip= for the lines above."
        )
    may_be_title = body and (sep == " " or len(head.cells) < len(body[0].cells))
    if may_be_title and options.skip is None and not numeric:
        raise PydiscrimError(
            f"it holds only words, so line {head.line} may be a title or the names. Pass skip= "
            "with the number of lines above the names, or sep=."
        )
    closed = [(top, set(rest)) for top, *rest in columns if 1 < len(set(rest)) <= len(rest) / 3]
    if len(closed) > 1 and all(" " in top and top not in answers for top, answers in closed):
        raise PydiscrimError(
            f"line {body[0].line} may hold the questions, as it is like no answer below it. Pass "
            "header=2 if so, or header=1 if it is a case."
        )


def _check_title(title: FileRow, head: FileRow, has_numbers: bool) -> None:
    """Refuse a title that may be R's name for a lone column, or has names that the header lacks."""
    is_one_word = len(title.cells) == len(title.text.split()) == 1
    if is_one_word and len(head.cells) == 2 and not has_numbers:
        raise PydiscrimError(
            f"line {title.line} may be a title, or the name of a column beside R's row names. Pass "
            "skip= with the number of lines above the names, which is 0 if it is the first."
        )
    pairs = zip(title.cells[1:], head.cells[1:], strict=False)
    if len(title.cells) == len(head.cells) and any(above and not name for above, name in pairs):
        raise PydiscrimError(
            f"line {title.line} may be a title or the first of two rows of names. Pass skip= with "
            "the number of lines above the names, and header=2 if they have two rows."
        )


def _check_alignment(head: FileRow, body: list[FileRow], width: int) -> None:
    """Refuse names that end before the values do. A spreadsheet pads R's header on the right."""
    named = max(j for j, cell in enumerate(head.cells, 1) if cell)
    beyond = [row.cells for row in body if any(row.cells[named : named + 1])]
    if 2 * len(beyond) <= len(body) or len(head.cells) == named == width - 1:
        return
    firsts = {cells[0] for cells in beyond if cells[0].isdecimal() or not is_number(cells[0])}
    if len(head.cells) < width or (head.cells[0] and len(firsts) == len(beyond)):
        raise PydiscrimError(
            f"the names in line {head.line} end before the values do, so they may stand above the "
            "wrong columns. Name every column, or pass header=True if they begin at the first."
        )


def names_of(
    head: list[FileRow], is_used: list[bool], width: int
) -> tuple[list[str], dict[str, str]]:
    """One for each column, or "" if it has none, and the wording of those that have any."""
    wording: list[str] = []
    if len(head) > 1:
        names, wording = _names_and_wording(head)
    elif head:
        names = [cell.replace("\n", " ") for cell in head[0].cells]
        while len(names) > width and not names[-1]:
            names.pop()
        if names[0] == "#" and len(names) == width + 1:
            del names[0]
    else:  # separators before and after the values make no columns
        used = [j for j in range(width) if is_used[j]] or [0]
        names = [""] * used[0] + [f"V{j + 1}" for j in range(used[-1] + 1 - used[0])]
    shift = [""] * (len(names) == width - 1 and is_used[width - 1])  # for R's row names
    names = distinct_names(shift + names + [""] * (width - len(shift + names)))
    return names, {a: b for a, b in zip(names, shift + wording, strict=False) if a and b}


def _names_and_wording(head: list[FileRow]) -> tuple[list[str], list[str]]:
    """Of a header of several rows: names above their wording, or questions above their items."""
    rows = [row.cells for row in head if not _IMPORT_ID.match(row.filled[0])]
    columns = [[" ".join(x.split()) for x in cells] for cells in zip_longest(*rows, fillvalue="")]
    tops = [cells[0] for cells in columns]
    rest = [" ".join(x for x in cells[1:] if x and x not in _NO_ITEM) for cells in columns]
    if all((x[0] or not any(x)) and set(x[1:]).isdisjoint(_NO_ITEM) for x in columns):
        is_old = (tops[0], rest[0]) == ("V1", "ResponseID")  # an older Qualtrics numbers its own
        return [rest[j] if is_old and x == f"V{j + 1}" else x for j, x in enumerate(tops)], rest
    names, wording, question = [], [], ""
    for item, cells in zip(rest, columns, strict=True):
        question = cells[0] or question
        item = "" if item == question else item  # a cell that is merged down the header
        words = re.findall(r"\w+", question)[: 6 if item else 12] + re.findall(r"\w+", item)[:12]
        names.append("_".join(words) if any(cells) else "")
        wording.append(" - ".join(filter(None, [question, item])))
    return names, wording
