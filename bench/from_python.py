#!/usr/bin/env python3
"""Times the Python module beside lxml in one process, and prints rows of the benchmark's table.

Run as: from_python.py CATALOG ARTICLE..., where dtdkit and lxml are installed. Each article must be valid.
Exits 1 if a target is missed.
"""

import os
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import cycle, islice
from pathlib import Path

from lxml import etree

import dtdkit
from measure import Table

# How often each article is validated in one timed run.
ROUNDS = 10
CORES = sorted(os.sched_getaffinity(0))[:2]


@dataclass
class Calls:
    """Stands in for a `Command`."""

    name: str
    passes: Callable[[str], bool]
    articles: list[str]
    threads: int = 1

    def run_round(self, number: int) -> bool:
        # A virtual machine's cores differ in speed, so a single thread takes each in turn.
        if self.threads == 1:
            os.sched_setaffinity(0, [CORES[number % len(CORES)]])
        return all(map(self.passes, self.articles))

    def seconds(self) -> float:
        start = time.perf_counter()
        with ThreadPoolExecutor(self.threads) as pool:
            verdicts = list(pool.map(self.run_round, range(ROUNDS)))
        if not all(verdicts):
            sys.exit(f"verdicts differ: {self.name} rejects an article")
        return (time.perf_counter() - start) / ROUNDS


def with_lxml(catalog: Path, articles: list[str]) -> Callable[[str], bool]:
    """Each DTD is loaded beforehand, and the parser loads none."""
    entries = etree.parse(catalog).iter("{*}public")
    files = {entry.get("publicId"): catalog.parent / entry.get("uri") for entry in entries}
    parser = etree.XMLParser(resolve_entities=False)
    public_ids = {article: etree.parse(article, parser).docinfo.public_id for article in articles}
    dtds = {public_id: etree.DTD(str(files[public_id])) for public_id in set(public_ids.values())}
    return lambda article: dtds[public_ids[article]].validate(etree.parse(article, parser))


def megabytes_after(calls: int, checker: dtdkit.Checker, articles: list[str]) -> float:
    for article in islice(cycle(articles), calls):
        checker.validate(article).to_dict()
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def main() -> int:
    catalog, *articles = sys.argv[1:]
    checker = dtdkit.Checker(catalogs=[catalog])
    table = Table(has_heading=False)

    early = megabytes_after(1_000, checker, articles)
    late = megabytes_after(99_000, checker, articles)

    def passes(article: str) -> bool:
        return checker.validate(article).passed

    peer = Calls("lxml", with_lxml(Path(catalog), articles), articles)
    table.race(f"{len(articles)} JATS articles from Python, DTDs loaded", Calls("dtdkit", passes, articles), [peer], 8)
    table.race("The same on two threads, beside lxml on one", Calls("dtdkit", passes, articles, threads=2), [peer], 14)

    is_level = late <= early + 2
    sizes = f"{early:.1f} MB, then {late:.1f} MB"
    table.row(
        "Memory after 1,000, then 100,000 such calls", sizes, "", "level" if is_level else "grows", "level", is_level
    )
    return 1 if table.missed else 0


if __name__ == "__main__":
    sys.exit(main())
