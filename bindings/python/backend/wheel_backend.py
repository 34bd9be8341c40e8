"""The build backend: maturin's, with the native command added to the wheel.

maturin packs either a module or a program, and a launcher in Python would take many times as long to start as the
command does. Both are built under one profile, so the library is compiled once.
"""

from __future__ import annotations

import argparse
import base64
import hashlib
import json
import os
import stat
import subprocess
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Callable, Optional

import maturin

Settings = Optional[Mapping[str, Any]]

# Tells `build.rs` that the command will be added.
os.environ["DTDKIT_WHEEL_BACKEND"] = "1"
# A Rust that maturin installed for itself would not be there to build the command.
os.environ["MATURIN_NO_INSTALL_RUST"] = "1"
os.environ["MATURIN_NO_MISSING_BUILD_BACKEND_WARNING"] = "1"

build_sdist = maturin.build_sdist
prepare_metadata_for_build_wheel = maturin.prepare_metadata_for_build_wheel


def build_wheel(wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None) -> str:
    return build(maturin.build_wheel, wheel_directory, config_settings, metadata_directory)


def build_editable(
    wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None
) -> str:
    return build(maturin.build_editable, wheel_directory, config_settings, metadata_directory)


def build(
    build_module: Callable[[str, Settings, str | None], str],
    wheel_directory: str,
    config_settings: Settings,
    metadata_directory: str | None,
) -> str:
    parser = argparse.ArgumentParser(allow_abbrev=False)
    parser.add_argument("--profile", default="python")
    parser.add_argument("--target")
    chosen, for_maturin = parser.parse_known_args(maturin.get_maturin_pep517_args(config_settings))
    for_both = ["--profile", chosen.profile]
    if chosen.target:
        for_both += ["--target", chosen.target]

    name = build_module(wheel_directory, {"maturin.build-args": for_both + for_maturin}, metadata_directory)
    add_command(Path(wheel_directory, name), build_command(for_both))
    return name


def build_command(arguments: list[str]) -> Path:
    # With both packages named, the dependencies have the features that they had for the module.
    cargo = ["cargo", "build", "--locked", "--package", "dtdkit", "--package", "dtdkit-python", "--bin", "dtdkit"]
    output = subprocess.check_output([*cargo, "--message-format", "json-render-diagnostics", *arguments])
    messages = map(json.loads, output.splitlines())
    [executable] = [message["executable"] for message in messages if message.get("executable")]
    return Path(executable)


def add_command(wheel: Path, command: Path) -> None:
    """Puts it among the wheel's scripts, which an installer copies to the PATH."""
    with zipfile.ZipFile(wheel) as archive:
        members = [(entry, archive.read(entry)) for entry in archive.infolist()]
    [(record_entry, record)] = [member for member in members if member[0].filename.endswith(".dist-info/RECORD")]

    path = record_entry.filename.replace(".dist-info/RECORD", f".data/scripts/{command.name}")
    entry = zipfile.ZipInfo(path, record_entry.date_time)
    entry.external_attr = (stat.S_IFREG | 0o755) << 16
    entry.compress_type = zipfile.ZIP_DEFLATED
    program = command.read_bytes()
    digest = base64.urlsafe_b64encode(hashlib.sha256(program).digest()).decode().rstrip("=")

    members.remove((record_entry, record))
    members.insert(0, (entry, program))
    members.append((record_entry, f"{path},sha256={digest},{len(program)}\n".encode() + record))
    with zipfile.ZipFile(wheel, "w") as archive:
        for member, content in members:
            archive.writestr(member, content)
