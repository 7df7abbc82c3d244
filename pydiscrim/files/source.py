"""A file's bytes, whatever it is compressed with, and its text, whatever its encoding."""

from __future__ import annotations

import bz2
import codecs
import gzip
import lzma
import os
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple

from pydiscrim.errors import PydiscrimError, choice, extra, listed
from pydiscrim.files import signs

_PACKED = (".gz", ".bz2", ".xz", ".zst", ".zip")
_UNPACKERS: dict[bytes, Callable[[Path], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
    rb"\x28\xb5\x2f\xfd": lambda file: extra("pyarrow", "io").input_stream(str(file), "zstd"),
}
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_BINARY: tuple[bytes, ...] = (
    b"PK\x03\x04",
    b"\xd0\xcf\x11\xe0",
    b"\x1f\x8b",
    b"PAR1",
    b"$FL2",
    b"$FL3",
    b"%PDF",
)
_BINARY += (b"RDX2\n", b"RDX3\n", b"<stata_dta>", b"HEADER RECORD****")
# What Western European text has beyond ASCII. Another code page read as cp1252 shows other signs.
_WESTERN = "àâäáãåæçèéêëìíîïñòóôöõøœùúûüÿ"
_FOREIGN = re.compile(
    rf"[^\x00-\x7f{_WESTERN}{_WESTERN.upper()}ß°ºª€£«»¿¡\u2018\u2019“”\u2013—…µ±²³\xa0]|[^\x00-\x7f]{{4}}"
)


class Source(NamedTuple):
    """A file, or what it holds if it is compressed."""

    file: Path
    kind: str  # the ending that tells its format, in lower case
    unpack: Callable[[], IO[bytes]] | None = None
    member: str | None = None  # of a zip archive

    @classmethod
    def of(cls, file: Path, member: object = None) -> Source:
        kind = Path(f"x{file.name}").suffix.lower()  # R saves its workspace as .RData
        if kind == ".zip":
            return _zipped(file, member)
        if kind in _PACKED:
            kind = Path(file.stem).suffix.lower()
        if kind in (".tar", ".tgz", ".7z", ".rar"):
            raise PydiscrimError("only zip archives are opened. Extract the table from it.")
        start = cls(file, kind).start()
        unpack = next((how for magic, how in _UNPACKERS.items() if re.match(magic, start)), None)
        return cls(file, kind, partial(unpack, file) if unpack else None)

    def open(self) -> IO[bytes]:
        return self.unpack() if self.unpack else self.file.open("rb")

    def start(self) -> bytes:
        with self.open() as stream:
            return stream.read(2000)

    @contextmanager
    def on_disk(self) -> Iterator[Path]:
        """The plain file, for a library that wants a path."""
        if self.unpack is None:
            yield self.file
            return
        with tempfile.TemporaryDirectory() as folder:
            plain = Path(folder, f"unpacked{self.kind}")
            with self.open() as packed, plain.open("wb") as stream:
                shutil.copyfileobj(packed, stream)
            yield plain


def _zipped(file: Path, member: object) -> Source:
    with zipfile.ZipFile(file) as archive:
        entries = [entry for entry in archive.infolist() if not entry.is_dir()]
    if any(entry.flag_bits & 1 for entry in entries):
        raise PydiscrimError("it has a password. Extract the table from it.")
    names = [entry.filename for entry in entries if not Path(entry.filename).name.startswith(".")]
    if not names:
        raise PydiscrimError("it holds no file. Check the archive.")
    if len(names) > 1 and member is None:
        raise PydiscrimError(f"it holds the files {listed(names)}. Choose one with sheet=.")
    name = names[0] if len(names) == 1 and member not in names else choice("sheet", member, names)

    def unpack() -> IO[bytes]:
        with zipfile.ZipFile(file) as archive:  # which stays open until its member is closed
            return archive.open(name)

    return Source(file, Path(name).suffix.lower(), unpack, name if member in names else None)


@contextmanager
def named(path: str | os.PathLike[str]) -> Iterator[Path]:
    """The file at `path`. Errors in reading it begin with its name."""
    file = Path(path).expanduser()
    if not file.is_file() and not file.is_dir():
        raise PydiscrimError(f"There is no file {os.fspath(path)!r}. Check the path.")
    try:
        yield file
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        raise PydiscrimError(f"Cannot read {file.name}: {error}.") from error
    except PydiscrimError as error:
        error.args = (f"{file.name}: {error}",)
        raise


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


def text_of(path: str | os.PathLike[str], encoding: str | None = None) -> str:
    """A whole text file, with "\\n" for each end of line."""
    with named(path) as file:
        return b"".join(blocks(Source.of(file), encoding, 1 << 22)).decode()


def blocks(source: Source, encoding: str | None, size: int) -> Iterator[bytes]:
    """Whole lines, about `size` bytes at a time, in UTF-8 and each ended by "\\n"."""
    start = source.start()
    if start.startswith(_BINARY):
        raise PydiscrimError(
            "it is not a text file. Give it the ending of its format, or save it as xlsx or CSV."
        )
    encoding = encoding or _marked(start)
    guessed, first = encoding, True

    def line_of(text: bytes, done: int) -> int:
        """Lines are only counted for a message."""
        before = zip(range(done), blocks(source, encoding, size), strict=False)
        return 1 + text.count(b"\n") + sum(block.count(b"\n") for _, block in before)

    for done, block in enumerate(_whole_lines(_recoded(source, encoding, size))):
        if encoding is None and not block.isascii():
            block, guessed = _as_utf8(block, guessed, partial(line_of, done=done))
        if b"\x1a" in block:  # DOS's end of file
            block = re.sub(rb"(?<!\x1a)\x1a++(?=\s*\Z)", b"", block)
        if (at := block.find(b"\x00")) >= 0:
            raise PydiscrimError(
                f"line {line_of(block[:at], done)} has a null byte, so it is not a text file. "
                "Give it the ending of its format, or pass encoding=."
            )
        while first and block.startswith(codecs.BOM_UTF8):
            block = block.removeprefix(codecs.BOM_UTF8)
        first = False
        yield block


def _marked(start: bytes) -> str | None:
    """The encoding that a byte-order mark declares, or that the zeros of UTF-16 betray."""
    even, odd = start[::2].count(0), start[1::2].count(0)
    wide = ("utf-16-le" if odd > even else "utf-16-be") if max(even, odd) > len(start) / 4 else None
    return next((name for mark, name in _MARKS if start.startswith(mark)), wide)


def _recoded(source: Source, encoding: str | None, size: int) -> Iterator[bytes]:
    """The bytes in UTF-8, or as they are if the encoding is not known yet."""
    with source.open() as stream:
        parts = iter(partial(stream.read, size), b"") if source.unpack else stretches(stream, size)
        if encoding is None:
            yield from parts
            return
        try:
            "".encode(encoding)  # refuses a codec that is not for text
            yield from (text.encode() for text in codecs.iterdecode(parts, encoding))
        except LookupError:
            raise PydiscrimError(f"encoding={encoding!r} is not known. Try 'cp1252'.") from None
        except UnicodeError as error:
            raise PydiscrimError(f"it is not in {encoding}. Pass another encoding=.") from error


def stretches(stream: IO[bytes], size: int) -> Iterator[bytes]:
    """`size` bytes and up to as many more of their last line, in one read that needs no copying."""
    while True:
        start = stream.tell()
        stream.seek(start + size)
        more = len(stream.readline(size))
        stream.seek(start)
        if not (part := stream.read(size + more)):
            return
        yield part


def _whole_lines(parts: Iterator[bytes]) -> Iterator[bytes]:
    rest = b""
    for part in parts:
        end = part.rfind(b"\n") + 1 or part.rfind(b"\r", 0, -1) + 1  # a last \r may precede \n
        if end:
            yield with_newlines(rest + part[:end])
        rest = part[end:] if end else rest + part
    if rest := rest.rstrip(b"\x00\x1a"):
        yield with_newlines(rest + b"\n")


def with_newlines(block: bytes) -> bytes:
    if signs.has_lone_return(block):
        return block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return block.replace(b"\r", b"") if b"\r" in block else block


def _as_utf8(
    block: bytes, so_far: str | None, line_of: Callable[[bytes], int]
) -> tuple[bytes, str]:
    """The block, and its encoding: UTF-8, or else Windows's Western code page."""
    if so_far != "cp1252":
        try:
            block.decode()
        except UnicodeDecodeError as error:
            if so_far is not None:
                raise PydiscrimError(
                    f"line {line_of(block[: error.start])} is not UTF-8, as the lines above it "
                    "are. Correct it, or pass encoding=."
                ) from None
        else:
            return block, "utf-8"
    text = block.decode("cp1252", "replace")
    few = signs.beyond_ascii(block).decode("cp1252", "replace")  # far quicker to search
    if _FOREIGN.search(few) and (foreign := _FOREIGN.search(text)):
        raise PydiscrimError(
            f"line {line_of(block[: foreign.start()])} is not UTF-8, and in Windows's Western "
            f"code page it has {foreign[0]!r}. Pass encoding=, such as 'cp1252', 'mac_roman' or "
            "'cp850'."
        )
    return text.encode(), "cp1252"
