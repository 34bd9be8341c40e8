//! The language server as editors drive it: over the protocol.

mod actions;
mod client;
mod completion;
#[cfg(feature = "fetch")]
mod fetching;
mod findings;
mod half_typed;
mod navigation;
mod outline;
mod protocol;
mod rename;
mod rename_limits;
mod skeletons;
#[allow(dead_code)]
#[path = "../command/support.rs"]
mod support;
mod tags;
mod text_safety;
mod typing;
#[allow(dead_code)]
#[path = "../command/project/web.rs"]
mod web;

const BOOK_DTD: &str = r#"<!ENTITY % inline "em | ref">
<!ENTITY % text SYSTEM "text.mod">
%text;
<!ENTITY product "Widget">
<!ELEMENT book (title, author*, (preface | summary)?, chapter+, index?)>
<!-- One part of a book. -->
<!ELEMENT chapter (title, para+)>
<!ATTLIST chapter id ID #REQUIRED status (draft | final) #IMPLIED>
<!ELEMENT preface (para+)>
<!ELEMENT summary (#PCDATA)>
<!ELEMENT author (#PCDATA)>
<!ELEMENT index EMPTY>
<!ATTLIST index sort (name | page) #REQUIRED>
"#;

const TEXT_MOD: &str = r#"<!ENTITY % inline "em">
<!ELEMENT title (#PCDATA)>
<!ELEMENT para (#PCDATA | %inline;)*>
<!ELEMENT em (#PCDATA)>
<!ELEMENT ref EMPTY>
<!ATTLIST ref to IDREF #REQUIRED>
"#;

const BOOK: &str = r#"<!DOCTYPE book SYSTEM "dtd/book.dtd" [
<!ENTITY one SYSTEM "parts/one.xml">
<!ENTITY two SYSTEM "parts/two.xml">
]>
<book>
  <title>&product;</title>
  &one;
  &two;
</book>
"#;

const ONE: &str =
    "<chapter id=\"first\">\n  <title>One</title>\n  <para>See <ref to=\"second\"/>.</para>\n</chapter>\n";
const TWO: &str =
    "<chapter id=\"second\">\n  <title>Two</title>\n  <para><ref to=\"second\"/></para>\n</chapter>\n";
const DOCTYPE: &str = "<!DOCTYPE book SYSTEM \"dtd/book.dtd\">\n";

/// A valid book of two chapters, with a modular DTD.
fn book() -> support::Folder {
    support::Folder::with(&[
        ("dtdkit.toml", "version = 1\n"),
        ("dtd/book.dtd", BOOK_DTD),
        ("dtd/text.mod", TEXT_MOD),
        ("book.xml", BOOK),
        ("parts/one.xml", ONE),
        ("parts/two.xml", TWO),
    ])
}

/// The same, put together by XInclude.
fn included_book() -> support::Folder {
    let folder = book();
    let includes = "<xi:include href=\"parts/one.xml\" xmlns:xi=\"http://www.w3.org/2001/XInclude\"/>\n\
        <xi:include href=\"parts/two.xml\" xmlns:xi=\"http://www.w3.org/2001/XInclude\"/>";
    folder.write("dtdkit.toml", "version = 1\nxinclude = true\n");
    folder.write("book.xml", format!("{DOCTYPE}<book><title/>\n{includes}\n</book>\n"));
    folder
}
