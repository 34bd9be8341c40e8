"""What a `Checker` and a `Dtd` have in common."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast

from . import _native
from ._options import CheckOptions, Checks, StrPath, checks_of_call
from ._reports import Repaired, Report
from ._sources import Document, Source, is_source, with_document

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._trees import Tree

Native = TypeVar("Native", _native.Checker, _native.Dtd)


class Validator(ABC, Generic[Native]):
    """Holds a native object, and makes it anew when it is stale or was left behind by pickling."""

    _made: Native | None = None

    @abstractmethod
    def _make(self) -> Native: ...

    def _current(self) -> Native:
        made = self._made
        if made is None or made.is_stale():
            made = self._made = self._make()
        return made

    def _checks(self, options: CheckOptions) -> Checks | None:
        return checks_of_call(options)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_made": None}

    def validate(
        self, source: Source | Tree, *, name: StrPath | None = None, **options: Unpack[CheckOptions]
    ) -> Report:
        """Validates a path, bytes, a binary file, or a tree or element of lxml or ElementTree. A str is a path.

        `name` stands in findings, and relative identifiers start from it. An invalid or malformed document gives a
        report that has not passed, and so does one without a DTD. A file that cannot be opened raises `OSError`.
        """
        checks = self._checks(options)
        if name is None and isinstance(source, (str, os.PathLike)):
            # The usual call, with the GIL given up only once.
            verdict = self._current().validate_file(os.fsdecode(source), checks)
            if verdict is not None:
                return Report(verdict, "document")
        if not is_source(source):
            # Imported here, so that a program without trees does not wait for it.
            from ._trees import validate_tree

            return validate_tree(self._current(), source, name, checks)
        verdict = with_document(cast(Source, source), name, lambda one: self._current().validate(one, checks))
        return Report(verdict, "document")

    def repair(self, source: Source, *, name: StrPath | None = None, **options: Unpack[CheckOptions]) -> Repaired:
        """Applies the safe repairs to an XML document, as `--fix` does, but in memory: no file is written."""
        checks = self._checks(options)
        document = with_document(source, name, Document.whole)
        return Repaired(*self._current().repair(document, checks))
