"""`dtdkit vendor` takes JATS 1.1 from loopback servers, through a redirect from http to https.

Run as: vendor_jats.py BINARY ACCEPTANCE_FOLDER
"""
import functools
import http.server
import os
import re
import ssl
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

binary, jats = Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve() / "real/jats"
DOCTYPE = re.compile(rb'(<!DOCTYPE article\s+PUBLIC\s+"[^"]* v1\.1 20151215//EN"\s+")(?:[^"]*/)?([^"/]*")')
requests = []


class Files(http.server.SimpleHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def log_message(self, *_):
        requests.append(self.path)


class Moved(Files):
    def do_GET(self):
        self.send_response(301)
        self.send_header("Location", f"https://127.0.0.1:{secure.server_port}/1.1/{self.path.rsplit('/')[-1]}")
        self.send_header("Content-Length", "0")
        self.end_headers()


def dtdkit(*arguments, trusts=True):
    environment = {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")}
    environment.update(XML_CATALOG_FILES="", SGML_CATALOG_FILES="")
    environment.update({"SSL_CERT_FILE": str(certificate)} if trusts else {})
    return subprocess.run([binary, *arguments], cwd=project, env=environment, capture_output=True, text=True)


with tempfile.TemporaryDirectory() as scratch:
    project, certificate, key = (Path(scratch, name) for name in ("project", "certificate.pem", "key.pem"))
    subprocess.run(
        ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-days", "1", "-subj", "/CN=test", "-out", certificate, "-keyout", key,
         "-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=critical,CA:FALSE"],
        check=True, capture_output=True,
    )
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    secure = http.server.ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(Files, directory=jats / "dtd"))
    secure.socket = context.wrap_socket(secure.socket, server_side=True)
    plain = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Moved)
    for server in (secure, plain):
        threading.Thread(target=server.serve_forever, daemon=True).start()

    project.mkdir()
    old_place = f"http://127.0.0.1:{plain.server_port}/archiving/1.1/".encode()
    for article in jats.rglob("*.xml"):
        text, found = DOCTYPE.subn(lambda match: match[1] + old_place + match[2], article.read_bytes(), 1)
        if found:
            (project / article.name).write_bytes(text)
    articles = sorted(path.name for path in project.iterdir())
    assert articles and dtdkit("validate", *articles).returncode == 2

    untrusted = dtdkit("vendor", trusts=False)
    assert untrusted.returncode == 2 and "certificate" in untrusted.stderr, untrusted.stderr
    vendored = dtdkit("vendor")
    assert vendored.returncode == 0, vendored.stderr
    asked = len(requests)
    assert dtdkit("vendor").returncode == 0 and len(requests) == asked

    for server in (secure, plain):
        server.shutdown()
        server.server_close()
    for arguments in (["validate", "--confine", ".", *articles], ["check", "--deny", "input/guessed"]):
        run = dtdkit(*arguments)
        assert run.returncode == 0 and f"checked {len(articles)} document" in run.stderr and "alone" not in run.stderr, run
    print(f"vendor: {len(articles)} JATS 1.1 articles validate with the servers gone;", re.search(r"copied \d+ files", vendored.stderr)[0])
