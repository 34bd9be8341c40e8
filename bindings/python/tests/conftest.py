from __future__ import annotations

from pathlib import Path

import pytest

from support import BOOK_DTD, CATALOG, INVALID, VALID


@pytest.fixture(autouse=True)
def folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Path:
    """Each test runs in a folder with one DTD and two documents, and sees nothing of the machine's."""
    for variable in ("XML_CATALOG_FILES", "SGML_CATALOG_FILES", "DTDKIT_CACHE"):
        monkeypatch.setenv(variable, "")
    monkeypatch.chdir(tmp_path)
    Path("book.dtd").write_bytes(BOOK_DTD.encode())
    Path("catalog.xml").write_bytes(CATALOG.encode())
    Path("valid.xml").write_bytes(VALID)
    Path("invalid.xml").write_bytes(INVALID)
    return tmp_path
