"""`fetch` and the user's cache, with a mirror on loopback."""

from __future__ import annotations

import socket
import threading
from collections.abc import Iterator
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

import dtdkit
from support import BOOK_DTD, VALID, codes, command, in_new_interpreter

REMOTE = VALID.replace(b"book.dtd", b"http://dtd.example/book.dtd")


@pytest.fixture
def requests(tmp_path_factory: pytest.TempPathFactory, monkeypatch: pytest.MonkeyPatch) -> Iterator[list[str]]:
    """The paths that the mirror has been asked for."""
    paths = []

    class Mirror(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            paths.append(self.path)
            self.send_response(200 if self.path == "/dtd.example/book.dtd" else 404)
            self.send_header("Content-Length", str(len(BOOK_DTD)))
            self.end_headers()
            self.wfile.write(BOOK_DTD.encode())

    Path("book.dtd").unlink()
    Path("remote.xml").write_bytes(REMOTE)
    with ThreadingHTTPServer(("127.0.0.1", 0), Mirror) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setenv("DTDKIT_CACHE", str(tmp_path_factory.mktemp("cache")))
        monkeypatch.setenv("DTDKIT_MIRROR", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("no_proxy", "*")
        yield paths
        server.shutdown()


@pytest.mark.parametrize("options", [{}, {"config": "dtdkit.toml"}])
def test_only_fetch_downloads_and_then_all_read_the_cache(requests: list[str], options: dtdkit.Options) -> None:
    Path("dtdkit.toml").touch()
    assert codes(dtdkit.Checker(**options).validate("remote.xml")) == ["input/unresolved"]
    assert requests == []

    assert dtdkit.Checker(fetch=True, **options).validate("remote.xml").passed
    assert dtdkit.Checker(fetch=True, **options).validate(REMOTE).passed
    assert dtdkit.Checker(**options).validate("remote.xml").passed
    assert "chapter" in dtdkit.Dtd("remote.xml", **options).elements
    assert command("validate", "remote.xml").returncode == 0
    assert requests == ["/dtd.example/book.dtd"]


def test_a_dtd_fetches_its_modules(requests: list[str]) -> None:
    dtd = dtdkit.Dtd.from_string('<!ENTITY % book SYSTEM "http://dtd.example/book.dtd">%book;', fetch=True)
    assert dtd.validate("valid.xml").passed
    assert requests == ["/dtd.example/book.dtd"]


def test_what_cannot_be_fetched_has_not_passed(requests: list[str]) -> None:
    report = dtdkit.Checker(fetch=True).validate(REMOTE.replace(b"book.dtd", b"gone.dtd"))
    assert (report.passed, report.incomplete) == (False, True)
    assert "/dtd.example/gone.dtd" in requests


@pytest.mark.usefixtures("requests")
def test_ctrl_c_ends_the_wait_for_a_silent_server(monkeypatch: pytest.MonkeyPatch) -> None:
    script = """
        import signal, threading
        checker = dtdkit.Checker(fetch=True)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
        try:
            checker.validate("remote.xml")
        except KeyboardInterrupt:
            print("interrupted")
    """
    with socket.create_server(("127.0.0.1", 0)) as silent:
        monkeypatch.setenv("DTDKIT_MIRROR", f"http://127.0.0.1:{silent.getsockname()[1]}")
        assert in_new_interpreter(script) == "interrupted"
