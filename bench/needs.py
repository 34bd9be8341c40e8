"""What a row needs beyond what the benchmark writes itself, and where to get it."""
import shutil
from dataclasses import dataclass
from pathlib import Path

from workloads import KANJIDIC

ROOT = Path(__file__).resolve().parent.parent
ACCEPTANCE = ROOT.parent / "shared" / "acceptance"
CLDR = Path("/usr/share/unicode/cldr")

# Each Debian package, with a program or a file that shows it to be installed.
PACKAGES = {
    "docbook": "/usr/share/sgml/docbook/dtd/4.5",
    "docbook-xml": "/usr/share/xml/docbook/schema/dtd/4.5",
    "git": "git",
    "kanjidic-xml": KANJIDIC,
    "libxerces-c-samples": "SAXCount",
    "libxml2-utils": "xmllint",
    "linuxdoc-tools": "/usr/share/linuxdoc-tools",
    "opensp": "onsgmls",
    "rxp": "rxp",
    "time": "/usr/bin/time",
    "trang": "trang",
    "unicode-cldr-core": CLDR,
}


@dataclass
class Needs:
    packages: tuple
    # Whether it reads real documents that no package has and that may not be redistributed.
    acceptance: bool

    def lacking(self):
        """What is missing on this machine, in words."""
        absent = [package for package in self.packages if not is_installed(package)]
        lacking = [f"`apt-get install {' '.join(absent)}`"] if absent else []
        if self.acceptance and not ACCEPTANCE.is_dir():
            lacking.append("the documents in ../shared/acceptance")
        return lacking


def is_installed(package):
    sign = Path(PACKAGES[package])
    return sign.exists() if sign.is_absolute() else shutil.which(sign) is not None
