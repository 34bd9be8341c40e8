"""The options are the command's."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any

import pytest

import dtdkit
from support import CONTENT, INVALID, PUBLIC_DOCTYPE, VALID, codes, command

INCLUDING = b"""<!DOCTYPE book SYSTEM "book.dtd">
<book><xi:include xmlns:xi="http://www.w3.org/2001/XInclude" href="title.xml"/></book>"""
SGML = b"<!DOCTYPE r [<!ELEMENT r - O (#PCDATA)>]><R>caf\xe9"
UNBOUND = b"<!DOCTYPE x:r [<!ELEMENT x:r EMPTY>]><x:r/>"


@pytest.mark.parametrize(
    ("options", "document"),
    [
        ({"catalogs": ["catalog.xml"]}, PUBLIC_DOCTYPE + CONTENT),
        ({"catalog": Path("catalog.xml")}, PUBLIC_DOCTYPE + CONTENT),
        ({"dtd_path": "."}, VALID.replace(b"book.dtd", b"http://example.invalid/book.dtd")),
        ({"dtd": "book.dtd"}, CONTENT),
        ({"well_formed_only": "-//Example//*"}, PUBLIC_DOCTYPE + b"<other/>"),
        ({"allow": "validity/"}, INVALID),
        ({"warn": ["validity/duplicate-id", "validity/undeclared-element"]}, INVALID),
        ({"xinclude": True}, INCLUDING),
        ({"concatenated": True}, (b'<?xml version="1.0"?>' + VALID) * 2),
        ({"sgml": True, "encoding": "latin1"}, SGML),
    ],
)
def test_an_option_makes_a_document_pass(options: dict[str, Any], document: bytes) -> None:
    Path("title.xml").write_text("<title/>")
    assert not dtdkit.Checker().validate(document, name="a.xml").passed
    assert dtdkit.Checker(**options).validate(document, name="a.xml").passed


@pytest.mark.parametrize(
    ("options", "document"),
    [
        ({"root": "chapter"}, VALID),
        ({"namespaces": True}, UNBOUND),
        ({"xml": True}, SGML),
        ({"confine": "inside"}, VALID),
        ({"limits": {"element_depth": 1}}, VALID),
        ({"limit": {"element-depth": 1}}, VALID),
    ],
)
def test_an_option_makes_a_document_fail(options: dict[str, Any], document: bytes) -> None:
    os.mkdir("inside")
    assert dtdkit.Checker().validate(document).passed
    assert not dtdkit.Checker(**options).validate(document).passed


def test_each_flag_about_checks_is_an_option() -> None:
    sections = command("validate", "--help").stdout.split("\n\n")
    about_checks = "\n".join(one for one in sections if one.startswith(("Finding the DTD:", "Checks:")))
    flags = {flag.replace("-", "_") for flag in re.findall(r"^ +--([a-z-]+)", about_checks, re.MULTILINE)}
    # The module reads neither a configuration nor a baseline unasked.
    assert flags - {"no_config", "no_baseline"} <= dtdkit.Options.__annotations__.keys()
    assert {"catalog", "xinclude"} <= flags


def test_a_call_has_options_of_its_own() -> None:
    for validator in [dtdkit.Checker(), dtdkit.Dtd("book.dtd")]:
        assert not validator.validate(VALID, root="chapter").passed
        assert validator.validate(VALID).passed
        with pytest.raises(TypeError, match="holds for all calls"):
            validator.validate(VALID, fetch=True)


def test_a_code_outranks_its_family() -> None:
    report = dtdkit.Checker(deny="validity/duplicate-id", allow="validity/").validate(INVALID)
    assert codes(report) == ["validity/duplicate-id"]


def test_a_configuration_is_read_only_when_named() -> None:
    Path("dtdkit.toml").write_text(
        'well-formed-only = ["waived.dtd"]\n[resolve]\n"-//Example//DTD Book//EN" = "book.dtd"\n'
        '[[files]]\nglob = "chapters/"\nroot = "chapter"\n'
    )
    document = PUBLIC_DOCTYPE + CONTENT
    assert not dtdkit.Checker().validate(document).passed
    checker = dtdkit.Checker(config="dtdkit.toml")
    assert checker.validate(document).passed
    assert not checker.validate(document, name="chapters/a.xml").passed
    assert checker.validate(document, name="chapters/a.xml", root="book").passed
    assert checker.validate(VALID.replace(b"book.dtd", b"waived.dtd")).well_formedness_only


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"xinlcude": True}, TypeError, "did you mean 'xinclude'"),
        ({"fetch": "no"}, TypeError, "True or False"),
        ({"catalogs": [3]}, TypeError, "takes a path"),
        ({"limits": ["element-depth=3"]}, TypeError, "takes a dict"),
        ({"max_errors": -1}, ValueError, "from 0"),
        ({"allow": "validity/duplicate-idd"}, ValueError, "did you mean `validity/duplicate-id`"),
        ({"limits": {"depth": 3}}, ValueError, "unknown limit"),
        ({"xml": True, "sgml": True}, ValueError, "cannot be used with"),
        ({"config": "book.dtd"}, ValueError, "book.dtd"),
        ({"catalogs": ["gone.xml"]}, FileNotFoundError, "gone.xml"),
        ({"dtd_paths": ["book.dtd"]}, NotADirectoryError, "book.dtd"),
    ],
)
def test_a_wrong_option_raises(options: dict[str, Any], error: type[Exception], message: str) -> None:
    with pytest.raises(error, match=message):
        dtdkit.Checker(**options)
    with pytest.raises(error, match=message):
        dtdkit.Dtd("book.dtd", **options)


def test_a_dtd_is_read_once() -> None:
    checker = dtdkit.Checker(catalogs=["catalog.xml"])
    dtd = dtdkit.Dtd("book.dtd")
    assert checker.validate(PUBLIC_DOCTYPE + CONTENT).passed
    os.remove("book.dtd")
    os.remove("catalog.xml")
    assert checker.validate(PUBLIC_DOCTYPE + CONTENT).passed
    assert dtd.validate(CONTENT).passed


def test_another_working_folder_has_other_files() -> None:
    checker = dtdkit.Checker(catalogs=["catalog.xml"])
    dtd = dtdkit.Dtd("book.dtd")
    assert checker.validate(VALID).passed

    os.mkdir("other")
    os.chdir("other")
    Path("book.dtd").write_text("<!ELEMENT book EMPTY>")
    assert not checker.validate(VALID).passed
    assert checker.validate(PUBLIC_DOCTYPE + CONTENT).passed
    assert dtd.validate(b"<!DOCTYPE book [<!ATTLIST book a CDATA #IMPLIED>]>" + CONTENT).passed


def test_a_dtd_heeds_the_section_for_each_document() -> None:
    Path("dtdkit.toml").write_text("[[files]]\nglob = 'title.xml'\nroot = 'book'\n")
    Path("title.xml").write_text("<title/>")
    assert codes(dtdkit.Dtd("book.dtd", config="dtdkit.toml").validate("title.xml")) == ["validity/root"]


def test_a_dtd_that_is_waived_passes_nothing() -> None:
    dtd = dtdkit.Dtd(b"<!DOCTYPE a SYSTEM 'gone.dtd'><a/>", well_formed_only="*")
    assert dtd.validate(b"<a/>").incomplete
