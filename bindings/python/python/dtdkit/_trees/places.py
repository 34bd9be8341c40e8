"""From a place in the text that was written for a tree, to the element there and its line in the source."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

_LINE_END = re.compile(r"\r\n?|\n")
# Both writers escape `>` in attribute values, so the first one ends a tag.
_MARKUP = re.compile(r"<!--.*?-->|<\?.*?\?>|<!\[CDATA\[.*?\]\]>|(?P<end></[^>]*>)|<(?P<start>[^ />]+)[^>]*>", re.DOTALL)
_MOST_STEPS_SHOWN = 30


@dataclass
class Written:
    """A tree as text."""

    prolog: str
    content: str
    source_lines: Callable[[], list[int | None]] = list
    """The line of each element in document order, if the tree knows them."""
    other_prologs: list[str] = field(default_factory=list)
    """Others that the source may have had."""


@dataclass
class _Element:
    name: str
    parent: _Element | None = field(repr=False)
    number: int = 1
    """Its position among its namesakes."""
    children: Counter[str] = field(default_factory=Counter)

    def path(self) -> str:
        steps: list[str] = []
        element = self
        while element.parent is not None and len(steps) < _MOST_STEPS_SHOWN:
            has_namesakes = element.parent.children[element.name] > 1
            steps.append(f"{element.name}[{element.number}]" if has_namesakes else element.name)
            element = element.parent
        return ("/" if element.parent is None else "//") + "/".join(reversed(steps))


@dataclass
class _Stretch:
    """Text up to the next start tag, or up to the end of an end tag."""

    start: int
    element: _Element
    known_offset: int
    """The end of the last start tag, which is what lxml gives the line of."""
    known_line: int | None


class Places:
    """It does nothing until a place is asked for."""

    def __init__(self, written: Written, prolog: str) -> None:
        self._written = written
        self._prolog = prolog

    def locate(self, line: int, column: int) -> tuple[int, str | None]:
        """The line in the source, or 0, and the path of the element."""
        offset = self._line_starts[min(line, len(self._line_starts)) - 1] + column - 1
        index = bisect_right(self._stretch_starts, offset) - 1
        if index < 0:
            return 0, None
        stretch = self._stretches[index]
        if stretch.known_line is None:
            return 0, stretch.element.path()
        lines_since = self._written.content.count("\n", stretch.known_offset, offset)
        return stretch.known_line + lines_since, stretch.element.path()

    @cached_property
    def _line_starts(self) -> list[int]:
        """Offsets count from the root's start tag."""
        line_ends = _LINE_END.finditer(self._prolog + self._written.content)
        return [offset - len(self._prolog) for offset in (0, *(line_end.end() for line_end in line_ends))]

    @cached_property
    def _stretch_starts(self) -> list[int]:
        return [stretch.start for stretch in self._stretches]

    @cached_property
    def _stretches(self) -> list[_Stretch]:
        source_lines = iter(self._written.source_lines())
        stretches: list[_Stretch] = []
        current = _Element("", parent=None)
        for markup in _MARKUP.finditer(self._written.content):
            if name := markup["start"]:
                current.children[name] += 1
                current = _Element(name, parent=current, number=current.children[name])
                stretches.append(_Stretch(markup.start(), current, markup.end(), next(source_lines, None)))
            if markup["end"] or (name and markup[0].endswith("/>")):
                if current.parent is None or current.parent.parent is None:
                    break
                current = current.parent
                last = stretches[-1]
                stretches.append(_Stretch(markup.end(), current, last.known_offset, last.known_line))
        return stretches
