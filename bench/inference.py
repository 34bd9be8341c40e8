"""Judges the DTDs that dtdkit and trang infer from half of some documents, by the other half.

Both get the same copies, without a DOCTYPE and with their entities expanded. The judge looks at content alone, and is
neither tool: it turns each content model into a regular expression.
"""
import os
import re
import subprocess
from dataclasses import dataclass
from xml.parsers import expat

TEXT = "#PCDATA"


def plain_copies(files, catalog, folder):
    folder.mkdir(parents=True, exist_ok=True)
    copies = [folder / f"{number:04}.xml" for number in range(len(files))]
    for file, copy in zip(files, copies):
        if not copy.exists():
            call = ["xmllint", "--nonet", "--huge", "--noent", "--loaddtd", "--dropdtd", "--output", copy, file]
            subprocess.run(call, env={**os.environ, "XML_CATALOG_FILES": str(catalog)}, check=True, stderr=subprocess.DEVNULL)
    return copies


def contents(file):
    """The distinct triples of an element's name, its children's names, and whether it has text."""
    found = set()
    open_elements = [["", [], False]]

    def start(name, _):
        open_elements[-1][1].append(name)
        open_elements.append([name, [], False])

    def text(data):
        open_elements[-1][2] |= bool(data.strip(" \t\r\n"))

    def end(_):
        name, children, has_text = open_elements.pop()
        found.add((name, tuple(children), has_text))

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.CharacterDataHandler, parser.EndElementHandler = start, text, end
    parser.Parse(file.read_bytes(), True)
    return found


class Judge:
    def __init__(self, dtd):
        self.models = dict(re.findall(r"<!ELEMENT\s+(\S+)\s+([^>]*)>", dtd))

    def accepts(self, name, children, has_text):
        model = self.models.get(name)
        if model is None or model == "ANY":
            return model is not None
        if TEXT in model or model == "EMPTY":
            return set(children) <= set(re.findall(r"[^\s|()*]+", model)) and not (has_text and model == "EMPTY")
        pattern = re.sub(r"[^\s|,()?*+]+", lambda word: f"(?:{re.escape(word[0])};)", model)
        return not has_text and re.fullmatch(re.sub(r"[\s,]", "", pattern), "".join(f"{child};" for child in children)) is not None


def swaps(children):
    for at in range(len(children) - 1):
        if children[at] != children[at + 1]:
            yield (*children[:at], children[at + 1], children[at], *children[at + 2 :])


@dataclass
class Score:
    """How many documents of the other half a DTD accepts, and how many wrong swaps it refuses."""

    accepted: int
    refused: int


def compare(dtds, documents):
    """Gives a score for each DTD, and the number of swaps.

    `documents` pairs the contents of each with its real DTD. A swap of two neighbours counts if the real DTD refuses it,
    and if every inferred one accepts that element as it was.
    """
    judges = [Judge(dtd) for dtd in dtds]
    wrong = set()
    for found, real in documents:
        for name, children, has_text in found:
            if all(judge.accepts(name, children, has_text) for judge in judges):
                wrong.update((name, other, has_text) for other in swaps(children) if not real.accepts(name, other, has_text))

    def score(judge):
        accepted = sum(all(judge.accepts(*element) for element in found) for found, _ in documents)
        return Score(accepted, sum(not judge.accepts(*element) for element in wrong))

    return [score(judge) for judge in judges], len(wrong)
