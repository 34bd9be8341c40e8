"""Checks on published DTDs and documents that the acceptance tables do not hold."""
import json
import re
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

BINARY, ACCEPTANCE = (Path(argument).resolve() for argument in sys.argv[1:])
DOCBOOK = Path("/usr/share/xml/docbook/schema/dtd")
JATS = ACCEPTANCE / "real/jats/dtd"


def dtdkit(*arguments, text=None):
    run = subprocess.run([BINARY, *arguments, "--no-config", "--format=json", "--max-errors=0"], input=text, capture_output=True, text=True)
    return run.returncode, [json.loads(line) for line in run.stdout.splitlines()], run.stderr


def cldr_validates_in_one_call():
    status, _, summary = dtdkit("validate", *Path("/usr/share/unicode/cldr").rglob("*.xml"))
    assert status == 0 and int(summary.split()[1]) > 2000, summary


def docbook_resolves_through_the_system_catalog():
    doctype = '<!DOCTYPE article PUBLIC "-//OASIS//DTD DocBook XML V4.5//EN" "http://www.oasis-open.org/docbook/xml/4.5/docbookx.dtd">'
    article = doctype + "\n<article>\n<title>A&mdash;B</title>\n{}\n</article>"
    assert dtdkit("validate", "-", text=article.format("<para/>"))[:2] == (0, [])
    status, findings, _ = dtdkit("validate", "-", text=article.format("<chapter><title/><para/></chapter>"))
    assert (status, [finding["line"] for finding in findings]) == (1, [4]), findings


def stock_dtds_give_no_lints():
    for dtd in [DOCBOOK / "4.5/docbookx.dtd", JATS / "1.3/JATS-archivearticle1-3.dtd"]:
        assert dtdkit("lint", dtd)[:2] == (0, []), dtd


def rewrites_are_decided_and_short():
    dtd = ACCEPTANCE / "models/plain.dtd"
    lines, findings = dtd.read_text().splitlines(), dtdkit("lint", "--allow=lint/", dtd)[1]
    names = lambda model: len(re.findall(r"\w+", model))
    found = [finding for finding in findings if finding["rewrite"] == "found"]
    growth = statistics.median(names(one["suggestion"]) / names(lines[one["line"] - 1].split(None, 2)[2]) for one in found)
    decided = sum(finding["rewrite"] != "too-large" for finding in findings) / len(findings)
    assert decided >= 0.98 and growth <= 1.5, (decided, growth)


def xmllint_agrees_on_every_diff_example():
    accepts = lambda file: subprocess.run(["xmllint", "--valid", "--noout", "--nonet", "--nocatalogs", file], capture_output=True).returncode == 0
    for new, old in [(DOCBOOK / "4.4/docbookx.dtd", DOCBOOK / "4.5/docbookx.dtd"), (JATS / "1.1/JATS-archivearticle1.dtd", JATS / "1.3/JATS-archivearticle1-3.dtd")]:
        assert dtdkit("diff", old, old)[:2] == (0, []) and dtdkit("diff", new, old)[0] == 0
        with tempfile.TemporaryDirectory() as folder:
            findings = dtdkit("diff", old, new, "--examples", folder)[1]
            examples = sorted(Path(folder).iterdir())
            assert len(examples) == sum(finding["severity"] == "error" for finding in findings) > 100
            for example in examples:
                assert accepts(example), example.read_text()
                example.write_text(example.read_text().replace(str(old), str(new)))
                assert not accepts(example), example.read_text()


for check in [
    cldr_validates_in_one_call,
    docbook_resolves_through_the_system_catalog,
    stock_dtds_give_no_lints,
    rewrites_are_decided_and_short,
    xmllint_agrees_on_every_diff_example,
]:
    check()
    print("ok:", check.__name__.replace("_", " "))
