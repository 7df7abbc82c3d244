"""A file's bytes, whatever it is compressed with, and its text."""

from __future__ import annotations

import bz2
import codecs
import gzip
import lzma
import os
import re
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any, NamedTuple

from pydiscrim.errors import PydiscrimError, choice, extra, listed, number
from pydiscrim.paths import claimed

MB = 1_000_000
_PIECE = 1 << 20  # characters
_UNPACKERS: dict[bytes, Callable[[IO[bytes]], Any]] = {  # R compresses without an ending for it
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
    rb"\x28\xb5\x2f\xfd": lambda raw: extra("pyarrow", "io").input_stream(raw, "zstd"),
}
CODE_PAGES = (
    "Pass encoding= with its code page: 'cp1252' for Western languages, 'cp1250' for Central "
    "European, 'cp1251' for Cyrillic, 'gbk' or 'big5' for Chinese, 'cp932' for Japanese, 'cp949' "
    "for Korean, 'mac_roman' for Western text from an older Mac, or 'utf-16' for Excel's "
    '"Unicode text".'
)


class DataFile(NamedTuple):
    path: Path  # of the plain file: an unpacked copy, if the user's is compressed
    name: str
    kind: str  # the ending that tells its format, in lower case
    is_member: bool = False  # whether sheet= chose it from an archive

    def start(self) -> bytes:
        with self.path.open("rb") as stream:
            return stream.read(2000)


@contextmanager
def opened(
    path: str | os.PathLike[str], member: object = None, max_unpacked_mb: float | None = None
) -> Iterator[DataFile]:
    """The file at `path`, unpacked. Errors in reading it begin with its name."""
    given = claimed(path)
    if not given.is_file() and not given.is_dir():
        raise PydiscrimError(f"There is no file {os.fspath(path)!r}. Check the path.")
    try:
        with ExitStack() as stack:
            yield _unpacked(given, member, max_unpacked_mb, stack)
    except OSError as error:
        raise PydiscrimError(f"Cannot read {given.name}: {error}.") from error
    except MemoryError:
        raise PydiscrimError(f"{given.name} does not fit in memory. Read it in parts.") from None
    except PydiscrimError as error:
        error.args = (f"{given.name}: {error}",)
        raise


def _unpacked(path: Path, member: object, limit: float | None, stack: ExitStack) -> DataFile:
    """It is a file, not a stream, as the readers of most formats and pandas' threads need one."""
    file = DataFile(path, path.name, _kind(path.name))
    if path.is_dir():
        if file.kind != ".parquet" and not any(path.rglob("*.p*q*")):
            raise PydiscrimError("it is a folder with no Parquet files. Name a file in it.")
        return file._replace(kind=".parquet")
    if file.kind in (".tar", ".tgz", ".7z", ".rar"):
        raise PydiscrimError("only zip archives are opened. Extract the table from it.")
    with path.open("rb") as raw, read_as(path.suffix):
        packed = next(
            (how(raw) for x, how in _UNPACKERS.items() if re.match(x, file.start())), None
        )
        if file.kind == ".zip":
            archive = zipfile.ZipFile(raw)
            name = _member(archive, member)
            file, packed = (
                file._replace(kind=_kind(name), is_member=name == member),
                archive.open(name),
            )
        if packed is None:
            return file
        copy = Path(stack.enter_context(tempfile.TemporaryDirectory()), "unpacked")
        with packed, copy.open("wb") as plain:
            while block := packed.read(MB):
                check_unpacked(plain.tell() + len(block), raw.tell(), limit)
                plain.write(block)
    return file._replace(path=copy)


def _kind(name: str) -> str:
    return Path("x" + re.sub(r"\.(gz|bz2|xz|zst)$", "", name.lower())).suffix  # also of .RData


def _member(archive: zipfile.ZipFile, member: object) -> str:
    names = [name for name in archive.namelist() if not re.search(r"/$|(^|/)\.[^/]*$", name)]
    if not names:
        raise PydiscrimError("it holds no file. Check the archive.")
    if len(names) > 1 and member is None:
        raise PydiscrimError(f"it holds the files {listed(names)}. Choose one with sheet=.")
    return names[0] if len(names) == 1 else choice("sheet", member, names)


def check_unpacked(size: int, packed_size: int, max_unpacked_mb: float | None) -> None:
    """Real tables shrink some 3 to 30 times. A stream is judged as far as it has been read."""
    usual = max(250, 200 * packed_size // MB)
    limit = usual if max_unpacked_mb is None else number("max_unpacked_mb", max_unpacked_mb, 0)
    if size > limit * MB:
        raise PydiscrimError(
            f"it unpacks to over {limit:,g} MB. If that is right, raise max_unpacked_mb."
        )


@contextmanager
def read_as(kind: str) -> Iterator[None]:
    """Each library has its own errors for a damaged file."""
    try:
        yield
    except (PydiscrimError, MemoryError, Warning):
        raise
    except Exception as error:
        raise PydiscrimError(
            f"it cannot be read as {kind} ({error}). Check that it is whole and of that "
            "format; if its text is at fault, pass encoding=."
        ) from error


def codec_of(encoding: str | None) -> str:
    """UTF-8, with or without its mark, unless `encoding` names another."""
    try:
        "".encode(encoding := encoding or "utf-8")  # refuses a codec that is not for text
    except (LookupError, TypeError):
        raise PydiscrimError(f"encoding={encoding!r} is not known. {CODE_PAGES}") from None
    return "utf-8-sig" if codecs.lookup(encoding).name == "utf-8" else encoding


def decoded(path: Path, encoding: str | None) -> Iterator[str]:
    """The text, some lines at a time. No bytes say which code page is right, so none is tried."""
    try:
        with path.open(encoding=codec_of(encoding)) as stream:
            while piece := stream.read(_PIECE) + stream.readline(_PIECE):
                if "\0" in piece:  # the sign of UTF-16, or of a file that is no text
                    raise UnicodeError("it has null bytes")
                yield piece
    except UnicodeError as error:
        raise PydiscrimError(
            f"it is not text in {encoding or 'UTF-8'} ({getattr(error, 'reason', error)}). "
            f"{CODE_PAGES} If it is not a text file, give it the ending of its format."
        ) from error


def text_of(path: str | os.PathLike[str], encoding: str | None = None) -> str:
    """A whole text file, without DOS's sign for its end."""
    with opened(path) as file:
        return re.sub(r"(?<!\x1a)\x1a++\s*+\Z", "", "".join(decoded(file.path, encoding)))
