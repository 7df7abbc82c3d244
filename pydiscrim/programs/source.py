"""The text of a program or a listing, and a program's language."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import NamedTuple

from pydiscrim.errors import PydiscrimError, choice
from pydiscrim.files.decoding import codec_of, decoded
from pydiscrim.paths import claimed

_ENDINGS = {".sas": "sas", ".sps": "spss", ".spss": "spss"}
_SIGNS = {
    "sas": r"(?:^|;)\s*(?:proc\s+\w+|data\b[^;\n]*;|run\s*;|%let\b|%macro\b|libname\b|options\b)",
    "spss": r"^\s*(?:fact?o?r?\b|disc\w*|dscrim\w*|get\s|data\s+list|matrix\s+data|begin\s+data"
    r"|comp\w*\s|recode\s|exe\w*\s*\.|dataset\s|list\b)[^;\n]*$",
}


class Source(NamedTuple):
    text: str
    path: Path | None
    encoding: str | None  # of the text files that it reads, too

    @property
    def folder(self) -> Path:
        return (self.path.parent if self.path else Path()).absolute()


def read_source(
    given: str | os.PathLike[str], encoding: str | None, what: str = "program"
) -> Source:
    """`given` is a path or the text itself."""
    if not isinstance(given, str | os.PathLike):
        raise PydiscrimError(f"The {what} must be a path or text, not {type(given).__name__}.")
    codec_of(encoding)  # refuses an unknown one
    if isinstance(given, str) and not _names_a_file(given):
        return Source(_tidy(given), None, encoding)
    path = claimed(given)
    try:
        text = "".join(decoded(path, encoding))
    except (OSError, ValueError) as error:
        reason = str(getattr(error, "strerror", error)).rstrip(".")
        raise PydiscrimError(f"Cannot read the {what} {os.fspath(given)!r}: {reason}.") from error
    return Source(_tidy(text), path, encoding)


def language_of(source: Source, language: str | None) -> str:
    if language is not None:
        return choice("language", language, ["sas", "spss"])
    if source.path and source.path.suffix.lower() in _ENDINGS:
        return _ENDINGS[source.path.suffix.lower()]
    text = "\n".join(filter(None, (line.strip() for line in source.text.split("\n"))))
    sas, spss = (len(re.findall(sign, text, re.I | re.M)) for sign in _SIGNS.values())
    if sas == spss:
        raise PydiscrimError(
            'Cannot tell whether this program is SAS or SPSS. Pass language="sas" or "spss".'
        )
    return "sas" if sas > spss else "spss"


def _tidy(text: str) -> str:
    return re.sub(r"\r+\n|\r", "\n", text.removeprefix("\ufeff")).rstrip("\x1a")


def _names_a_file(text: str) -> bool:
    if "\n" in text:
        return False
    return os.path.isfile(text) or (";" not in text and bool(re.search(r"\.[A-Za-z]{2,4}$", text)))
