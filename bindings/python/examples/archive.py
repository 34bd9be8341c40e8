"""Validates an archive on a Dask cluster, and prints a line of JSON for each document."""

from __future__ import annotations

import argparse
import json
import os
import sys
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from distributed import Client, KilledWorker, Worker, WorkerPlugin, as_completed, get_worker

import dtdkit

BATCH = 50
IN_FLIGHT = 1000
Verdict = dict[str, Any]


class SharedChecker(WorkerPlugin):
    """Dask sets it up in each worker, also in one that joins later. The worker's threads share the DTDs."""

    name = "dtdkit"

    def __init__(self, catalog: Path) -> None:
        self.catalog = catalog

    def setup(self, worker: Worker) -> None:
        self.checker = dtdkit.Checker(catalogs=[self.catalog])


def unchecked(path: str, error: BaseException) -> Verdict:
    return {"file": path, "passed": False, "incomplete": True, "error": str(error)}


def validate(paths: list[str]) -> list[Verdict]:
    plugin = get_worker().plugins[SharedChecker.name]
    assert isinstance(plugin, SharedChecker)
    verdicts = []
    for path in paths:
        try:
            verdicts.append({"file": path, **plugin.checker.validate(path).to_dict()})
        except (OSError, RuntimeError) as error:
            verdicts.append(unchecked(path, error))
    return verdicts


def validate_archive(client: Client, paths: Iterator[str], catalog: Path) -> Iterator[Verdict]:
    """Gives one verdict for each path, as they come. Dask runs a lost worker's batches again on the others."""
    client.register_plugin(SharedChecker(catalog))
    batches = iter(lambda: list(islice(paths, BATCH)), [])
    submitted: dict[Any, list[str]] = {}
    finished = as_completed()

    def submit(batch: list[str]) -> None:
        future = client.submit(validate, batch, pure=False)
        submitted[future] = batch
        finished.add(future)

    for batch in islice(batches, IN_FLIGHT):
        submit(batch)
    for future in finished:
        batch = submitted.pop(future)
        try:
            yield from future.result()
        except KilledWorker as error:
            # Dask gives up a batch that several workers were lost with. Then each of its documents is tried alone.
            if len(batch) == 1:
                yield unchecked(batch[0], error)
            else:
                for path in batch:
                    submit([path])
        for batch in islice(batches, 1):
            submit(batch)


def documents_in(archive: Path) -> Iterator[str]:
    def refuse(error: OSError) -> None:
        raise error

    # A folder that cannot be read must not pass in silence.
    for folder, _, names in os.walk(archive, onerror=refuse):
        yield from (os.path.join(folder, name) for name in names if name.endswith(".xml"))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("archive", type=Path, help="a folder that all workers see under this path")
    parser.add_argument("catalog", type=Path, help="the catalog of its DTDs, likewise")
    parser.add_argument("--scheduler", help="its address; by default, a cluster on this machine")
    options = parser.parse_args()

    paths = documents_in(options.archive.resolve(strict=True))
    local: dict[str, Any] = {"host": "127.0.0.1", "dashboard_address": None}
    passes = []
    with Client(options.scheduler) if options.scheduler else Client(**local) as client:
        for verdict in validate_archive(client, paths, options.catalog.resolve(strict=True)):
            print(json.dumps(verdict))
            passes.append(verdict["passed"])
    print(f"{sum(passes)} of {len(passes)} documents passed", file=sys.stderr)
    return 0 if passes and all(passes) else 1


if __name__ == "__main__":
    sys.exit(main())
