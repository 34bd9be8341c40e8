"""Threads, signals, forks, stacks and memory: nothing ends or stalls the interpreter."""

from __future__ import annotations

import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import dtdkit
from support import INVALID, VALID, in_new_interpreter

# An entity that expands for hours, from two small files.
ENDLESS = """
from pathlib import Path
Path("part.ent").write_text("<a/>" * 250_000)
levels = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 100}">' for n in range(4))
subset = f'<!ELEMENT r (a*)><!ELEMENT a EMPTY><!ENTITY e0 SYSTEM "part.ent">{levels}'
Path("endless.xml").write_text(f"<!DOCTYPE r [{subset}]><r>&e4;</r>")
limits = {"entity-growth": 2**60}
"""


def test_one_checker_serves_many_threads() -> None:
    checker = dtdkit.Checker()
    with ThreadPoolExecutor(8) as pool:
        reports = list(pool.map(checker.validate, ["valid.xml", INVALID] * 200))
    assert [report.errors for report in reports] == [0, 2] * 200


@pytest.mark.parametrize("fetch", [False, True])
@pytest.mark.parametrize("source", ['"endless.xml"', 'Path("endless.xml").read_bytes()'])
def test_other_threads_run_meanwhile_and_ctrl_c_comes_through(source: str, fetch: bool) -> None:
    script = f"""
import signal, threading
checker = dtdkit.Checker(limits=limits, fetch={fetch})
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
try:
    checker.validate({source})
except KeyboardInterrupt:
    print("interrupted", checker.validate("valid.xml").passed)
"""
    assert in_new_interpreter(ENDLESS + script) == "interrupted True"


def test_the_interpreter_may_end_during_a_check() -> None:
    script = """
import threading, time
threading.Thread(target=dtdkit.Checker(limits=limits).validate, args=["endless.xml"], daemon=True).start()
time.sleep(0.2)
print("ending")
"""
    assert in_new_interpreter(ENDLESS + script) == "ending"


def test_the_interpreter_may_end_during_a_read() -> None:
    script = """
import threading, time
reading = threading.Event()
class Slow:
    def read(self, size):
        reading.set()
        time.sleep(0.001)
        return b"<a>"
threading.Thread(target=dtdkit.Checker().validate, args=[Slow()], daemon=True).start()
reading.wait()
print("ending")
"""
    assert in_new_interpreter(script) == "ending"


@pytest.mark.parametrize("fetch", [False, True])
def test_a_file_is_read_on_the_callers_thread_and_may_use_the_checker(fetch: bool) -> None:
    checker = dtdkit.Checker(fetch=fetch)
    threads = set()

    class Reentrant:
        pieces = iter([VALID[:40], VALID[40:], b""])

        def read(self, size: int) -> bytes:
            threads.add(threading.get_ident())
            assert checker.validate(VALID).passed
            return next(self.pieces)

    assert checker.validate(Reentrant()).passed
    assert threads == {threading.get_ident()}


def test_endless_reentry_is_a_recursion_error() -> None:
    script = """
        checker = dtdkit.Checker()
        class Endless:
            def read(self, size):
                return checker.validate(self)
        try:
            checker.validate(Endless())
        except RecursionError:
            print("raised")
    """
    assert in_new_interpreter(script) == "raised"


def test_deep_input_on_a_small_stack() -> None:
    script = """
        import io, threading
        from xml.etree import ElementTree
        from lxml import etree

        def nested(module, depth):
            root = element = module.Element("a")
            for _ in range(depth):
                element = module.SubElement(element, "a")
            return root

        def work():
            dtd = dtdkit.Dtd.from_string("<!ELEMENT a (a?)>")
            deep = b"<a>" * 40_000 + b"</a>" * 40_000
            print(dtd.validate(io.BytesIO(deep)).passed, dtd.repair(deep[:-9]).passed)
            print(*(dtd.validate(tree).passed for tree in trees))
            model = dtdkit.Dtd.from_model("(" * 900 + "a?, a" + ")*" * 900)
            print(len(str(model.lint())) > 0, model.explain(automaton="minimal").deterministic)

        trees = [nested(ElementTree, 10_000), nested(etree, 10_000), nested(ElementTree, 50_001)]
        threading.stack_size(128 << 10)
        thread = threading.Thread(target=work)
        thread.start()
        thread.join()
        import os, sys
        sys.stdout.flush()
        os._exit(0)  # Freeing such trees is their own modules' matter.
    """
    assert in_new_interpreter(script).split() == ["True", "False", "True", "True", "False", "True", "False"]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_fork_does_not_wait_for_a_thread_that_is_gone() -> None:
    declarations = "".join(f"<!ELEMENT e{number} (a, b, c)>" for number in range(200_000))
    Path("book.dtd").write_text(Path("book.dtd").read_text() + declarations)
    script = """
        import os, signal, threading, time
        checker = dtdkit.Checker()
        threading.Thread(target=checker.validate, args=["valid.xml"]).start()
        time.sleep(0.03)
        if os.fork() == 0:
            signal.alarm(60)
            os._exit(0 if checker.validate("valid.xml").passed else 1)
        print(os.wait()[1])
    """
    assert in_new_interpreter(script) == "0"


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_memory_stays_level() -> None:
    script = """
        import io, os
        checker = dtdkit.Checker()
        valid, invalid = open("valid.xml", "rb").read(), open("invalid.xml", "rb").read()

        def megabytes_after(calls):
            for number in range(calls // 10):
                for _ in range(4):
                    checker.validate("valid.xml")
                    checker.validate(io.BytesIO(valid), name=f"{number}.xml")
                checker.validate(valid, root="book")
                checker.validate(invalid).findings
            return int(open("/proc/self/statm").read().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6

        before = megabytes_after(5_000)
        print(megabytes_after(100_000) - before)
    """
    assert float(in_new_interpreter(script)) < 2


def test_ctrl_c_does_not_wait_for_the_search_for_repairs() -> None:
    """This search would outlast the time that a new interpreter is given."""
    script = """
        import signal, threading
        dtd = dtdkit.Dtd.from_string("<!ELEMENT r (a*)><!ELEMENT a (#PCDATA|b)*><!ELEMENT b (#PCDATA)>")
        document = b"<r>" + b"<a>x & y<b>y</a>" * 1_000_000 + b"</r>"
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
        try:
            dtd.repair(document)
        except KeyboardInterrupt:
            print("interrupted")
    """
    assert in_new_interpreter(script) == "interrupted"
