"""One DTD, and the questions that can be put to it."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Literal, TypeVar

from . import _native
from ._explanation import Explanation, NoAnswerError
from ._options import CheckOptions, Checks, Options, Settings, StrPath
from ._reports import Comparison, Report
from ._sources import Document, Source, with_document
from ._validator import Validator

if TYPE_CHECKING:
    from typing_extensions import Unpack

    _Automaton = Literal["glushkov", "follow", "equation", "derivative", "thompson", "subset", "minimal"]

Answer = TypeVar("Answer")

_DECLARED_ENCODING = re.compile(r"""\A(\ufeff?<\?xml\s[^>]*?encoding\s*=\s*["'])[^"']*""")


class Dtd(Validator[_native.Dtd]):
    """A DTD from a path, bytes or a binary file, or the DTD of such a document. It serves many threads.

    It stands in for the external subset that a document names. What is wrong with it shows in each report.
    """

    def __init__(self, source: Source, *, name: StrPath | None = None, **options: Unpack[Options]) -> None:
        self._start(with_document(source, name, Document.rereadable), options)

    @classmethod
    def from_string(cls, text: str | bytes, *, name: StrPath = "<string>", **options: Unpack[Options]) -> Dtd:
        """A DTD from its text, which is XML unless `sgml` is set. The paths of its modules start from `name`."""
        if isinstance(text, str):
            is_sgml = options.get("sgml") or options.get("sgml_decl")
            encoding = options.get("encoding") if is_sgml else None
            text = _DECLARED_ENCODING.sub(r"\1UTF-8", text).encode(encoding or "utf-8")
        if not isinstance(text, bytes):
            raise TypeError(f"expected a str or bytes, not {type(text).__name__}")
        return cls(text, name=name, **options)

    @classmethod
    def from_model(cls, model: str, **options: Unpack[Options]) -> Dtd:
        """One content model, such as `(a, b?)`, to lint or explain as `--model` does."""
        if not isinstance(model, str):
            raise TypeError(f"expected a str, not {type(model).__name__}")
        dtd = cls.__new__(cls)
        dtd._start(model, options)
        return dtd

    def _start(self, origin: Document | str, options: Options) -> None:
        _refuse_other_dtd(options)
        self._origin = origin
        self._settings = Settings(options)
        self._made = self._make()

    def _make(self) -> _native.Dtd:
        checker = _native.Checker(self._settings.resolution(), self._settings.checks())
        if isinstance(self._origin, str):
            return checker.load_model(self._origin)
        return checker.load(replace(self._origin, name=self._settings.anchored(self._origin.name)), None)

    def _checks(self, options: CheckOptions) -> Checks | None:
        _refuse_other_dtd(options)
        if isinstance(self._origin, str):
            raise ValueError("a content model declares no element, so no document can be checked against it")
        return super()._checks(options)

    @property
    def elements(self) -> list[str]:
        """The element types that it declares, in order. Raises `NoAnswerError` if it cannot be read in full."""
        if isinstance(self._origin, str):
            return []
        # Asking about any name raises `NoAnswerError` if the DTD is not whole, and else `KeyError`.
        with suppress(KeyError):
            self.explain("")
        return self._current().elements()

    def lint(self) -> Report:
        """Reports its errors, its nondeterministic content models and the `lint/` advice."""
        return Report(self._current().lint(), "model" if isinstance(self._origin, str) else "DTD")

    def explain(self, element: str | None = None, *, automaton: _Automaton | None = None) -> Explanation:
        """What may go in an element. Raises `KeyError` if it is not declared, and else perhaps `NoAnswerError`."""
        return Explanation(_answer(self._current().explain(self._asked(element), automaton)))

    def railroad(self, element: str | None = None) -> str:
        """Draws an element's content as a railroad diagram in SVG. Raises as `explain` does."""
        return _answer(self._current().railroad(self._asked(element)))

    def compare(self, new: Dtd, *, examples: bool = False) -> Comparison:
        """Reports what in `new` would reject documents that this DTD accepts, as `dtdkit diff` does.

        With `examples`, each error has an `example` where one can be built.
        """
        if not isinstance(new, Dtd):
            raise TypeError(f"expected a Dtd, not {type(new).__name__}")
        return Comparison(*self._current().compare(new._current(), examples))

    def _asked(self, element: str | None) -> str:
        if element is None and not isinstance(self._origin, str):
            raise TypeError("name an element: only a Dtd.from_model needs none")
        return "" if element is None else element

    def __repr__(self) -> str:
        return f"<dtdkit.Dtd {self._origin if isinstance(self._origin, str) else self._origin.name}>"


def _refuse_other_dtd(options: CheckOptions) -> None:
    if options.get("dtd") is not None:
        raise TypeError("dtd is an option of a Checker: a Dtd validates against itself")


def _answer(answer: Answer | _native.Verdict) -> Answer:
    if not isinstance(answer, _native.Verdict):
        return answer
    report = Report(answer, "DTD")
    for finding in report.findings:
        if finding.code == "input/unknown-element":
            raise KeyError("; ".join(filter(None, [finding.message, finding.help])))
    raise NoAnswerError(report)
