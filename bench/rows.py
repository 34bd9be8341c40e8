"""The rows of the benchmark: what each runs, beside what, and its target."""
import re
import shlex
import shutil
import subprocess
import sys

import docbook
import inference
import repository
import workloads
from measure import Command
from needs import ACCEPTANCE, CLDR, ROOT, Needs

XML_CATALOG = "/etc/xml/catalog"
SGML_CATALOG = "/etc/sgml/catalog"
VALIDATE_SGML = ["validate", "--sgml", "--catalog", SGML_CATALOG]

# By name, in the order of the table. Each name is a method of `Rows`.
NEEDS = {}


def row(*packages, acceptance=False):
    def register(method):
        NEEDS[method.__name__] = Needs(packages, acceptance)
        return method

    return register


def valid_files(table, folder):
    rows = [line.split("\t") for line in (ACCEPTANCE / table).read_text().splitlines()]
    wanted = [row for row in rows if row[0] == folder and row[1].startswith("validate") and row[2] == "0"]
    return [(ACCEPTANCE / table).parent / folder / shlex.split(row[1])[-1] for row in wanted]


def has_no_c1_bytes(path):
    return not any(0x80 <= byte < 0xA0 for byte in set(path.read_bytes()))


def onsgmls(files):
    """It reads one document a run."""
    return Command("onsgmls", [["onsgmls", "-s", "-c", SGML_CATALOG, file] for file in files])


def hook_arguments():
    """Those of the first hook that pre-commit is offered."""
    entry = re.search(r"^ *entry: dtdkit (.*)", (ROOT / ".pre-commit-hooks.yaml").read_text(), re.MULTILINE)
    return shlex.split(entry[1])


