#!/usr/bin/env python3
"""Times the language server over its protocol, and prints rows of the benchmark's table.

Run as: editor.py BINARY. Needs the data that ../shared/acceptance/install installs. Exits 1 if a target is missed.
"""
import json
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

JATS = Path(__file__).resolve().parent.parent.parent / "shared" / "acceptance" / "real" / "jats"


class Editor:
    """Counts columns in characters."""

    def __init__(self, binary, folder):
        self.server = subprocess.Popen([binary, "server"], cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.count = 0
        completion = {"completionItem": {"snippetSupport": True}}
        capabilities = {"general": {"positionEncodings": ["utf-32"]}, "textDocument": {"completion": completion}}
        self.send("initialize", {"rootUri": folder.as_uri(), "capabilities": capabilities}, id=0)
        self.wait(lambda message: message.get("id") == 0)
        self.send("initialized", {})

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.server.stdin.close()
        self.server.wait()

    def write(self, body):
        self.server.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.server.stdin.flush()

    def send(self, method, params, **more):
        self.write(encoded(method, params, **more))

    def wait(self, *conditions):
        """The first message that meets each condition."""
        found = {}
        while len(found) < len(conditions):
            length = int(self.server.stdout.readline().split(b":")[1])
            message = json.loads(self.server.stdout.read(length + 2))
            found.update({index: message for index, holds in enumerate(conditions) if index not in found and holds(message)})
        return [found[index] for index in range(len(conditions))]

    def open(self, path):
        self.write(opening(path))
        self.wait(findings_of(path))

    def edit(self, path, start, end, text):
        self.count += 1
        change = {"range": {"start": start, "end": end}, "text": text}
        self.send("textDocument/didChange", {"textDocument": {"uri": path.as_uri(), "version": self.count}, "contentChanges": [change]})

    def megabytes(self, field):
        return int(re.search(rf"{field}:\s*(\d+)", Path(f"/proc/{self.server.pid}/status").read_text())[1]) / 1024


def encoded(method, params, **more):
    return json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}, ensure_ascii=False).encode()


def opening(path):
    document = {"uri": path.as_uri(), "languageId": "xml", "version": 0, "text": path.read_text(encoding="utf-8")}
    return encoded("textDocument/didOpen", {"textDocument": document})


def findings_of(path):
    uri = path.as_uri()
    return lambda message: message.get("method") == "textDocument/publishDiagnostics" and message["params"]["uri"] == uri


def errors(message):
    return [one for one in message["params"]["diagnostics"] if one["severity"] == 1]


def position(text, offset):
    return {"line": text.count("\n", 0, offset), "character": offset - text.rfind("\n", 0, offset) - 1}


def expect(holds, what):
    if not holds:
        sys.exit(f"the server is wrong: {what}")


def row(work, ours, peers, result, target, holds):
    print(f"| {work} | {ours} | {peers} | {result} | {target}{'' if holds else ', MISSED'} |", flush=True)
    return holds


def first_findings(binary, folder, article):
    """Both times run from the start of the process."""
    message = opening(article)
    served, validated = [], []
    for _ in range(41):
        start = time.perf_counter()
        with Editor(binary, folder) as editor:
            editor.write(message)
            [found] = editor.wait(findings_of(article))
            served.append(time.perf_counter() - start)
        expect(not errors(found), "a valid article has errors")

        start = time.perf_counter()
        subprocess.run([binary, "validate", "--quiet", article], cwd=folder, check=True)
        validated.append(time.perf_counter() - start)

    ours, command = statistics.median(served) * 1000, statistics.median(validated) * 1000
    work = "Language server: first findings for a JATS article, from its start"
    return row(work, f"{ours:.1f} ms", f"`dtdkit validate` {command:.1f} ms", f"{ours / command:.1f}× the time", "at most 2×", ours <= 2 * command)


