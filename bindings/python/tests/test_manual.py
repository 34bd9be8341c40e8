"""The examples of docs/python.md run, the one for Dask on a cluster on loopback."""

from __future__ import annotations

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from distributed import Client

from support import CONTENT, INVALID, PUBLIC_DOCTYPE, REPOSITORY

EXAMPLES = REPOSITORY / "bindings/python/examples"
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": None}


def test_the_examples_run() -> None:
    for folder in ("samples", "schemas"):
        shutil.copytree(REPOSITORY / folder, folder)
    shutil.copy(REPOSITORY / "dtdkit.toml", ".")
    page = (REPOSITORY / "docs/python.md").read_text(encoding="utf-8")
    blocks = re.findall(r"^```python\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    script = Path("examples.py")
    script.write_text("\n".join(block for block in blocks if "WorkerPlugin" not in block), encoding="utf-8")
    subprocess.run([sys.executable, "-X", "utf8", script], check=True)

    [for_dask] = [block for block in blocks if "WorkerPlugin" in block]
    whole = (EXAMPLES / "archive.py").read_text(encoding="utf-8")
    assert [line for line in for_dask.splitlines() if line not in whole] == []


def write_archive(count: int) -> dict[str, bool]:
    """Gives the verdict that each file should get."""
    Path("archive").mkdir()
    expected = {}
    for number in range(count):
        path = Path(f"archive/{number}.xml").resolve()
        expected[str(path)] = number % 7 != 0
        path.write_bytes(PUBLIC_DOCTYPE + (CONTENT if expected[str(path)] else INVALID.partition(b"\n")[2]))
    return expected


def test_the_dask_script() -> None:
    expected = write_archive(120)
    call = [sys.executable, EXAMPLES / "archive.py", "archive", "catalog.xml"]
    ended = subprocess.run(call, capture_output=True, text=True, timeout=300, check=False)
    assert {one["file"]: one["passed"] for one in map(json.loads, ended.stdout.splitlines())} == expected
    assert ended.returncode == 1


def test_a_lost_worker_costs_no_verdict_and_the_other_keeps_its_dtd(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.syspath_prepend(EXAMPLES)
    import archive

    monkeypatch.setattr(archive, "BATCH", 5)
    monkeypatch.setattr(archive, "IN_FLIGHT", 20)
    expected = write_archive(400)
    expected[os.path.abspath("archive/gone.xml")] = False
    with Client(n_workers=2, threads_per_worker=2, **LOOPBACK) as client:
        lost, kept = client.run(os.getpid).items()
        coming = archive.validate_archive(client, iter(expected), Path("catalog.xml").resolve())
        verdicts = [next(coming)]
        os.kill(lost[1], 9)
        verdicts += coming
        assert sorted((one["file"], one["passed"]) for one in verdicts) == sorted(expected.items())

        valid = [path for path, passes in expected.items() if passes][:1]
        assert client.submit(archive.validate, valid, workers=[kept[0]], pure=False).result()[0]["passed"]
        os.remove("book.dtd")
        assert client.submit(archive.validate, valid, workers=[kept[0]], pure=False).result()[0]["passed"]


def test_a_document_that_ends_each_worker_gets_a_verdict_too(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.syspath_prepend(EXAMPLES)
    import archive

    usual = archive.validate

    def deadly(paths: list[str]) -> object:
        if "deadly.xml" in paths:
            os._exit(1)
        return usual(paths)

    monkeypatch.setattr(archive, "validate", deadly)
    paths = ["valid.xml", "deadly.xml"]
    impatient = {"allowed_failures": 0}
    with Client(n_workers=1, threads_per_worker=1, scheduler_kwargs=impatient, **LOOPBACK) as client:
        verdicts = list(archive.validate_archive(client, iter(paths), Path("catalog.xml").resolve()))
    assert sorted(one["file"] for one in verdicts) == sorted(paths)
    assert [(one["passed"], one["incomplete"]) for one in verdicts if one["file"] == "deadly.xml"] == [(False, True)]
