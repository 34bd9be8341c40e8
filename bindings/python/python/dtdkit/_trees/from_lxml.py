"""Writes a tree of lxml as text, with what it still knows of its DOCTYPE."""

from __future__ import annotations

import re
from typing import Any

from .places import Written

_EXTERNAL_PARAMETER_ENTITY = re.compile(r"^<!ENTITY % (\S+) (?:SYSTEM|PUBLIC) .*>$", re.MULTILINE)


def name_of(element: Any) -> str | None:
    """The file that the tree was parsed from."""
    url: str | None = element.getroottree().docinfo.URL
    if url and url.startswith("file:/"):
        # Imported here, since it brings all of HTTP with it.
        from urllib.request import url2pathname

        return url2pathname(re.sub(r"^file:(//(localhost)?(?=/))?", "", url))
    return url


def write(etree: Any, root: Any, needs_bindings: bool) -> Written:
    """An element below the document's root is written as the root of a document with the same DTD."""
    content: str = etree.tostring(root, encoding="unicode", with_tail=False)
    if not needs_bindings:
        content = _without_inherited_bindings(root, content)

    tree = root.getroottree()
    # lxml calls every tree of its HTML parser standalone.
    is_standalone = tree.docinfo.standalone and not isinstance(tree.parser, etree.HTMLParser)
    declaration = '<?xml version="1.0" standalone="yes"?>\n' if is_standalone else '<?xml version="1.0"?>\n'
    doctype = _doctype(etree, root)
    written = Written(
        prolog=declaration + doctype,
        content=content,
        source_lines=lambda: [element.sourceline for element in root.iter(etree.Element)],
    )

    # lxml keeps such an entity's declaration, but not whether the internal subset referred to it.
    references = "".join(f"%{name};" for name in _EXTERNAL_PARAMETER_ENTITY.findall(doctype))
    if references:
        subset, _, end = doctype.rpartition("]")
        # The first declaration of a name holds, so their place matters too.
        earliest = _EXTERNAL_PARAMETER_ENTITY.sub(r"\g<0>%\1;", doctype)
        written.other_prologs = [declaration + earliest, f"{declaration}{subset}{references}]{end}"]
    return written


def beside_root(etree: Any, tree: Any) -> str:
    """XSLT can put text and further elements at the top of a tree."""
    elements = [etree.tostring(one, encoding="unicode", with_tail=False) for one in tree.xpath("/*")[1:]]
    text = "".join(tree.xpath("/text()"))
    return "".join(elements) + text.replace("&", "&amp;").replace("<", "&lt;")


def _doctype(etree: Any, root: Any) -> str:
    tree = root.getroottree()
    dtd = tree.docinfo.internalDTD
    if dtd is None or not dtd.name:
        return ""

    # lxml writes a DOCTYPE only before an element of exactly its name, and only HTML's may have a colon in theirs.
    stand_in = etree.HTMLParser().makeelement(dtd.name)
    root.makeelement("holder").append(stand_in)
    text: str = etree.tostring(etree.ElementTree(stand_in), encoding="unicode")
    doctype = text[: text.rindex("<")]
    if root is tree.getroot():
        return doctype

    local_name = root.tag.rpartition("}")[2]
    name = f"{root.prefix}:{local_name}" if root.prefix else local_name
    return doctype.replace(f"<!DOCTYPE {dtd.name}", f"<!DOCTYPE {name}", 1)


def _without_inherited_bindings(root: Any, content: str) -> str:
    """lxml writes the namespaces of an element's ancestors on it. To a DTD they would be undeclared attributes."""
    parent = root.getparent()
    if parent is None:
        return content
    start_tag, bracket, rest = content.partition(">")
    for prefix, namespace in parent.nsmap.items():
        if root.nsmap.get(prefix) == namespace:
            attribute = f"xmlns:{prefix}" if prefix else "xmlns"
            start_tag = re.sub(rf' {re.escape(attribute)}="[^"]*"', "", start_tag)
    return start_tag + bracket + rest
