"""Lints DTDs, and validates XML and SGML documents against them while streaming.

>>> import dtdkit
>>> dtd = dtdkit.Dtd.from_string("<!ELEMENT note (#PCDATA)>")
>>> dtd.validate(b"<note>Hello</note>").passed
True

A `Checker` validates each document by its own DOCTYPE. A `Dtd` is one DTD, to lint, explain, compare or validate
against. Both take the options of the `dtdkit` command, which `Options` lists.
"""

from ._checker import Checker
from ._dtd import Dtd
from ._explanation import Explanation, NoAnswerError
from ._findings import Edit, Finding, Fix, Related
from ._native import VERSION as _VERSION
from ._options import CheckOptions, Options
from ._reports import Comparison, Repaired, Report

__version__: str = _VERSION

__all__ = [
    "CheckOptions",
    "Checker",
    "Comparison",
    "Dtd",
    "Edit",
    "Explanation",
    "Finding",
    "Fix",
    "NoAnswerError",
    "Options",
    "Related",
    "Repaired",
    "Report",
]
