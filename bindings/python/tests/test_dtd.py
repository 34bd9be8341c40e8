"""Linting, explaining and comparing."""

from __future__ import annotations

import json
import pickle
from pathlib import Path

import pytest

import dtdkit
from support import BOOK_DTD, codes, command


def test_lint_finds_a_nondeterministic_model() -> None:
    assert dtdkit.Dtd("book.dtd").lint().passed
    assert dtdkit.Checker().lint("valid.xml").passed
    [finding] = dtdkit.Dtd.from_model("(a?, a)").lint().findings
    assert (finding.code, finding.suggestion) == ("model/nondeterministic", "(a, a?)")


def test_a_broken_dtd_gives_reports_and_a_missing_one_raises() -> None:
    broken = dtdkit.Dtd.from_string("<!ELEMENT a (b")
    assert not broken.lint().passed
    assert not broken.validate(b"<a/>").passed
    with pytest.raises(FileNotFoundError):
        dtdkit.Dtd("gone.dtd")
    with pytest.raises(FileNotFoundError, match=r"Dtd\.from_string"):
        dtdkit.Dtd(BOOK_DTD)


@pytest.mark.parametrize(
    "declaration", ["", '<?xml version="1.0" encoding="ISO-8859-1"?>', "<?xml encoding='UTF-16'?>"]
)
@pytest.mark.parametrize("options", [{}, {"encoding": "latin1"}])
def test_a_string_is_text_whatever_encoding_is_named(declaration: str, options: dtdkit.Options) -> None:
    dtd = dtdkit.Dtd.from_string(declaration + "<!ELEMENT café EMPTY>", **options)
    assert dtd.elements == ["café"]
    assert dtd.validate("<café/>".encode()).passed


def test_a_string_may_be_sgml() -> None:
    dtd = dtdkit.Dtd.from_string('<!ELEMENT r - O EMPTY><!ATTLIST r a CDATA #FIXED "é">', sgml=True, encoding="latin1")
    assert dtd.validate(b'<!DOCTYPE r SYSTEM><R a="\xe9">').passed
    assert not dtd.validate(b'<!DOCTYPE r SYSTEM><R a="e">').passed


def test_explain_says_what_the_command_says() -> None:
    dtd = dtdkit.Dtd("book.dtd")
    explanation = dtd.explain("chapter")
    assert (explanation.model, explanation.parents, explanation.shortest) == ("(title, p*)", ["book"], ["title"])
    assert f"{explanation}\n" == command("explain", "book.dtd", "chapter").stdout

    explain = ["explain", "book.dtd", "chapter", "--automaton", "thompson", "--format"]
    with_automaton = dtd.explain("chapter", automaton="thompson")
    assert with_automaton.to_dict() == json.loads(command(*explain, "json").stdout)
    assert f"{with_automaton.dot}\n" == command(*explain, "dot").stdout
    assert dtd.railroad("chapter").strip() == command(*explain, "svg").stdout.strip()
    assert not dtdkit.Dtd.from_model("(a?, a)").explain().deterministic


def test_a_question_without_an_answer_raises() -> None:
    dtd = dtdkit.Dtd("book.dtd")
    with pytest.raises(KeyError, match="chaptre"):
        dtd.explain("chaptre")
    with pytest.raises(ValueError, match="did you mean `minimal`"):
        dtd.explain("book", automaton="minimul")
    with pytest.raises(TypeError):
        dtd.explain()
    with pytest.raises(ValueError, match="content model"):
        dtdkit.Dtd.from_model("(a)").validate(b"<a/>")
    with pytest.raises(dtdkit.NoAnswerError, match="syntax/") as raised:
        dtdkit.Dtd.from_string("<!ELEMENT a (b").railroad("a")
    assert pickle.loads(pickle.dumps(raised.value)).report == raised.value.report


def test_compare_finds_what_would_break() -> None:
    Path("new.dtd").write_text(BOOK_DTD.replace("p*", "p+"))
    old = dtdkit.Dtd("book.dtd")
    new = dtdkit.Dtd("new.dtd")
    ended = command("diff", "book.dtd", "new.dtd")
    assert f"{old.compare(new)}\n" == ended.stdout + ended.stderr
    assert (new.compare(old).passed, new.compare(old).additions) == (True, 1)


@pytest.mark.parametrize("from_files", [True, False])
def test_an_example_shows_the_break(from_files: bool) -> None:
    Path("new.dtd").write_text(BOOK_DTD.replace("p*", "p+"))
    old, new = [
        dtdkit.Dtd(path) if from_files else dtdkit.Dtd.from_string(Path(path).read_text())
        for path in ("book.dtd", "new.dtd")
    ]
    comparison = old.compare(new, examples=True)
    assert codes(comparison) == ["compat/content-narrowed"]
    example = comparison.findings[0].example.encode()
    assert (old.validate(example).passed, new.validate(example).passed) == (True, False)


@pytest.mark.parametrize("text", ["<!-- a --", "<!-- a --é -->"])
def test_an_error_at_the_end_or_at_a_wide_character(text: str) -> None:
    assert "syntax/markup" in codes(dtdkit.Dtd.from_string(text).lint())


@pytest.mark.parametrize("rest", ['<!ENTITY % m SYSTEM "gone.mod">%m;', "<!ELEMENT b (a,>"])
def test_a_dtd_that_is_not_whole_lists_no_elements(rest: str) -> None:
    with pytest.raises(dtdkit.NoAnswerError):
        _ = dtdkit.Dtd.from_string("<!ELEMENT a EMPTY>" + rest).elements
