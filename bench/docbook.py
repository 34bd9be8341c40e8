"""Writes the DocBook inputs: one long SGML book, and XML articles that customise their DTD."""
import random

from workloads import filled, words, written


def sgml_book(folder, megabytes):
    """A book that leaves out the end tags that DocBook 4.5 lets it, and shortens some of the others."""
    chance = random.Random(1)

    def phrase():
        word = words(chance, 1)
        marked = [
            f"<emphasis>{word}</emphasis>",
            f"<literal>{word}</>",
            f"<filename>/etc/{word}</filename>",
            f'<ulink url="https://example.org/{word}">{word}</ulink>',
            f"<xref linkend=c{chance.randint(1, chapters)}>",
            "&mdash;",
        ]
        return f"{words(chance, chance.randint(3, 12))} {chance.choice(marked)}"

    def para():
        return "<para>" + "\n".join(phrase() for _ in range(chance.randint(1, 3))) + ".\n"

    def items():
        return "<itemizedlist>\n" + "".join(f"<listitem>{para()}" for _ in range(4)) + "</itemizedlist>\n"

    def table():
        rows = "".join("<row>" + "".join(f"<entry>{words(chance, 2)}" for _ in range(3)) + "\n" for _ in range(4))
        return f"<informaltable frame=all><tgroup cols=3><tbody>\n{rows}</tgroup></informaltable>\n"

    def listing():
        return f"<programlisting>\n{words(chance, 6)} &lt; {words(chance, 2)}\n</programlisting>\n"

    def section(name):
        blocks = chance.choices([para, items, table, listing], weights=[7, 1, 1, 1], k=8)
        return f'<sect1 id="{name}"><title>{words(chance, 4)}</title>\n' + "".join(block() for block in blocks)

    def pieces():
        nonlocal chapters
        yield '<!DOCTYPE book PUBLIC "-//OASIS//DTD DocBook V4.5//EN">\n<book><title>A long manual</title>\n'
        size = 0
        while size < megabytes * 1_000_000:
            chapters += 1
            sections = "".join(section(f"c{chapters}-{number}") for number in range(10))
            chapter = f"<chapter id=c{chapters}><title>{words(chance, 3)}</title>\n{sections}"
            size += len(chapter)
            yield chapter
        yield "</book>\n"

    chapters = 0
    return written(folder / f"book-{megabytes}.sgml", pieces)


def article(number, customisation):
    """As in KDE's manuals: the internal subset sets a parameter entity, and names the program and its author."""
    chance = random.Random(number)
    para = lambda: f"<para>&app; {words(chance, 25)} <emphasis>{words(chance, 2)}</emphasis> &mdash; &version;.</para>\n"
    sections = "".join(f'<sect1 id="s{index}"><title>{words(chance, 3)}</title>\n{para()}{para()}</sect1>\n' for index in range(6))
    return f"""<?xml version="1.0"?>
<!DOCTYPE article PUBLIC "-//OASIS//DTD DocBook XML V4.5//EN" "http://www.oasis-open.org/docbook/xml/4.5/docbookx.dtd" [
  <!ENTITY app "<application>program{number}</application>">
  <!ENTITY % local.common.attrib "{customisation} CDATA #IMPLIED">
  <!ENTITY version "1.{number}">
]>
<article {customisation}="yes"><title>The &app; handbook</title>
{sections}</article>
"""


def articles(folder, count, alike):
    """Articles that add an attribute to every element: all the same one, or each its own."""

    def fill(target):
        for number in range(count):
            customisation = "reviewed" if alike else f"reviewed{number}"
            (target / f"{number:04}.xml").write_text(article(number, customisation))

    name = f"articles-{'alike' if alike else 'different'}-{count}"
    return sorted(filled(folder / name, fill).iterdir())
