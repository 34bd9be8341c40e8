"""Validates a tree: writes it as text, validates that, and moves the findings back to the tree."""

from __future__ import annotations

import os
import sys
from typing import Any, Protocol, Union
from xml.etree import ElementTree

from .. import _native
from .._options import Checks, StrPath
from .._reports import Report
from .._sources import Document
from . import from_element_tree, from_lxml
from .places import Places, Written


class _Element(Protocol):
    def itertext(self) -> Any: ...


class _ElementTree(Protocol):
    def getroot(self) -> Any: ...


Tree = Union[_Element, _ElementTree]
Native = Union[_native.Checker, _native.Dtd]


def validate_tree(native: Native, tree: object, name: StrPath | None, checks: Checks | None) -> Report:
    # Whoever has a tree of lxml has imported it.
    lxml = sys.modules.get("lxml.etree")
    root = _root_of(tree, lxml)
    is_lxml = not isinstance(root, ElementTree.Element)
    if name is None and is_lxml:
        name = from_lxml.name_of(root)
    name = os.fsdecode(name or "<tree>")

    rules = native.tree_rules(name, checks)
    if rules["is_sgml"]:
        raise ValueError("a tree is XML, so it cannot be validated as SGML: pass the file or its bytes")
    if is_lxml:
        written = from_lxml.write(lxml, root, rules["needs_bindings"])
        if tree is not root:
            written.content += from_lxml.beside_root(lxml, tree)
    else:
        dtd = native if isinstance(native, _native.Dtd) else native.chosen_dtd(name, checks)
        written = from_element_tree.write(root, dtd, rules["needs_bindings"])
        if tree is not root:
            written.content += from_element_tree.beside_root(root)
    return _validate_written(native, written, name, checks)


def _root_of(tree: Any, lxml: Any) -> Any:
    if isinstance(tree, ElementTree.ElementTree) or (lxml and isinstance(tree, lxml._ElementTree)):
        root = tree.getroot()
    elif isinstance(tree, ElementTree.Element) or (lxml and isinstance(tree, lxml._Element)):
        root = tree
    else:
        kinds = "a path, bytes, a binary file, or a tree or element of lxml or ElementTree"
        raise TypeError(f"expected {kinds}, not {type(tree).__name__}")

    if root is None or not isinstance(root.tag, (str, ElementTree.QName)):
        raise ValueError("the tree has no root element")
    return root


def _validate_written(native: Native, written: Written, name: str, checks: Checks | None) -> Report:
    def validate(prolog: str) -> Report:
        data = (prolog + written.content).encode("utf-8", "surrogatepass")
        verdict = native.validate(Document(name, data), checks)
        verdict.move_to_tree(name, Places(written, prolog).locate)
        return Report(verdict, "document")

    reports = [validate(prolog) for prolog in [written.prolog, *written.other_prologs]]
    likelier = min(reports, key=lambda one: one.errors)
    if not all(reports) and any(report != likelier for report in reports):
        likelier._leave_incomplete(
            name,
            "lxml does not keep the references to the parameter entities that the internal subset declares",
            "the findings depend on them, so validate the file or its bytes",
        )
    return likelier
