"""Trees of lxml and ElementTree."""

from __future__ import annotations

import copy
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import pytest
from lxml import etree

import dtdkit
from support import CONTENT, DOCTYPE, INVALID, VALID, codes

SPACED_DTD = """
<!ELEMENT doc (m:math | link)*> <!ATTLIST doc xmlns CDATA #FIXED "urn:doc" xmlns:m CDATA #FIXED "urn:math">
<!ELEMENT m:math EMPTY>
<!ELEMENT link EMPTY> <!ATTLIST link xlink:href CDATA #REQUIRED xmlns:xlink CDATA #IMPLIED xml:lang CDATA #IMPLIED>
"""
SPACED = b"""<doc xmlns="urn:doc" xmlns:m="urn:math"><m:math/>
<link xmlns:xlink="http://www.w3.org/1999/xlink" xlink:href="a&#10;&quot;" xml:lang="en"/></doc>"""


def places(report: dtdkit.Report) -> list[tuple[str, str, int, list[int]]]:
    return [(one.code, one.file, one.line, [other.line for other in one.related]) for one in report.findings]


def keeping_entities(data: bytes) -> Any:
    return etree.fromstring(data, etree.XMLParser(resolve_entities=False))


@pytest.mark.parametrize("name", ["a.xml", "./a.xml"])
@pytest.mark.parametrize(
    "document",
    [
        INVALID,
        b"<!-- <a>\n\n -->\n" + INVALID.replace(b"Stock", b"<![CDATA[<b>\n]]><?pi <c>\n?>"),
        DOCTYPE + b"\n\n<book>\n<title/>\n<chapter>\n\n</chapter>\n</book>",
        DOCTYPE + "<book><title>é𝄞\r\n</title>\r\n\r\ntext</book>".encode(),
    ],
)
def test_lines_are_those_of_the_source(name: str, document: bytes) -> None:
    Path(name).write_bytes(document)
    tree = etree.parse(name)
    for validator in [dtdkit.Checker(), dtdkit.Dtd("book.dtd")]:
        expected = places(validator.validate(name))
        assert expected
        assert places(validator.validate(tree)) == expected
        assert places(validator.validate(tree.getroot())) == expected


def test_lines_outlive_edits_and_dropped_white_space() -> None:
    root = etree.fromstring(INVALID, etree.XMLParser(remove_blank_text=True))
    root.remove(root[1])
    etree.SubElement(root[0], "new")
    report = dtdkit.Checker().validate(root)
    assert [(finding.line, finding.column, finding.fixes) for finding in report.findings] == [(0, 0, []), (7, 0, [])]
    assert "/book/title/new" in report.findings[0].help


def test_an_element_is_validated_as_a_root() -> None:
    root = keeping_entities(INVALID.replace(b"<book>", b"<book xmlns:x='urn:x'>").replace(b"Stock", b"&dash;"))
    before = etree.tostring(root.getroottree())
    for validator in [dtdkit.Checker(), dtdkit.Dtd("book.dtd")]:
        assert validator.validate(root[1]).passed
        assert [finding.line for finding in validator.validate(root[2]).findings] == [7]
        assert not validator.validate(root[1], root="book").passed
    assert etree.tostring(root.getroottree()) == before


def test_a_tree_keeps_its_doctype() -> None:
    checker = dtdkit.Checker()
    prefixed = b'<!DOCTYPE m:a [<!ELEMENT m:a EMPTY><!ATTLIST m:a xmlns:m CDATA #IMPLIED>]><m:a xmlns:m="u"/>'
    assert checker.validate(etree.fromstring(prefixed)).passed
    assert not checker.validate(etree.fromstring(DOCTYPE + b"<title/>")).passed
    required = b'<!DOCTYPE book SYSTEM "book.dtd" [<!ATTLIST book a CDATA #REQUIRED>]>' + CONTENT
    assert not checker.validate(etree.fromstring(required)).passed
    standalone = b'<?xml version="1.0" standalone="yes"?>' + VALID.replace(b"<title>", b" <title>")
    assert codes(checker.validate(etree.fromstring(standalone))) == codes(checker.validate(standalone)) != []


def test_a_tree_that_has_lost_its_doctype_or_entities_has_not_passed() -> None:
    checker = dtdkit.Checker()
    assert codes(checker.validate(ElementTree.parse("valid.xml"))) == ["validity/no-dtd"]
    assert codes(checker.validate(etree.fromstring(CONTENT))) == ["validity/no-dtd"]

    root = keeping_entities(b'<!DOCTYPE book SYSTEM "book.dtd" [<!ENTITY t "<title/>">]><book>&t;</book>')
    assert checker.validate(root).passed
    moved = etree.Element("book")
    moved.append(copy.copy(root[0]))
    assert not dtdkit.Dtd("book.dtd").validate(moved).passed


def test_a_lost_reference_to_a_module_counts_where_it_matters() -> None:
    document = b'<!DOCTYPE book SYSTEM "book.dtd" [<!ENTITY % more SYSTEM "more.ent"> %more;]>' + CONTENT
    Path("more.ent").write_text('<!ENTITY unused "text">')
    assert dtdkit.Checker().validate(keeping_entities(document)).passed

    Path("more.ent").write_text("<!ATTLIST book a CDATA #REQUIRED>")
    report = dtdkit.Checker().validate(keeping_entities(document))
    assert (report.passed, report.incomplete, codes(report)) == (False, True, ["input/unsupported"])
    assert "validate the file" in str(report)


