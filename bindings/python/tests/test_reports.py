"""Reports say what the command says."""

from __future__ import annotations

import copy
import json
import pickle
from pathlib import Path

import pytest

import dtdkit
from support import COMMAND, REPOSITORY, command


def test_the_command_is_native_and_of_the_same_version() -> None:
    assert COMMAND.read_bytes()[:2] != b"#!"
    assert command("--version").stdout.split() == ["dtdkit", dtdkit.__version__]


@pytest.mark.parametrize("path", ["valid.xml", "invalid.xml", *map(str, REPOSITORY.glob("samples/invalid/*"))])
def test_a_report_prints_as_the_command_does(path: str) -> None:
    report = dtdkit.Checker().validate(path)
    for name in ("pretty", "concise", "json"):
        ended = command("validate", "--no-config", "--format", name, path)
        assert report.format(name) == ended.stdout
    assert ended.returncode == (2 if report.incomplete else 0 if report.passed else 1)


@pytest.mark.parametrize("path", ["valid.xml", "invalid.xml"])
def test_str_is_what_a_terminal_shows(path: str) -> None:
    ended = command("validate", path)
    assert f"{dtdkit.Checker().validate(path)}\n" == ended.stdout + ended.stderr


def test_attributes_and_dicts_have_the_json_fields() -> None:
    Path("clash.dtd").write_text("<!ELEMENT r (a?, a)><!ELEMENT a EMPTY>")
    reports = {"invalid.xml": dtdkit.Checker().validate("invalid.xml"), "clash.dtd": dtdkit.Dtd("clash.dtd").lint()}
    seen = set()
    for path, report in reports.items():
        objects = [json.loads(line) for line in command("check", "--format", "json", path).stdout.splitlines()]
        assert json.loads(json.dumps(report.to_dict()))["findings"] == objects
        for finding, fields in zip(report.findings, objects):
            seen |= fields.keys()
            for name, value in fields.items():
                own = getattr(finding, name)
                assert ([part.to_dict() for part in own] if name in ("related", "fixes") else own) == value
    assert seen >= {"related", "fixes", "expected", "witness", "rewrite", "suggestion", "element", "help"}


def test_everything_can_be_pickled() -> None:
    dtd = dtdkit.Dtd("book.dtd")
    report = dtd.validate("invalid.xml")
    for value in [report, dtd.repair("invalid.xml"), dtd.compare(dtdkit.Dtd.from_string("<!ELEMENT p ANY>"))]:
        for restored in [pickle.loads(pickle.dumps(value)), copy.deepcopy(value)]:
            assert (restored, str(restored), restored.to_dict()) == (value, str(value), value.to_dict())
    assert len({*report.findings, *pickle.loads(pickle.dumps(report.findings))}) == 2
    assert str(pickle.loads(pickle.dumps(dtd.explain("book")))) == str(dtd.explain("book"))

    with open("book.dtd", "rb") as file:
        from_file = dtdkit.Dtd(file)
    for validator in [dtd, from_file, dtdkit.Checker(allow=iter(["lint/"]))]:
        assert pickle.loads(pickle.dumps(validator)).validate("invalid.xml") == report


def test_findings_past_the_cap_are_counted() -> None:
    dtd = dtdkit.Dtd.from_string("<!ELEMENT r (a*)><!ELEMENT a EMPTY>")
    document = b"<r>" + b"<a b=''/>" * 150 + b"</r>"
    capped = dtd.validate(document)
    assert (capped.errors, len(capped.findings)) == (150, 100)
    assert str(capped).endswith("150 errors (50 not shown; max_errors=0 shows all)")
    assert len(dtd.validate(document, max_errors=0).findings) == 150

    linted = dtdkit.Dtd.from_string("<!ELEMENT a EMPTY>" * 5, max_errors=2).lint()
    assert (linted.errors, len(linted.findings)) == (4, 2)