class Rows:
    def __init__(self, binary, data, table):
        self.binary = binary
        self.data = data
        self.table = table

    def ours(self, *arguments, name="dtdkit", status=0):
        return Command(name, [[self.binary, *arguments, "--no-config"]], status=status)

    def with_catalog(self, work, catalog, files, target):
        peer = Command("xmllint", [["xmllint", "--valid", "--huge", "--nonet", "--noout", *files]], {"XML_CATALOG_FILES": str(catalog)})
        self.table.race(work, self.ours("validate", "--catalog", catalog, *files), [peer], target)

    @row("kanjidic-xml", "libxerces-c-samples", "libxml2-utils", "rxp")
    def large(self):
        file = workloads.kanjidic(self.data, 250)
        peers = [
            Command("Xerces-C", [["SAXCount", "-v=always", file]]),
            Command("xmllint", [["xmllint", "--valid", "--stream", "--noout", file]]),
            Command("rxp", [["rxp", "-V", "-s", file]]),
        ]
        self.table.race("One document of 250 MB, one core", self.ours("validate", "--jobs", "1", file), peers, 7)

    @row("kanjidic-xml", "rxp")
    def namespaces(self):
        file = workloads.kanjidic(self.data, 250)
        ours = self.ours("validate", "--namespaces", "--jobs", "1", file)
        self.table.race("The same under `--namespaces`", ours, [Command("rxp", [["rxp", "-V", "-N", "-s", file]])], 6)

    @row("kanjidic-xml")
    def gzip(self):
        file = workloads.gzipped(workloads.kanjidic(self.data, 250))
        one_core = self.ours("validate", "--jobs", "1", file, name="`--jobs 1`")
        self.table.race("The same gzipped, two cores", self.ours("validate", "--jobs", "2", file), [one_core], 1.35)

    @row("unicode-cldr-core", "libxerces-c-samples", "libxml2-utils")
    def many(self):
        files = sorted(CLDR.rglob("*.xml"))
        peers = [
            Command("Xerces-C", [["SAXCount", "-v=always", *files]]),
            Command("xmllint", [["xmllint", "--valid", "--noout", *files]]),
        ]
        self.table.race(f"{len(files):,} CLDR files", self.ours("validate", *files), peers, 15)

    @row("libxml2-utils", acceptance=True)
    def dita(self):
        files = valid_files("real-xml.tsv", "real/dita13")
        self.with_catalog(f"{len(files)} DITA files", ACCEPTANCE / "real/dita13/dtd/catalog.xml", files, 100)

    @row("libxml2-utils", acceptance=True)
    def cold(self):
        files = sorted(valid_files("real-xml.tsv", "real/jats"), key=lambda file: file.stat().st_size)
        middle = files[len(files) // 2]
        self.with_catalog("One JATS article, cold start", ACCEPTANCE / "real/jats/dtd/catalog.xml", [middle], 3)

    @row("libxml2-utils", "trang", acceptance=True)
    def infer(self):
        for family, folder in [("DITA", "dita13"), ("JATS", "jats"), ("MusicXML", "musicxml")]:
            files = sorted(valid_files("real-xml.tsv", f"real/{folder}"))
            catalog = ACCEPTANCE / "real" / folder / "dtd/catalog.xml"
            copies = inference.plain_copies(files, catalog, self.data / "infer" / folder)
            seen, unseen = copies[::2], copies[1::2]

            theirs = self.data / "infer" / f"{folder}.dtd"
            ours = self.ours("infer", *seen)
            trang = Command("trang", [["trang", "-I", "xml", "-O", "dtd", *seen, theirs]])
            self.table.race(f"`infer` from {len(seen)} {family} files", ours, [trang], 10)

            real = [inference.Judge(self.ours("flatten", "--catalog", catalog, file).output()) for file in files[1::2]]
            documents = list(zip(map(inference.contents, unseen), real))
            (our, their), swaps = inference.compare([ours.output(), theirs.read_text()], documents)
            holds = our.accepted >= their.accepted and our.refused > their.refused
            work = f"Of the other {len(unseen)}, accepted; of {swaps:,} wrong swaps there, refused"
            self.table.row(work, f"{our.accepted}; {our.refused:,}", f"trang {their.accepted}; {their.refused:,}", "", "as many; more", holds)

    @row("libxml2-utils", "docbook-xml", acceptance=True)
    def xinclude(self):
        files = valid_files("xinclude/xinclude.tsv", "linux-pam")
        peer = Command("xmllint", [["xmllint", "--xinclude", "--postvalid", "--nonet", "--noout", *files]])
        ours = self.ours("validate", "--xinclude", "--catalog", XML_CATALOG, *files)
        self.table.race(f"{len(files)} Linux-PAM guides and pages under `--xinclude`, in one call", ours, [peer], 20)

    @row("libxml2-utils", "docbook-xml", "time")
    def customised(self):
        work = "1,000 DocBook articles that set the same parameter entity, and their own general entities"
        self.with_catalog(work, XML_CATALOG, docbook.articles(self.data, 1000, alike=True), 100)

        files = docbook.articles(self.data, 1000, alike=False)
        smaller, larger = [self.ours("validate", "--catalog", XML_CATALOG, *files[:count]) for count in (250, 1000)]
        self.table.memory("Peak memory when each sets it differently, 250 then 1,000", smaller, larger, "", most=150, slack=15)

    @row("git")
    def hook(self):
        root = repository.repository(self.data, 50_000)
        hook = lambda file: Command("dtdkit", [[self.binary, *hook_arguments(), file]], folder=root)

        alone = Command("`validate` on it", [[self.binary, "validate", repository.TOPIC]], folder=root)
        self.table.cost("The hook on one staged topic among 50,000", hook(repository.TOPIC), alone, 3)

        grep = Command("`grep -rlm1 DOCTYPE`", [["grep", "-rlm1", "--exclude-dir=.git", "DOCTYPE", "."]], folder=root)
        self.table.cost("The hook on a file with no DOCTYPE there", hook(repository.NOTICE), grep, 1.5)

    @row("git", "time", acceptance=True)
    def survey(self):
        root = self.data / "many-dtds"
        if not root.exists():
            shutil.copytree(ACCEPTANCE, root, copy_function=shutil.copyfile)
            (root / "plain.xml").write_text("<plain/>\n")
            subprocess.run(["git", "init", "--quiet"], cwd=root, check=True)
        ours = Command("dtdkit", [[self.binary, "check", "plain.xml"]], folder=root)
        grep = Command("`grep -rl`", [["grep", "-rl", "--exclude-dir=.git", "DOCTYPE", "."]], folder=root)
        self.table.cost("`check` on a file with no DOCTYPE, among thousands of DTDs", ours, grep, 3)
        peak = ours.peak_megabytes()
        self.table.row("Its peak memory", f"{peak:.0f} MB", "", "", "50 MB", peak <= 50)

    @row("opensp", "docbook")
    def book(self):
        file = docbook.sgml_book(self.data, 40)
        ours = self.ours(*VALIDATE_SGML, "--jobs", "1", file)
        self.table.race("40 MB of DocBook SGML with omitted end tags, one core", ours, [onsgmls([file])], 5)

    @row("opensp", "docbook", "linuxdoc-tools", acceptance=True)
    def sgml(self):
        files = valid_files("sgml.tsv", "sgml/docbook") + valid_files("sgml.tsv", "sgml/linuxdoc")
        # The default encoding of onsgmls takes any byte, but refuses some of UTF-8's.
        files = [file for file in files if has_no_c1_bytes(file)]
        work = f"{len(files)} DocBook and linuxdoc SGML files"
        self.table.race(f"{work}, in one call", self.ours(*VALIDATE_SGML, *files), [onsgmls(files)], 3)

        one_by_one = Command("dtdkit", [self.ours(*VALIDATE_SGML, file).calls[0] for file in files])
        self.table.race(f"{work}, a call each", one_by_one, [onsgmls(files)], 3)

    @row("kanjidic-xml", "libxerces-c-samples", "time")
    def memory(self):
        files = [workloads.kanjidic(self.data, size) for size in (25, 250)]
        peer = Command("Xerces-C", [["SAXCount", "-v=always", files[1]]])
        others = f"{peer.name} {peer.peak_megabytes():.1f} MB"
        plain = [self.ours("validate", "--jobs", "1", file) for file in files]
        self.table.memory("Peak memory, 25 MB then 250 MB", *plain, others, most=20, slack=1)

        packed = [self.ours("validate", "--jobs", "2", workloads.gzipped(file)) for file in files]
        self.table.memory("The same gzipped, two cores", *packed, "", most=20, slack=1)

    @row()
    def wide(self):
        for shape, title in enumerate(workloads.WIDE_SHAPES):
            title = title.replace("|", "\\|")
            for verb, which in (("lint", 0), ("validate", 1)):
                command_for = lambda n: self.ours(verb, workloads.wide(self.data, shape, n)[which])
                self.table.growth(f"`{verb}` with `{title}`, n = 10,000 then 100,000", command_for, 10_000)

    @row()
    def linear(self):
        def growth(work, write, size, status=0):
            self.table.growth(work, lambda n: self.ours("validate", write(self.data, n), status=status), size)

        growth("IDs and IDREFs, 300,000 then 3 million of each", workloads.ids, 300_000)
        growth("Japanese text, 25 MB then 250 MB", workloads.japanese, 25)
        growth("An error on each of 200,000 then 2 million lines", workloads.errors, 200_000, status=1)

    @row(acceptance=True)
    def python(self):
        """Measures the module that this checkout builds, whatever `--binary` says."""
        environment = self.data / "python"
        python = environment / "bin" / "python"
        subprocess.run([sys.executable, "-m", "venv", "--clear", environment], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", "lxml", ROOT], check=True)

        catalog = ACCEPTANCE / "real/jats/dtd/catalog.xml"
        self.table.rows_of([python, ROOT / "bench" / "from_python.py", catalog, *valid_files("real-xml.tsv", "real/jats")])

    @row(acceptance=True)
    def editor(self):
        self.table.rows_of([sys.executable, ROOT / "bench" / "editor.py", self.binary])
