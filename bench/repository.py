"""Writes a git repository of many topics. Their DTD has the size and build of DITA's: 600 kB in 44 files."""
import random
import subprocess

from workloads import filled, words

DOMAINS = 21
ELEMENTS_PER_DOMAIN = 22
TOPICS_PER_FOLDER = 100
# Both are changed and staged. The notice has no DOCTYPE, and one topic reads it as an entity.
TOPIC = "topics/000/topic-1.dita"
NOTICE = "common/notice.xml"


def public(name):
    return f"-//Example//DTD {name}//EN"


def comment(chance, lines):
    return "".join(f"<!-- {words(chance, 11):70} -->\n" for _ in range(lines))


def element_names(domain):
    return [f"d{domain}-e{number}" for number in range(ELEMENTS_PER_DOMAIN)]


def domain_entities(chance, domain):
    """Names a domain's elements, and the few that may stand in any text."""
    names = element_names(domain)
    declarations = "".join(f'<!ENTITY % {name} "{name}">\n' for name in names)
    return f'{comment(chance, 20)}{declarations}<!ENTITY % d{domain}-phrases "{" | ".join(names[:3])}">\n'


def domain_module(chance, domain):
    names = element_names(domain)
    pieces = [comment(chance, 30)]
    for number, name in enumerate(names):
        first, second, third = (f"%{other};" for other in chance.sample(names, 3))
        content = "(#PCDATA | %phrases;)*" if number < 8 else f"({first}?, ({second} | {third})*)"
        pieces.append(
            f"{comment(chance, 9)}"
            f'<!ENTITY % {name}.content "{content}">\n'
            f'<!ENTITY % {name}.attributes "keyref CDATA #IMPLIED %universal;">\n'
            f"<!ELEMENT {name} %{name}.content;>\n"
            f"<!ATTLIST {name} %{name}.attributes;>\n"
            f'<!ATTLIST {name} class CDATA "+ topic/ph d{domain}/{name} ">\n'
        )
    return "".join(pieces)


def topic_module():
    texts = "conref conkeyref props base platform product audience otherprops rev outputclass xtrc xtrf".split()
    phrases = " | ".join(f"%d{domain}-phrases;" for domain in range(DOMAINS))
    models = {
        "topic": "(title, shortdesc?, body?, topic*)",
        "body": "(p | ul | section)*",
        "section": "(title?, (p | ul)*)",
        "ul": "(li+)",
        **{name: "(#PCDATA | %phrases;)*" for name in ("title", "shortdesc", "p", "li")},
    }
    return (
        f'<!ENTITY % phrases "{phrases}">\n'
        '<!ENTITY % universal "id NMTOKEN #IMPLIED translate (yes | no) #IMPLIED dir (ltr | rtl) #IMPLIED\n'
        + "".join(f"  {name} CDATA #IMPLIED\n" for name in texts)
        + '">\n'
        + "".join(f"<!ELEMENT {name} {model}>\n<!ATTLIST {name} %universal;>\n" for name, model in models.items())
    )


def write_dtd(folder):
    chance = random.Random(1)
    modules = {f"d{domain}.ent": domain_entities(chance, domain) for domain in range(DOMAINS)}
    modules["topic.mod"] = topic_module()
    modules |= {f"d{domain}.mod": domain_module(chance, domain) for domain in range(DOMAINS)}
    shell = "".join(f'<!ENTITY % {name} PUBLIC "{public(name)}" "{name}">\n%{name};\n' for name in modules)
    files = {"topic.dtd": shell, **modules}

    folder.mkdir()
    for name, text in files.items():
        (folder / name).write_text(text)
    entries = "".join(f'  <public publicId="{public(name)}" uri="{name}"/>\n' for name in files)
    (folder / "catalog.xml").write_text(f'<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">\n{entries}</catalog>\n')


def topic(chance, number):
    def text():
        name = f"d{chance.randrange(DOMAINS)}-e{chance.randrange(3)}"
        return f"{words(chance, 20)} <{name}>{words(chance, 2)}</{name}> {words(chance, 10)}."

    subset = f' [<!ENTITY notice SYSTEM "../../{NOTICE}">]' if number == 0 else ""
    notice = "&notice;\n" if number == 0 else ""
    paragraphs = "".join(f"<p>{text()}</p>\n" for _ in range(chance.randint(2, 10)))
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE topic PUBLIC "{public("topic.dtd")}" "topic.dtd"{subset}>
<topic id="t{number}">
<title>{words(chance, 4)}</title>
<body>
{notice}{paragraphs}<ul><li>{text()}</li></ul>
</body>
</topic>
"""


def repository(folder, topics):
    def fill(root):
        def git(*arguments):
            settings = ["user.name=Benchmark", "user.email=bench@example.org", "commit.gpgsign=false", "gc.auto=0", "core.compression=0"]
            options = [part for setting in settings for part in ("-c", setting)]
            subprocess.run(["git", *options, *arguments], cwd=root, check=True)

        write_dtd(root / "dtd")
        (root / "dtdkit.toml").write_text('version = 1\ncatalogs = ["dtd/catalog.xml"]\n')
        (root / NOTICE).parent.mkdir()
        (root / NOTICE).write_text("<p>All rights reserved.</p>\n")
        chance = random.Random(2)
        for number in range(topics):
            path = root / f"topics/{number // TOPICS_PER_FOLDER:03}/topic-{number}.dita"
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(topic(chance, number))

        git("init", "--quiet")
        git("add", ".")
        git("commit", "--quiet", "--no-verify", "--message", "Add the topics")
        for name in (TOPIC, NOTICE):
            with (root / name).open("a") as file:
                file.write("<!-- Reviewed. -->\n")
        git("add", TOPIC, NOTICE)

    return filled(folder / f"repository-{topics}", fill)
