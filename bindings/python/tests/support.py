from __future__ import annotations

import subprocess
import sys
import sysconfig
import textwrap
from pathlib import Path

import dtdkit

COMMAND = Path(sysconfig.get_path("scripts"), "dtdkit" + (sysconfig.get_config_var("EXE") or ""))
REPOSITORY = Path(__file__).resolve().parents[3]

BOOK_DTD = """\
<!ELEMENT book (title, chapter*)>
<!ELEMENT title (#PCDATA)>
<!ELEMENT chapter (title, p*)>
<!ATTLIST chapter id ID #IMPLIED>
<!ELEMENT p (#PCDATA)>
<!ENTITY dash "&#8212;">
"""
CATALOG = """\
<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">
<public publicId="-//Example//DTD Book//EN" uri="book.dtd"/>
</catalog>
"""
DOCTYPE = b'<!DOCTYPE book SYSTEM "book.dtd">\n'
PUBLIC_DOCTYPE = b'<!DOCTYPE book PUBLIC "-//Example//DTD Book//EN" "elsewhere.dtd">\n'
CONTENT = b"<book><title>Soup</title></book>\n"
VALID = DOCTYPE + CONTENT
INVALID = (
    DOCTYPE
    + b"""\
<book>
  <title>Soup</title>
  <chapter id="one"><title>Stock</title></chapter>

  <chapter id="one">
    <titel>Salt</titel>
  </chapter>
</book>
"""
)


def codes(report: dtdkit.Report) -> list[str]:
    return [finding.code for finding in report.findings]


def command(*arguments: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run([COMMAND, *arguments], capture_output=True, encoding="utf-8", check=False)


def in_new_interpreter(script: str) -> str:
    """For what could end or stall the interpreter. Gives what the script prints."""
    code = "import dtdkit\n" + textwrap.dedent(script)
    ended = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=120, check=False)
    assert ended.returncode == 0, ended.stderr
    return ended.stdout.strip()
