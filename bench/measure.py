"""Times whole processes, and prints the rows of the table."""
import os
import shlex
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path


@dataclass
class Command:
    """One or more processes, run one after the other, that must each end with `status`."""

    name: str
    calls: list
    env: dict = field(default_factory=dict)
    status: int = 0
    folder: Path = None

    def seconds(self):
        env = {**os.environ, **self.env} if self.env else None
        start = time.perf_counter()
        for call in self.calls:
            ended = subprocess.run(call, env=env, cwd=self.folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            self.check(ended, call)
        return time.perf_counter() - start

    def output(self):
        [call] = self.calls
        ended = subprocess.run(call, env={**os.environ, **self.env}, cwd=self.folder, capture_output=True, text=True)
        self.check(ended, call)
        return ended.stdout

    def peak_megabytes(self):
        [call] = self.calls
        env = {**os.environ, **self.env}
        ended = subprocess.run(["/usr/bin/time", "-f", "%M", *call], env=env, cwd=self.folder, capture_output=True, text=True)
        self.check(ended, call)
        return int(ended.stderr.split()[-1]) / 1024

    def check(self, ended, call):
        if ended.returncode != self.status:
            sys.exit(f"verdicts differ: exit {ended.returncode}, not {self.status}, from {shlex.join(map(str, call))[:300]}")


def medians(commands):
    """The median time of each, taking turns. Quick commands run more often.

    A first run warms the file cache. It counts only if it is so long that the cache makes no difference.
    """
    first = [command.seconds() for command in commands]
    runs = [0 if seconds > 10 else 3 if seconds > 1 else 9 if seconds > 0.1 else 31 for seconds in first]

    times = [[] for _ in commands]
    for turn in range(max(runs)):
        for command, wanted, taken in zip(commands, runs, times):
            if turn < wanted:
                taken.append(command.seconds())
    return [statistics.median(taken or [once]) for taken, once in zip(times, first)]


def shown(seconds):
    if seconds >= 1:
        return f"{seconds:.2f} s"
    return f"{seconds * 1000:.1f} ms" if seconds < 0.1 else f"{seconds * 1000:.0f} ms"


class Table:
    """Prints each row as it is measured, and remembers those that miss their target."""

    def __init__(self, has_heading=True):
        self.missed = []
        if has_heading:
            print("| work | dtdkit | peers | result | target |\n|---|---|---|---|---|", flush=True)

    def row(self, work, ours, others, result, target, holds):
        print(f"| {work} | {ours} | {others} | {result} | {target}{'' if holds else ', MISSED'} |", flush=True)
        if not holds:
            self.missed.append(work)

    def rows_of(self, call):
        """Runs a script that prints rows of its own, and fails if one misses its target."""
        if subprocess.run(call).returncode != 0:
            self.missed.append(shlex.join(map(str, call)))

    def race(self, work, ours, peers, target):
        """Ours must be `target` times as fast as the fastest peer."""
        our_time, *times = medians([ours, *peers])
        ratio = min(times) / our_time
        others = ", ".join(f"{peer.name} {shown(seconds)}" for peer, seconds in zip(peers, times))
        digits = 2 if ratio < 2 else 1
        self.row(work, shown(our_time), others, f"{ratio:.{digits}f}× as fast", f"{target}×", ratio >= target)

    def cost(self, work, ours, base, most):
        """Ours may take `most` times as long as `base`."""
        our_time, base_time = medians([ours, base])
        ratio = our_time / base_time
        other = f"{base.name} {shown(base_time)}"
        self.row(work, shown(our_time), other, f"{ratio:.1f}× the time", f"at most {most}×", ratio <= most)

    def growth(self, work, command_for, size):
        """Ten times the input may take fifteen times as long."""
        small, large = medians([command_for(size), command_for(10 * size)])
        result = f"{large / small:.1f}× the time"
        self.row(work, f"{shown(small)}, then {shown(large)}", "", result, "at most 15×", large <= 15 * small)

    def memory(self, work, smaller, larger, others, most, slack):
        """The larger input may take `most` megabytes, and `slack` more than the smaller one."""
        small = smaller.peak_megabytes()
        large = larger.peak_megabytes()
        is_flat = large <= small + slack
        ours = f"{small:.1f} MB, then {large:.1f} MB"
        self.row(work, ours, others, "flat" if is_flat else "grows", f"{most} MB, flat", is_flat and large <= most)
