"""What a check comes to."""

from __future__ import annotations

from typing import Any, Literal

from . import _native
from ._findings import Finding


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


class Report:
    """What one check found. It is true only if it `passed`, and prints as the command does."""

    errors: int
    """How many errors were found, with those past `max_errors`."""
    warnings: int
    """How many warnings were found, likewise."""
    incomplete: bool
    """Some check could not run, so the command would exit with 2."""
    well_formedness_only: bool
    """The document had no DTD to be checked against."""
    stopped_early: bool
    """A syntax error kept some of what follows it from being checked."""

    def __init__(self, verdict: _native.Verdict, subject: str) -> None:
        self.errors = verdict.errors
        self.warnings = verdict.warnings
        self.incomplete = verdict.incomplete
        self.well_formedness_only = verdict.well_formedness_only
        self.stopped_early = verdict.stopped_early
        self._subject = subject
        self._findings: _native.Verdict | list[Finding] = verdict

    @property
    def passed(self) -> bool:
        """Whether every check ran and found no error, but for those that an option waives by name."""
        return self.errors == 0 and not self.incomplete

    @property
    def findings(self) -> list[Finding]:
        """The errors and warnings in the order found, up to `max_errors` for each file."""
        findings = self._findings
        if isinstance(findings, _native.Verdict):
            findings = self._findings = [Finding._of(printed) for printed in findings.printed()]
        return findings

    def format(self, format: Literal["pretty", "concise", "json"] = "pretty") -> str:
        """The findings, as the command writes them to standard output."""
        if format not in ("pretty", "concise", "json"):
            raise ValueError(f"format is 'pretty', 'concise' or 'json', not {format!r}")
        return "".join(finding._printed[format] + "\n" for finding in self.findings)

    def to_dict(self) -> dict[str, Any]:
        """Plain data for `json.dumps`, with each finding as `--format json` prints it."""
        return {
            "passed": self.passed,
            "errors": self.errors,
            "warnings": self.warnings,
            "incomplete": self.incomplete,
            "well_formedness_only": self.well_formedness_only,
            "stopped_early": self.stopped_early,
            "findings": [finding.to_dict() for finding in self.findings],
        }

    def _leave_incomplete(self, file: str, message: str, help: str) -> None:
        self.findings.append(Finding._unsupported(file, message, help))
        self.errors += 1
        self.incomplete = True

    def _tally(self) -> str:
        text = _count(self.errors, "error") if self.errors else "no errors"
        if self.warnings:
            text += f", {_count(self.warnings, 'warning')}"
        hidden = self.errors + self.warnings - len(self.findings)
        if hidden > 0:
            text += f" ({hidden} not shown; max_errors=0 shows all)"
        if self.stopped_early:
            text += "; 1 check stopped early at a syntax error"
        if self.incomplete:
            text += "; some checks could not run"
        return text

    def _summary(self) -> str:
        subject = "no file in full" if self.incomplete else f"1 {self._subject}"
        if self.well_formedness_only and self.passed:
            subject += " (1 for well-formedness alone)"
        return f"checked {subject}: {self._tally()}"

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        return self.format() + self._summary()

    def __repr__(self) -> str:
        return f"<dtdkit.{type(self).__name__} {'passed' if self.passed else 'failed'}: {self._tally()}>"

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_findings": self.findings}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Report) and self.__getstate__() == other.__getstate__()


class Repaired(Report):
    """A document after its safe repairs, and the report on what is left."""

    data: bytes
    """The document. Every byte that no repair changes is as it was."""
    repairs: int
    """How many repairs were made."""

    def __init__(self, data: bytes, repairs: int, verdict: _native.Verdict) -> None:
        super().__init__(verdict, "document")
        self.data = data
        self.repairs = repairs

    def to_dict(self) -> dict[str, Any]:
        return {**super().to_dict(), "repairs": self.repairs}

    def _summary(self) -> str:
        return f"made {_count(self.repairs, 'repair')}; {super()._summary()}"


class Comparison(Report):
    """What in a new DTD would reject documents that an old one accepts. It `passed` if nothing would."""

    additions: int
    """New elements, attributes, entities and notations, and models and types that only gained."""

    def __init__(self, verdict: _native.Verdict, additions: int) -> None:
        super().__init__(verdict, "DTD")
        self.additions = additions

    def to_dict(self) -> dict[str, Any]:
        return {**super().to_dict(), "additions": self.additions}

    def _summary(self) -> str:
        return f"compared 2 DTDs: {self._tally()}; {_count(self.additions, 'addition')}"