def grown(text, size):
    """An article whose body is repeated, with other IDs each time."""
    start, end = text.index("<body>") + len("<body>"), text.index("</body>")
    body = text[start:end]
    copies = (size - len(text.encode())) // len(body.encode()) + 1
    more = (re.sub(r' id="([^"]*)"', rf' id="\1.copy{number}"', body) for number in range(copies))
    return text[:end] + "".join(f"<sec><title/>{copy}</sec>" for copy in more) + text[end:]


def keystroke(binary, folder, article):
    """A tag is typed in the middle of the text, which is not well-formed meanwhile, and taken back."""
    large = folder / "large.xml"
    text = grown(article.read_text(encoding="utf-8"), 1_000_000)
    large.write_text(text, encoding="utf-8")
    subprocess.run([binary, "validate", "--quiet", large], cwd=folder, check=True)
    start = position(text, text.index("<p>", len(text) // 2) + len("<p>"))
    after = lambda count: {**start, "character": start["character"] + count}

    times = []
    with Editor(binary, folder) as editor:
        editor.open(large)
        for _ in range(10):
            for typed, key in enumerate("<ital"):
                began = time.perf_counter()
                editor.edit(large, after(typed), after(typed), key)
                editor.send("textDocument/completion", {"textDocument": {"uri": large.as_uri()}, "position": after(typed + 1)}, id=1)
                found, offered = editor.wait(findings_of(large), lambda message: message.get("id") == 1)
                times.append(time.perf_counter() - began)
                expect(errors(found), "half a tag is no error")
                expect(any(item["label"] == "italic" for item in offered["result"]["items"]), "`italic` is not offered")
            editor.edit(large, start, after(len("<ital")), "")
            expect(not errors(*editor.wait(findings_of(large))), "the error stays")

    median = statistics.median(times) * 1000
    work = "Language server: findings and completion after a keystroke in 1 MB of JATS"
    return row(work, f"{median:.1f} ms", "", f"the slowest of {len(times)} took {max(times) * 1000:.0f} ms", "30 ms", median <= 30)


def memory(binary, folder, article):
    """Each edit is checked before the next, in the module and in the article that depends on it."""
    with Editor(binary, folder) as editor:
        editor.open(article)
        text = article.read_text(encoding="utf-8")
        place = {"textDocument": {"uri": article.as_uri()}, "position": position(text, text.index("<p>") + 1)}
        editor.send("textDocument/definition", place, id=1)
        [answer] = editor.wait(lambda message: message.get("id") == 1)
        module = next(path for path in folder.rglob("*.ent") if path.as_uri() == answer["result"]["uri"])
        editor.open(module)

        end = {"line": 1_000_000, "character": 0}
        sizes = []
        for number in range(1000):
            editor.edit(module, end, end, f'<!ENTITY added{number} "{number}">\n')
            found = editor.wait(findings_of(module), findings_of(article))
            expect(not errors(found[1]), "an added entity is an error")
            sizes.append(editor.megabytes("VmRSS"))
        peak = editor.megabytes("VmHWM")

    early, late = max(sizes[:100]), max(sizes[-100:])
    is_level = late <= early + 5
    result = f"{'level' if is_level else 'grows'}, at most {peak:.0f} MB"
    work = "Language server: memory after 100, then 1,000 edits to a JATS module"
    return row(work, f"{early:.1f} MB, then {late:.1f} MB", "", result, "100 MB, level", is_level and peak < 100)


def main():
    binary = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch).resolve()
        shutil.copytree(JATS / "dtd", folder / "dtd")
        (folder / "dtdkit.toml").write_text('version = 1\ncatalogs = ["dtd/catalog.xml"]\n')

        rows = [line.split("\t") for line in (JATS.parent.parent / "real-xml.tsv").read_text().splitlines()]
        valid = [JATS / row[1].split()[-1] for row in rows if row[0] == "real/jats" and row[1].startswith("validate") and row[2] == "0"]
        valid.sort(key=lambda file: file.stat().st_size)
        article = Path(shutil.copyfile(valid[len(valid) // 2], folder / "article.xml"))
        results = [measure(binary, folder, article) for measure in (first_findings, keystroke, memory)]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
