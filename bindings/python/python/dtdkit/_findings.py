"""Findings as plain data, under the names of the command's JSON fields."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    from ._native import Printed


@dataclass(frozen=True)
class Related:
    """Another place that matters to a finding."""

    file: str
    line: int
    column: int
    message: str

    def to_dict(self) -> dict[str, Any]:
        """The fields, as in `--format json`."""
        return asdict(self)


@dataclass(frozen=True)
class Edit:
    """A piece of a file's text, up to but without the end, and what to put in its place."""

    file: str
    line: int
    column: int
    end_line: int
    end_column: int
    replacement: str

    def to_dict(self) -> dict[str, Any]:
        """The fields, as in `--format json`."""
        return asdict(self)


@dataclass(frozen=True)
class Fix:
    """One way to remove a finding. It is `safe` if it is the only likely one and keeps what the document says."""

    message: str
    safe: bool
    edits: list[Edit] = field(hash=False)

    def to_dict(self) -> dict[str, Any]:
        """The fields, as in `--format json`."""
        return asdict(self)


@dataclass(frozen=True)
class Finding:
    """Something that is wrong, where, and what to do. It prints as under `--format concise`.

    Lines and columns start at 1. In a tree, 0 stands for one that is not known.
    """

    file: str
    line: int
    column: int
    severity: Literal["error", "warning"]
    code: str
    message: str
    _printed: Printed = field(repr=False, compare=False)
    help: str | None = None
    element: str | None = None
    related: list[Related] = field(default_factory=list, hash=False)
    witness: list[str] | None = field(default=None, hash=False)
    rewrite: Literal["found", "impossible", "too-large"] | None = None
    suggestion: str | None = None
    expected: list[str] | None = field(default=None, hash=False)
    fixes: list[Fix] = field(default_factory=list, hash=False)

    @classmethod
    def _of(cls, printed: Printed) -> Finding:
        fields = json.loads(printed["json"])
        related = [Related(**place) for place in fields.pop("related", [])]
        fixes = [
            Fix(fix["message"], fix["safe"], [Edit(**edit) for edit in fix["edits"]]) for fix in fields.pop("fixes", [])
        ]
        return cls(**fields, related=related, fixes=fixes, _printed=printed)

    @classmethod
    def _unsupported(cls, file: str, message: str, help: str) -> Finding:
        """The one finding that does not come from the library, since only a tree has it."""
        code = "input/unsupported"
        place = {"file": file, "line": 0, "column": 0}
        printed: Printed = {
            "json": json.dumps({**place, "severity": "error", "code": code, "message": message, "help": help}),
            "concise": f"{file}:0:0: error[{code}]: {message}",
            "pretty": f"error[{code}]: {message}\n  at {file}:0:0\n  help: {help}\n",
            "example": None,
        }
        return cls._of(printed)

    @property
    def example(self) -> str | None:
        """From `Dtd.compare(..., examples=True)`: a document that the old DTD accepts and the new one rejects."""
        return self._printed["example"]

    def to_dict(self) -> dict[str, Any]:
        """The object that `--format json` prints. As there, a field without a value is left out."""
        fields: dict[str, Any] = json.loads(self._printed["json"])
        return fields

    def __str__(self) -> str:
        return self._printed["concise"]