def test_element_tree_gets_its_prefixes_from_the_dtd() -> None:
    Path("spaced.dtd").write_text(SPACED_DTD)
    for validator in [dtdkit.Dtd("spaced.dtd"), dtdkit.Checker(dtd="spaced.dtd")]:
        assert validator.validate(ElementTree.fromstring(SPACED)).passed
        for wrong in [b"urn:doc", b"urn:math", b"1999/xlink"]:
            assert not validator.validate(ElementTree.fromstring(SPACED.replace(wrong, b"urn:other"))).passed


def test_element_tree_has_paths_for_lines() -> None:
    duplicate, undeclared = dtdkit.Dtd("book.dtd").validate(ElementTree.parse("invalid.xml")).findings
    assert (undeclared.line, undeclared.help.split()[-1]) == (0, "/book/chapter[2]/titel")
    assert "/book/chapter[1]" in duplicate.related[0].message


def test_what_element_tree_holds_is_never_taken_for_markup() -> None:
    dtd = dtdkit.Dtd.from_string("<!ELEMENT r (a)><!ELEMENT a EMPTY>")
    root = ElementTree.Element("r")
    root.text = "<a/>"
    assert not dtd.validate(root).passed
    root.text = None
    root.append(ElementTree.Comment("--><a/><!--"))
    with pytest.raises(ValueError, match="XML cannot write"):
        dtd.validate(root)
    root[0].text = "<a/>"
    assert not dtd.validate(root).passed
    ElementTree.SubElement(root, "a")
    assert dtd.validate(root).passed
    root[1].tail = "\x00\ud800"
    assert not dtd.validate(root).passed


def test_wrong_trees_raise() -> None:
    dtd = dtdkit.Dtd("book.dtd")
    circle = ElementTree.Element("book")
    circle.append(circle)
    for tree in [circle, ElementTree.Element("a/><b"), ElementTree.ElementTree(), etree.Comment("a")]:
        with pytest.raises(ValueError, match="the tree has"):
            dtd.validate(tree)
    with pytest.raises(TypeError, match="not a str"):
        dtd.validate(ElementTree.Element("book", a=1))
    with pytest.raises(TypeError, match="expected a path, bytes or a binary file"):
        dtd.repair(etree.fromstring(VALID))
    with pytest.raises(ValueError, match="SGML"):
        dtdkit.Dtd.from_string("<!ELEMENT a - - EMPTY>", sgml=True).validate(etree.Element("a"))


def test_a_lost_reference_may_have_stood_before_another_declaration() -> None:
    Path("m.ent").write_text("<!ATTLIST r x CDATA #REQUIRED>")
    subset = '<!ENTITY % m SYSTEM "m.ent">%m;<!ELEMENT r EMPTY><!ATTLIST r x CDATA #IMPLIED>'
    Path("r.xml").write_text(f"<!DOCTYPE r [{subset}]><r/>")
    assert dtdkit.Checker().validate(etree.parse("r.xml", etree.XMLParser(resolve_entities=False))).incomplete


def test_a_malformed_comment_or_instruction_in_element_tree_fails() -> None:
    dtd = dtdkit.Dtd.from_string("<!ELEMENT r ANY>")
    for node in [ElementTree.Comment("a -- b"), ElementTree.Comment("\x0c"), ElementTree.PI("xml", "a")]:
        root = ElementTree.Element("r")
        root.append(node)
        assert not dtd.validate(root).passed


@pytest.mark.parametrize(("body", "passes"), [("<r/>", True), ("<r/><r/>", False), ("<r/>a", False), ("a<r/>", False)])
def test_all_that_xslt_puts_at_the_top_is_checked(body: str, passes: bool) -> None:
    sheet = f"""<x:stylesheet xmlns:x="http://www.w3.org/1999/XSL/Transform" version="1.0">
        <x:template match="/">{body}</x:template></x:stylesheet>"""
    result = etree.XSLT(etree.XML(sheet))(etree.XML("<q/>"))
    assert dtdkit.Dtd.from_string("<!ELEMENT r EMPTY>").validate(result).passed == passes


def test_a_tree_from_html_is_not_standalone() -> None:
    dtd = dtdkit.Dtd.from_string('<!ELEMENT p (#PCDATA)><!ATTLIST p align (left|right) "left">')
    assert dtd.validate(etree.HTML("<p>x</p>").find("body/p")).passed


def test_the_tail_of_the_root_counts_in_a_whole_element_tree() -> None:
    dtd = dtdkit.Dtd.from_string("<!ELEMENT r EMPTY>")
    root = ElementTree.Element("r")
    root.tail = "\r\n"
    assert dtd.validate(ElementTree.ElementTree(root)).passed
    root.tail = "text"
    assert dtd.validate(root).passed
    assert not dtd.validate(ElementTree.ElementTree(root)).passed
