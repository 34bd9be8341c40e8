"""Checks on published DTDs and documents that the acceptance tables do not hold."""
import json
import os
import re
import shlex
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


def valid_documents(table, folder):
    rows = [line.split("\t") for line in (ACCEPTANCE / table).read_text().splitlines()]
    wanted = [row for row in rows if row[0] == folder and row[1].startswith("validate") and row[2] == "0"]
    return [ACCEPTANCE / folder / shlex.split(row[1])[-1] for row in wanted]


def flattened(source, flat, *flags):
    flat.write_bytes(subprocess.run([BINARY, "flatten", "--no-config", *flags, source], capture_output=True, check=True).stdout)
    assert "<!ENTITY %" not in flat.read_text()
    for old, new in [(source, flat), (flat, source)]:
        assert dtdkit("diff", *flags, old, new)[:2] == (0, []), (old, new)


def one_for_each_dtd(documents):
    """The last of those with each root and public identifier, and its DOCTYPE. None has an internal subset."""
    pattern = re.compile(rb"<!DOCTYPE\s+(\S+)\s+(PUBLIC\s+[\"'][^\"']*|SYSTEM)[^>\[]*>", re.IGNORECASE)
    doctypes = [(document, pattern.search(document.read_bytes())) for document in documents]
    return {doctype[1].lower() + doctype[2]: (document, doctype) for document, doctype in doctypes if doctype}.values()


def under_dtd(doctype, dtd, copy):
    copy.write_bytes(doctype.string.replace(doctype[0], b'<!DOCTYPE %s SYSTEM "%s">' % (doctype[1], bytes(dtd)), 1))
    return copy


def xmllint_reads_a_document_alike_under_its_flat_dtd():
    pam = [file for file in (ACCEPTANCE / "xinclude/linux-pam").rglob("*.8.xml") if b"xi:include" not in file.read_bytes()]
    families = [(ACCEPTANCE / f"real/{name}/dtd/catalog.xml", valid_documents("real-xml.tsv", f"real/{name}")) for name in ["jats", "dita13", "musicxml"]]
    for catalog, documents in [*families, ("/etc/xml/catalog", sorted(pam))]:
        assert one_for_each_dtd(documents), catalog
        for document, doctype in one_for_each_dtd(documents):
            with tempfile.TemporaryDirectory() as folder:
                flat = Path(folder) / "flat.dtd"
                flattened(document, flat, "--catalog", catalog)
                call = ["xmllint", "--valid", "--huge", "--nonet", "--c14n"]
                env = {**os.environ, "XML_CATALOG_FILES": str(catalog)}
                copy = under_dtd(doctype, flat, Path(folder) / "copy.xml")
                old, new = (subprocess.run([*call, file], env=env, capture_output=True, check=True).stdout for file in [document, copy])
                assert old == new, document


def onsgmls_reads_a_document_alike_under_its_flat_dtd():
    for name in ["docbook", "linuxdoc", "debiandoc"]:
        documents = one_for_each_dtd(valid_documents("sgml.tsv", f"sgml/{name}"))
        assert documents, name
        for document, doctype in documents:
            with tempfile.TemporaryDirectory() as folder:
                flat = Path(folder) / "flat.dtd"
                flattened(document, flat, "--sgml", "--catalog", "/etc/sgml/catalog")
                copy = under_dtd(doctype, flat, Path(folder) / "copy.sgml")
                call = ["onsgmls", "-c", "/etc/sgml/catalog"]
                old, new = (subprocess.run([*call, file], capture_output=True, check=True).stdout for file in [document, copy])
                assert old == new, document


for check in [
    cldr_validates_in_one_call,
    docbook_resolves_through_the_system_catalog,
    stock_dtds_give_no_lints,
    rewrites_are_decided_and_short,
    xmllint_agrees_on_every_diff_example,
    xmllint_reads_a_document_alike_under_its_flat_dtd,
    onsgmls_reads_a_document_alike_under_its_flat_dtd,
]:
    check()
    print("ok:", check.__name__.replace("_", " "))
