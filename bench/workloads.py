"""Writes the benchmark's generated inputs. Each is written once, and kept."""
import gzip
import random
import shutil

KANJIDIC = "/usr/share/edict/kanjidic2.xml.gz"
WORDS = """the a of to and in is that for with each when server file option value request cache network user
table record index before after starts reads writes keeps returns configuration directory connection""".split()
WIDE_SHAPES = ["(e1|…|en)*", "(e1?,…,en?)", "(e1*,…,en*)*", "(e1?,…,en?,x,e1?,…,en?)"]


def written(path, pieces):
    if not path.exists():
        unfinished = path.with_suffix(".part")
        with unfinished.open("w", encoding="utf-8") as file:
            file.writelines(pieces())
        unfinished.rename(path)
    return path


def filled(folder, fill):
    """The same for a folder, which `fill` is called with."""
    if not folder.exists():
        unfinished = folder.with_suffix(".part")
        shutil.rmtree(unfinished, ignore_errors=True)
        unfinished.mkdir()
        fill(unfinished)
        unfinished.rename(folder)
    return folder


def gzipped(path):
    """A copy packed as `gzip` does by default."""
    packed = path.with_name(path.name + ".gz")
    if not packed.exists():
        unfinished = packed.with_suffix(".part")
        with path.open("rb") as source, gzip.open(unfinished, "wb", compresslevel=6) as target:
            shutil.copyfileobj(source, target)
        unfinished.rename(packed)
    return packed


def words(chance, count):
    return " ".join(chance.choices(WORDS, k=count))


def kanjidic(folder, megabytes):
    """KANJIDIC's records, repeated up to a size."""

    def pieces():
        with gzip.open(KANJIDIC, "rt", encoding="utf-8") as source:
            head, rest = source.read().split("</header>\n")
        records = [record + "</character>\n" for record in rest.split("</character>\n")[:-1]]
        yield head + "</header>\n"
        size = 0
        while size < megabytes * 1_000_000:
            for record in records:
                if size < megabytes * 1_000_000:
                    size += len(record.encode())
                    yield record
        yield "</kanjidic2>\n"

    return written(folder / f"kanjidic-{megabytes}.xml", pieces)


def wide(folder, shape, n):
    """A DTD with one wide model, and a document that uses every name in it."""
    names = [f"e{number}" for number in range(1, n + 1)]
    optional = ",".join(f"{name}?" for name in names)
    model = [f"({'|'.join(names)})*", f"({optional})", f"({optional.replace('?', '*')})*", f"({optional},x,{optional})"][shape]
    children = names + ["x"] + names if shape == 3 else names
    declarations = lambda: [f"<!ELEMENT r {model}>\n", *(f"<!ELEMENT {name} EMPTY>\n" for name in names + ["x"])]
    dtd = written(folder / f"wide-{shape}-{n}.dtd", declarations)
    content = lambda: [f'<!DOCTYPE r SYSTEM "{dtd.name}">\n<r>\n', *(f"<{name}/>\n" for name in children), "</r>\n"]
    return dtd, written(dtd.with_suffix(".xml"), content)


def ids(folder, n):
    """Each element has an ID, and refers to one anywhere in the document."""

    def pieces():
        choose = random.Random(1).randrange
        yield "<!DOCTYPE r [<!ELEMENT r (n*)><!ELEMENT n EMPTY><!ATTLIST n id ID #REQUIRED to IDREF #REQUIRED>]>\n<r>\n"
        yield from (f'<n id="n{number}" to="n{choose(n)}"/>\n' for number in range(n))
        yield "</r>\n"

    return written(folder / f"ids-{n}.xml", pieces)


def japanese(folder, megabytes):
    paragraph = "<p>" + "朝の駅で友人を待ちながら、昨日読んだ本（全三巻）のことを考えていた。" * 12 + "</p>\n"
    count = megabytes * 1_000_000 // len(paragraph.encode())
    head = "<!DOCTYPE r [<!ELEMENT r (p*)><!ELEMENT p (#PCDATA)>]>\n<r>\n"
    return written(folder / f"japanese-{megabytes}.xml", lambda: [head, *[paragraph] * count, "</r>\n"])


def errors(folder, n):
    lines = ["<row><b/></row>\n", "<row><a/><b/><b/></row>\n", '<row k="1"><a/><b/></row>\n', "<stranger/>\n"]
    head = "<!DOCTYPE r [<!ELEMENT r (row*)><!ELEMENT row (a, b)><!ELEMENT a EMPTY><!ELEMENT b EMPTY>]>\n<r>\n"
    return written(folder / f"errors-{n}.xml", lambda: [head, *lines * (n // len(lines)), "</r>\n"])
