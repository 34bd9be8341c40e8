"""Paths, bytes and files: what passes, what gives a report, and what raises."""

from __future__ import annotations

import gzip
import io
import os
import threading
from pathlib import Path
from typing import Any

import pytest

import dtdkit
from support import CONTENT, DOCTYPE, INVALID, VALID, codes


@pytest.fixture(params=["checker", "dtd"])
def validator(request: pytest.FixtureRequest) -> dtdkit.Checker | dtdkit.Dtd:
    return dtdkit.Checker() if request.param == "checker" else dtdkit.Dtd("book.dtd")


class Pieces:
    """Gives or raises each piece in turn, whatever size is asked for."""

    def __init__(self, *pieces: Any) -> None:
        self.pieces = iter(pieces)

    def read(self, size: int) -> Any:
        piece = next(self.pieces, b"")
        if isinstance(piece, BaseException):
            raise piece
        return piece


@pytest.mark.parametrize(("name", "expected"), [("valid.xml", 0), ("invalid.xml", 2)])
def test_every_kind_of_source_gives_the_same_findings(validator: Any, name: str, expected: int) -> None:
    data = Path(name).read_bytes()
    by_path = validator.validate(name)
    assert (by_path.errors, by_path.passed, bool(by_path)) == (expected, expected == 0, expected == 0)

    with open(name, "rb") as file:
        assert validator.validate(file) == by_path
        assert not file.closed
    byte_by_byte = Pieces(*(bytearray([byte]) for byte in data))
    for source in [Path(name), data, bytearray(data), memoryview(data), io.BytesIO(data), byte_by_byte]:
        assert validator.validate(source, name=name) == by_path
    assert validator.validate(gzip.compress(data), name=name) == by_path


def test_a_read_may_give_more_than_was_asked_for(validator: Any) -> None:
    long = DOCTYPE + b"<book><title>" + b"x" * 1_000_000 + b"</title><p/></book>"
    assert validator.validate(Pieces(long)) == validator.validate(long, name="<stream>")
    assert not validator.validate(Pieces(long)).passed


def test_identifiers_start_from_the_name() -> None:
    Path("sub").mkdir()
    assert codes(dtdkit.Checker().validate(VALID, name="sub/a.xml")) == ["input/unresolved"]
    assert dtdkit.Checker().validate(VALID.replace(b"book.dtd", b"../book.dtd"), name="sub/a.xml").passed


@pytest.mark.parametrize("data", [b"", b"\xff\x00\xfe", VALID[:-5], VALID + b"<book/>", gzip.compress(VALID)[:-6]])
def test_a_malformed_document_gives_a_report(validator: Any, data: bytes) -> None:
    report = validator.validate(data)
    assert not report.passed
    assert report.findings


def test_a_check_that_could_not_run_has_not_passed() -> None:
    assert codes(dtdkit.Checker().validate(CONTENT)) == ["validity/no-dtd"]
    assert not dtdkit.Dtd.from_string("").validate(CONTENT).passed

    missing = dtdkit.Checker(allow="input/").validate(VALID.replace(b"book.dtd", b"gone.dtd"))
    assert (missing.passed, missing.incomplete) == (False, True)

    partial = dtdkit.Dtd.from_string('<!ELEMENT a EMPTY><!ENTITY % gone SYSTEM "gone.mod">%gone;')
    for report in [partial.lint(), partial.validate(b"<a/>"), partial.repair(b"<a/>"), partial.compare(partial)]:
        assert (report.passed, report.incomplete) == (False, True)


def test_a_file_that_was_read_before_has_not_passed(validator: Any) -> None:
    file = io.BytesIO(VALID)
    assert validator.validate(file).passed
    assert not validator.validate(file).passed


@pytest.mark.parametrize("before", [b"", VALID[:50], VALID, gzip.compress(VALID), INVALID + b"<<"])
@pytest.mark.parametrize(
    "error", [ConnectionResetError("gone"), InterruptedError(), KeyboardInterrupt(), StopIteration()]
)
def test_an_exception_from_a_read_comes_through(validator: Any, before: bytes, error: BaseException) -> None:
    for check in [validator.validate, validator.repair, dtdkit.Dtd, dtdkit.Checker().lint]:
        with pytest.raises(type(error)) as raised:
            check(Pieces(*filter(None, [before, error])))
        assert raised.value is error
    assert validator.validate(VALID).passed


def test_wrong_sources_raise(validator: Any) -> None:
    with pytest.raises(TypeError, match="from_string"):
        validator.validate(io.StringIO("<a/>"))
    with open("valid.xml") as text_file, pytest.raises(TypeError, match="text mode"):
        validator.validate(text_file)
    closed = io.BytesIO(VALID)
    closed.close()
    with pytest.raises(ValueError, match="closed file"):
        validator.validate(closed)
    for source in [io.StringIO(""), Pieces("<book/>"), Pieces(7), None, 3, [VALID], iter([])]:
        with pytest.raises(TypeError):
            validator.validate(source)
    with pytest.raises(BlockingIOError):
        validator.validate(Pieces(VALID, None))
    with pytest.raises(FileNotFoundError, match=r"gone\.xml"):
        validator.validate("gone.xml")
    with pytest.raises((IsADirectoryError, PermissionError)):
        validator.validate(".")
    with pytest.raises(FileNotFoundError, match="a str is always a path"):
        validator.validate(VALID.decode() * 100)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_path_may_name_a_pipe(validator: Any) -> None:
    os.mkfifo("pipe")
    threading.Thread(target=Path("pipe").write_bytes, args=[INVALID], daemon=True).start()
    assert validator.validate("pipe").errors == 2


def test_a_repair_gives_new_bytes_and_writes_nothing(validator: Any) -> None:
    broken = VALID.replace(b"Soup", b"Salt & pepper")
    Path("broken.xml").write_bytes(broken)
    repaired = validator.repair("broken.xml")
    assert (repaired.data, repaired.repairs, repaired.passed) == (broken.replace(b"&", b"&amp;"), 1, True)
    assert Path("broken.xml").read_bytes() == broken

    left = validator.repair(INVALID)
    assert (bool(left), codes(left)) == (False, ["validity/duplicate-id"])
