"""The options of the command as keywords: what they are, and how they are checked and handed to the native part."""

from __future__ import annotations

import difflib
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Callable, TypedDict, Union

from . import _native

StrPath = Union[str, "os.PathLike[str]"]


class CheckOptions(TypedDict, total=False):
    """How a file is checked. A single call takes these too."""

    dtd: StrPath | None
    root: str | None
    xml: bool
    sgml: bool
    sgml_decl: StrPath | None
    encoding: str | None
    namespaces: bool
    xinclude: bool
    concatenated: bool
    allow: str | Iterable[str]
    warn: str | Iterable[str]
    deny: str | Iterable[str]
    max_errors: int | None


class Options(CheckOptions, total=False):
    """The command's options, with `_` for `-`. The plurals are their names in dtdkit.toml, and mean the same."""

    catalog: StrPath | Iterable[StrPath]
    catalogs: StrPath | Iterable[StrPath]
    dtd_path: StrPath | Iterable[StrPath]
    dtd_paths: StrPath | Iterable[StrPath]
    confine: StrPath | None
    limit: Mapping[str, int]
    limits: Mapping[str, int]
    well_formed_only: str | Iterable[str]
    config: StrPath | None
    fetch: bool


@dataclass
class Resolution:
    """Read by `options.rs`."""

    catalogs: list[str]
    dtd_paths: list[str]
    confine: str | None
    limits: list[tuple[str, int]]
    well_formed_only: list[str]
    config: str | None
    fetch: bool


@dataclass
class Checks:
    """Read by `options.rs`."""

    dtd: str | None
    root: str | None
    is_sgml: bool | None
    sgml_decl: str | None
    encoding: str | None
    namespaces: bool | None
    xinclude: bool | None
    concatenated: bool | None
    max_errors: int | None
    severities: list[tuple[str, str]]


def _flag(name: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise TypeError(f"{name} takes True or False, not {value!r}")
    return value


def _text(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{name} takes a str, not {type(value).__name__}")
    return value


def _code(name: str, value: object) -> str:
    pattern = _text(name, value)
    _native.check_code(pattern)
    return pattern


def _path(name: str, value: object) -> str:
    if not isinstance(value, (str, os.PathLike)):
        raise TypeError(f"{name} takes a path, not {type(value).__name__}")
    return os.fsdecode(value)


def _count(name: str, value: object) -> int:
    if not isinstance(value, int) or isinstance(value, bool):
        raise TypeError(f"{name} takes an int, not {type(value).__name__}")
    if not 0 <= value < 2**64:
        raise ValueError(f"{name} takes a number from 0 to 2**64 - 1, not {value}")
    return value


def _limits(name: str, value: object) -> dict[str, int]:
    if not isinstance(value, Mapping):
        raise TypeError(f"{name} takes a dict, such as {{'element-depth': 200_000}}, not {type(value).__name__}")
    return {_text(name, limit).replace("_", "-"): _count(name, number) for limit, number in value.items()}


def _one_or_more(read: Callable[[str, object], str]) -> Callable[[str, object], list[str]]:
    def read_all(name: str, value: object) -> list[str]:
        if isinstance(value, Iterable) and not isinstance(value, (str, bytes)):
            return [read(name, each) for each in value]
        return [read(name, value)]

    return read_all


_READERS: dict[str, Callable[[str, object], object]] = {
    **dict.fromkeys(["xml", "sgml", "namespaces", "xinclude", "concatenated", "fetch"], _flag),
    **dict.fromkeys(["root", "encoding"], _text),
    **dict.fromkeys(["dtd", "sgml_decl", "confine", "config"], _path),
    **dict.fromkeys(["catalog", "catalogs", "dtd_path", "dtd_paths"], _one_or_more(_path)),
    **dict.fromkeys(["allow", "warn", "deny"], _one_or_more(_code)),
    **dict.fromkeys(["limit", "limits"], _limits),
    "well_formed_only": _one_or_more(_text),
    "max_errors": _count,
}


def working_folder() -> str:
    try:
        return os.getcwd()
    except FileNotFoundError:
        return ""


class Settings:
    """Options that have been checked, as plain data. Their paths start from the folder where they were given."""

    def __init__(self, options: Mapping[str, object]) -> None:
        if unknown := options.keys() - _READERS.keys():
            name = min(unknown)
            nearest = difflib.get_close_matches(name, _READERS, n=1)
            raise TypeError(f"unknown option {name!r}" + "".join(f"; did you mean {one!r}?" for one in nearest))

        self.given: dict[str, Any] = {
            name: _READERS[name](name, value) for name, value in options.items() if value is not None
        }
        self.folder = working_folder()
        if self.given.get("xml") and self._is_sgml():
            raise ValueError("xml cannot be used with sgml or sgml_decl")

    def __repr__(self) -> str:
        return ", ".join(f"{name}={value!r}" for name, value in self.given.items())

    def anchored(self, path: str) -> str:
        """A path stays as it was typed, as in the command's findings, while it means the same file."""
        return path if working_folder() == self.folder else os.path.join(self.folder, path)

    def resolution(self) -> Resolution:
        given = self.given
        confine = given.get("confine")
        return Resolution(
            catalogs=[self._file(path) for path in given.get("catalog", []) + given.get("catalogs", [])],
            dtd_paths=[self._folder(path) for path in given.get("dtd_path", []) + given.get("dtd_paths", [])],
            confine=None if confine is None else self._folder(confine),
            limits=list({**given.get("limits", {}), **given.get("limit", {})}.items()),
            well_formed_only=[self._waiver(waiver) for waiver in given.get("well_formed_only", [])],
            config=self._file_option("config"),
            fetch=given.get("fetch", False),
        )

    def checks(self) -> Checks:
        given = self.given
        levels = [name for name in given if name in ("allow", "warn", "deny")]
        severities = [(pattern, level) for level in levels for pattern in given[level]]
        # A code outranks its family; otherwise the last wins.
        severities.sort(key=lambda setting: "/" in setting[0].rstrip("/"))
        return Checks(
            dtd=self._file_option("dtd"),
            root=given.get("root"),
            is_sgml=self._is_sgml() if self._is_sgml() or given.get("xml") else None,
            sgml_decl=self._file_option("sgml_decl"),
            encoding=given.get("encoding"),
            namespaces=given.get("namespaces"),
            xinclude=given.get("xinclude"),
            concatenated=given.get("concatenated"),
            max_errors=given.get("max_errors"),
            severities=severities,
        )

    def _is_sgml(self) -> bool:
        return self.given.get("sgml") or "sgml_decl" in self.given

    def _file_option(self, name: str) -> str | None:
        return self._file(self.given[name]) if name in self.given else None

    def _file(self, path: str) -> str:
        path = self.anchored(path)
        os.stat(path)
        return path

    def _folder(self, path: str) -> str:
        path = self.anchored(path)
        os.scandir(path).close()
        return path

    def _waiver(self, waiver: str) -> str:
        is_path = waiver.startswith("path:")
        return "path:" + self.anchored(waiver.removeprefix("path:")) if is_path else waiver


def checks_of_call(options: Mapping[str, object]) -> Checks | None:
    if not options:
        return None
    settings = Settings(options)
    if lasting := options.keys() - CheckOptions.__annotations__.keys():
        raise TypeError(f"{min(lasting)} holds for all calls: give it when the Checker or Dtd is made")
    return settings.checks()
