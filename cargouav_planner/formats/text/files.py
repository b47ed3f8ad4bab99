"""Reading files as people save them, within limits, and writing them whole or not at all."""

import csv
import gzip
import io
import json
import os
import secrets
import shutil
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from bs4.dammit import EncodingDetector, UnicodeDammit

from ...errors import InputError

MAX_STREAM_BYTES = 8 * 10**9  # a table, which is never held whole
MAX_DOCUMENT_BYTES = 64 * 10**6  # JSON and XML, which are
_LINE_BYTES = 1 << 20
_TEXT_TABLES = (".csv", ".tsv", ".txt")
_SAMPLE_BYTES = 1 << 22  # of a stream, to tell its encoding by
_NOT_ASCII = bytes(range(128, 256))


@contextmanager
def about(path: Path | str) -> Iterator[None]:
    """Whatever goes wrong with the file inside becomes one line that names it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file: check the path.") from None
    except (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile) as error:
        raise InputError(
            f"{path}: the archive is cut off or damaged ({error}): get it again."
        ) from None
    except RecursionError:
        raise InputError(f"{path}: it nests too deeply: flatten it.") from None
    except csv.Error as error:
        raise InputError(
            f"{path}: the text is damaged ({error}): save it again as UTF-8."
        ) from None
    except OSError as error:
        raise InputError(
            f"{path}: {error.strerror or error}: check the path and its permissions."
        ) from None


def format_of(path: Path) -> str:
    """The extension, less any .gz."""
    return Path(path.name.lower().removesuffix(".gz")).suffix


@contextmanager
def open_lines(path: Path) -> Iterator[IO[str]]:
    zipped = format_of(path) == ".zip"
    with _open_only_table(path) if zipped else open_bytes(path, MAX_STREAM_BYTES) as raw:
        stream = io.BufferedReader(_Guard(raw), _SAMPLE_BYTES)
        head = stream.peek(_SAMPLE_BYTES)
        _, encoding = _decoded(head.rstrip(_NOT_ASCII) if len(head) == _SAMPLE_BYTES else head)
        stream.read(len(head) - len(EncodingDetector.strip_byte_order_mark(head)[0]))
        yield io.TextIOWrapper(stream, encoding, "backslashreplace", newline="")


def read_text(path: Path, max_bytes: int = MAX_DOCUMENT_BYTES) -> str:
    with open_bytes(path, max_bytes) as raw:
        data = raw.read(max_bytes + 1)
    check_size(len(data), max_bytes)
    return decoded(data)


def decoded(data: bytes) -> str:
    return _decoded(data)[0].rstrip("\x1a")  # old editors end a file with Ctrl-Z


@contextmanager
def open_archive(path: Path, max_bytes: int) -> Iterator[zipfile.ZipFile]:
    """A member cannot unpack to more than its stated size, so this check stops a bomb."""
    with zipfile.ZipFile(path) as archive:
        check_size(sum(member.file_size for member in archive.infolist()), max_bytes)
        try:
            yield archive
        except (NotImplementedError, RuntimeError) as error:
            raise InputError(f"the archive cannot be unpacked ({error}): save it again.") from None


def check_size(size_bytes: int, max_bytes: int) -> None:
    if size_bytes > max_bytes:
        raise InputError(
            f"it holds more than the limit of {max_bytes / 1e6:g} MB: keep only the part in use."
        )


def write_whole(path: Path, content: str | bytes) -> None:
    """A failed write leaves the old file as it was."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}")
    try:
        if target.exists() and not target.is_file():
            raise OSError("it is not a plain file")
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("xb") as file:
                file.write(
                    content.encode(errors="replace") if isinstance(content, str) else content
                )
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written ({error.strerror or error}): choose another place."
        ) from None


def plain_name(text: object) -> str:
    """One printable line, so that a name cannot steer a terminal or break a document."""
    composed = unicodedata.normalize("NFC", str(text))
    return " ".join("".join(c if c.isprintable() else " " for c in composed).split())[:200]


@contextmanager
def open_bytes(path: Path, max_bytes: int) -> Iterator[Any]:
    check_size(path.stat().st_size, max_bytes)
    with path.open("rb") as file:
        yield gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file


@contextmanager
def _open_only_table(path: Path) -> Iterator[Any]:
    """Regulators publish their registers zipped."""
    with open_archive(path, MAX_STREAM_BYTES) as archive:
        names = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
        if len(tables := [name for name in names if format_of(Path(name)) in _TEXT_TABLES]) != 1:
            raise InputError(f"it holds {len(tables)} tables: unpack the one that is meant.")
        with archive.open(tables[0]) as member:
            yield member


def _decoded(data: bytes) -> tuple[str, str | None]:
    """Return the text and its encoding: one of Unicode, or else Windows-1252."""
    found = UnicodeDammit(data, user_encodings=[json.detect_encoding(data), "windows-1252"])
    if not (text := found.unicode_markup or "").strip():
        raise InputError("the file is empty: check that it was saved.")
    if text.count("\0", 0, 4096) > 1:
        raise InputError("it is in a format that is not read here: export it as CSV or GeoJSON.")
    return text, found.original_encoding


class _Guard(io.RawIOBase):
    """Stops a stream that unpacks without end, or that has a line without one."""

    def __init__(self, stream: Any) -> None:
        self._stream, self._total_bytes, self._line_bytes = stream, 0, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._stream.read(len(buffer))
        self._total_bytes += len(data)
        check_size(self._total_bytes, MAX_STREAM_BYTES)
        after = len(data) - 1 - max(data.rfind(b"\n"), data.rfind(b"\r"))
        self._line_bytes = after + self._line_bytes * (after == len(data))
        if self._line_bytes >= _LINE_BYTES:
            raise InputError(
                "a line is longer than the limit of 1 MB: give a table with one row a line."
            )
        buffer[: len(data)] = data
        return len(data)
