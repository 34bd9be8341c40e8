"""Validation by each document's own DOCTYPE."""

from __future__ import annotations

from typing import TYPE_CHECKING

from . import _native
from ._options import CheckOptions, Options, Settings, StrPath
from ._reports import Report
from ._sources import Source, with_document
from ._validator import Validator

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Checker(Validator[_native.Checker]):
    """Validates each document by its DOCTYPE. It reads each DTD and catalog once, and serves many threads.

    Make a new one after a DTD or a catalog has changed. A pickle holds only the options.
    """

    def __init__(self, **options: Unpack[Options]) -> None:
        self._settings = Settings(options)
        self._made = self._make()

    def _make(self) -> _native.Checker:
        return _native.Checker(self._settings.resolution(), self._settings.checks())

    def lint(self, source: Source, *, name: StrPath | None = None, **options: Unpack[CheckOptions]) -> Report:
        """Lints a DTD, or the DTD of a document."""
        checks = self._checks(options)
        dtd = with_document(source, name, lambda document: self._current().load(document, checks))
        return Report(dtd.lint(), "DTD")

    def __repr__(self) -> str:
        return f"dtdkit.Checker({self._settings!r})"
