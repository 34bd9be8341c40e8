"""Writes a tree of ElementTree as text.

Such a tree has lost its DOCTYPE and its prefixes. ElementTree's own writer would make up prefixes that no DTD declares,
and it recurses, so this one takes them from the DTD.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any
from xml.etree import ElementTree

from .. import _native
from .places import Written

_DECLARATION = '<?xml version="1.0"?>\n'
_IN_TEXT = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"})
_IN_VALUE = {**_IN_TEXT, **str.maketrans({'"': "&quot;", "\n": "&#10;", "\t": "&#9;"})}
_NAME = re.compile(r"""(?:\{(?P<namespace>[^}]*)\})?(?P<local>[^\s<>&"'=/!?{}]+)""")
_USUAL_PREFIXES = {
    "http://www.w3.org/1998/Math/MathML": "mml",
    "http://www.w3.org/1999/xlink": "xlink",
    "http://www.w3.org/2001/XInclude": "xi",
    "http://www.w3.org/2001/XMLSchema-instance": "xsi",
    "http://www.w3.org/XML/1998/namespace": "xml",
}


@dataclass(frozen=True)
class _Name:
    namespace: str
    prefix: str
    qualified: str


class _Names:
    """Gives each `{namespace}name` the prefix that the DTD has for it."""

    def __init__(self, dtd: _native.Dtd | None) -> None:
        self._declared = set(dtd.elements() if dtd else [])
        self._bindings = sorted(dtd.namespaces() if dtd else [])
        self._known: dict[tuple[str, bool], _Name] = {}
        self._made_up: dict[str, str] = {}

    def of(self, name: object, *, is_element: bool) -> _Name:
        text = _text_of(name)
        if (text, is_element) not in self._known:
            parts = _NAME.fullmatch(text)
            if parts is None:
                raise ValueError(f"the tree has the name {text!r}, which XML cannot write")
            namespace = parts["namespace"] or ""
            prefix = self._prefix(namespace, parts["local"], is_element) if namespace else ""
            self._known[text, is_element] = _Name(namespace, prefix, _qualified(prefix, parts["local"]))
        return self._known[text, is_element]

    def _prefix(self, namespace: str, local: str, is_element: bool) -> str:
        """The DTD's come first, then one from `register_namespace`, then the usual one."""
        of_dtd = [prefix for prefix, bound in self._bindings if bound == namespace]
        taken = {prefix for prefix, _ in self._bindings}
        of_custom = [_registered_prefix(namespace), _USUAL_PREFIXES.get(namespace)]
        prefixes = of_dtd + [prefix for prefix in of_custom if prefix and prefix not in taken]
        if is_element:
            # Without a prefix it is written with an `xmlns`, on which the DTD then has its say.
            declared = [prefix for prefix in [*prefixes, ""] if _qualified(prefix, local) in self._declared]
            return (declared or prefixes or [""])[0]
        for prefix in filter(None, prefixes):
            return prefix
        return self._made_up.setdefault(namespace, f"ns{len(self._made_up)}")


def _qualified(prefix: str, local: str) -> str:
    return f"{prefix}:{local}" if prefix else local


def _registered_prefix(namespace: str) -> str | None:
    written = ElementTree.tostring(ElementTree.Element(f"{{{namespace}}}a"), encoding="unicode")
    prefix = written[1:].partition(":")[0]
    return None if prefix == "ns0" else prefix


def _text_of(value: object) -> str:
    if isinstance(value, ElementTree.QName):
        return value.text
    if not isinstance(value, str):
        raise TypeError(f"the tree holds {value!r}, which is not a str")
    return value


def _comment_or_instruction(node: Any) -> str:
    start, end = ("<!--", "-->") if node.tag is ElementTree.Comment else ("<?", "?>")
    text = "" if node.text is None else _text_of(node.text)
    if end in text:
        raise ValueError(f"the tree has {text!r} between `{start}` and `{end}`, which XML cannot write")
    return start + text + end


@dataclass
class _Open:
    element: Any
    children: Iterator[Any]
    end_tag: str
    default_namespace: str


class _Writer:
    def __init__(self, dtd: _native.Dtd | None, needs_bindings: bool) -> None:
        self._names = _Names(dtd)
        self._needs_bindings = needs_bindings
        self._parts: list[str] = []
        self._open: list[_Open] = []
        self._open_ids: set[int] = set()

    def write(self, root: Any) -> str:
        self._start(root)
        while self._open:
            child = next(self._open[-1].children, None)
            if child is None:
                self._end()
            elif child.tag is ElementTree.Comment or child.tag is ElementTree.ProcessingInstruction:
                self._parts.append(_comment_or_instruction(child))
                self._text(child.tail)
            else:
                self._start(child)
        return "".join(self._parts)

    def _start(self, element: Any) -> None:
        if id(element) in self._open_ids:
            raise ValueError("the tree has an element that contains itself")
        name = self._names.of(element.tag, is_element=True)
        names = [name]
        attributes = {}
        for key, value in element.items():
            names.append(self._names.of(key, is_element=False))
            attributes[names[-1].qualified] = _text_of(value)

        default_namespace = self._open[-1].default_namespace if self._open else ""
        if not name.prefix and name.namespace != default_namespace:
            default_namespace = attributes["xmlns"] = name.namespace
        if self._needs_bindings:
            attributes.update({f"xmlns:{one.prefix}": one.namespace for one in names if one.prefix not in ("", "xml")})

        written = "".join(f' {key}="{value.translate(_IN_VALUE)}"' for key, value in attributes.items())
        self._parts.append(f"<{name.qualified}{written}>")
        self._text(element.text)
        self._open.append(_Open(element, iter(element), f"</{name.qualified}>", default_namespace))
        self._open_ids.add(id(element))

    def _end(self) -> None:
        ended = self._open.pop()
        self._open_ids.remove(id(ended.element))
        self._parts.append(ended.end_tag)
        if self._open:
            self._text(ended.element.tail)

    def _text(self, text: object) -> None:
        if text is not None:
            self._parts.append(_text_of(text).translate(_IN_TEXT))


def beside_root(root: Any) -> str:
    """ElementTree writes the root's tail with a whole tree."""
    return "" if root.tail is None else _text_of(root.tail).translate(_IN_TEXT).replace("&#13;", "\r")


def write(root: Any, dtd: _native.Dtd | None, needs_bindings: bool) -> Written:
    return Written(prolog=_DECLARATION, content=_Writer(dtd, needs_bindings).write(root))
