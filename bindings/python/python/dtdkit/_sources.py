"""From a path, bytes or a binary file to what the native part reads."""

from __future__ import annotations

import errno
import io
import os
from dataclasses import dataclass
from functools import partial
from typing import Callable, Protocol, TypeVar, Union

from . import _exit
from ._options import StrPath

_CHUNK = 1 << 16
_NEEDS_BINARY = "the file is open in text mode: open it with 'rb', since a document says its own encoding"


class BinaryFile(Protocol):
    def read(self, size: int, /) -> bytes: ...


Source = Union[StrPath, bytes, bytearray, memoryview, BinaryFile]
Result = TypeVar("Result")


@dataclass
class Document:
    """Read by `document.rs`. With neither `data` nor `read`, it is the file `name`."""

    name: str
    data: bytes | None = None
    read: Callable[[], bytes] | None = None

    def whole(self) -> Document:
        """The same, all in memory."""
        if self.read is not None:
            # `iter` would take a `StopIteration` from the file for its end.
            chunks = []
            while chunk := self.read():
                chunks.append(chunk)
            return Document(self.name, b"".join(chunks))
        if self.data is None:
            with open(self.name, "rb") as file:
                return Document(self.name, file.read())
        return self

    def rereadable(self) -> Document:
        return self if self.read is None else self.whole()


def is_source(source: object) -> bool:
    return isinstance(source, (str, bytes, bytearray, memoryview, os.PathLike)) or hasattr(source, "read")


def with_document(source: Source, name: StrPath | None, use: Callable[[Document], Result]) -> Result:
    """A file that is opened here is closed afterwards. The caller's own stays open."""
    chosen = None if name is None else os.fsdecode(name)
    if isinstance(source, (str, os.PathLike)):
        path = os.fsdecode(source)
        if chosen is None and os.path.isfile(path) and os.access(path, os.R_OK):
            return use(Document(path))
        with _open(path) as file:
            return use(Document(chosen or path, read=partial(_next_chunk, file)))
    if isinstance(source, (bytes, bytearray, memoryview)):
        return use(Document(chosen or "<bytes>", data=bytes(source)))
    if isinstance(source, io.StringIO):
        raise TypeError("a StringIO holds text: pass a document as bytes, or a DTD's text to Dtd.from_string")
    if isinstance(source, io.TextIOBase):
        raise TypeError(_NEEDS_BINARY)
    if hasattr(source, "read"):
        return use(Document(chosen or _name_of(source), read=partial(_next_chunk, source)))
    raise TypeError(f"expected a path, bytes or a binary file, not {type(source).__name__}")


def _open(path: str) -> io.BufferedReader:
    try:
        return open(path, "rb")
    except OSError:
        if not path.lstrip("\ufeff \t\r\n").startswith("<"):
            raise
    advice = "a str is always a path: pass a document as bytes, or a DTD's text to Dtd.from_string"
    raise FileNotFoundError(errno.ENOENT, advice, path[:60])


def _name_of(file: object) -> str:
    name = getattr(file, "name", None)
    return os.fsdecode(name) if name and isinstance(name, (str, bytes, os.PathLike)) else "<stream>"


def _next_chunk(file: BinaryFile) -> bytes:
    chunk: object = _exit.read(file, _CHUNK)
    if isinstance(chunk, (bytes, bytearray, memoryview)):
        return bytes(chunk)
    if isinstance(chunk, str):
        raise TypeError(_NEEDS_BINARY)
    if chunk is None:
        raise BlockingIOError(errno.EAGAIN, "read() gave None: the file must block until it has bytes")
    raise TypeError(f"read() must give bytes, not {type(chunk).__name__}")
