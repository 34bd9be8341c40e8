"""What a DTD says of one element type."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

from ._reports import Report

if TYPE_CHECKING:
    from ._native import Explained


class NoAnswerError(ValueError):
    """A question about a DTD has no answer, as when the DTD cannot be read in full. `report` says why."""

    def __init__(self, report: Report) -> None:
        super().__init__(report)
        self.report: Report = report

    def __str__(self) -> str:
        return self.report.format("concise").rstrip()


class Explanation:
    """It prints as `dtdkit explain` does. `to_dict` has every field, and these attributes the usual ones."""

    element: str | None
    """The element type, or None for a content model on its own."""
    model: str
    """Its content, with all entities expanded."""
    deterministic: bool
    """Whether the model is, as XML demands."""
    suggestion: str | None
    """An equivalent model that is deterministic, if this one is not and one was found."""
    shortest: list[str] | None
    """A shortest valid sequence of children, unless none is valid."""
    parents: list[str]
    """The element types that allow it as a child."""
    attributes: list[dict[str, str]]
    """Each attribute's `name`, `type` and `default`, in DTD syntax."""
    dot: str | None
    """The automaton for Graphviz, if one was asked for."""

    def __init__(self, explained: Explained) -> None:
        self._explained = explained
        fields = self.to_dict()
        self.element = fields.get("element")
        self.model = fields["model"]
        self.deterministic = fields["deterministic"]
        self.suggestion = fields.get("suggestion")
        self.shortest = fields["shortest"]
        self.parents = fields.get("parents", [])
        self.attributes = fields.get("attributes", [])
        self.dot = explained["dot"]

    def to_dict(self) -> dict[str, Any]:
        """The object that `dtdkit explain --format json` prints, with an automaton only if one was asked for."""
        fields: dict[str, Any] = json.loads(self._explained["json"])
        return fields

    def __str__(self) -> str:
        return self._explained["text"].rstrip()

    def __repr__(self) -> str:
        return f"<dtdkit.Explanation of {self.element or self.model}>"
