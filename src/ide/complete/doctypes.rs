//! The DOCTYPE declarations of the standard vocabularies, for a document that has none yet.

use super::{Completion, Completions, Template};
use crate::ide::words::word_at;
use crate::ide::{Sort, View};
use crate::syntax::kind::Extension;
use crate::syntax::prolog::after_misc_of_either;

const OPENING: &str = "<!DOCTYPE ";

/// A row for each: the name of the standard, the root element, the public identifier, and in XML the system identifier.
const XML: &str = "\
DITA|topic|-//OASIS//DTD DITA Topic//EN|topic.dtd
DITA|concept|-//OASIS//DTD DITA Concept//EN|concept.dtd
DITA|task|-//OASIS//DTD DITA Task//EN|task.dtd
DITA|reference|-//OASIS//DTD DITA Reference//EN|reference.dtd
DITA|glossentry|-//OASIS//DTD DITA Glossary Entry//EN|glossentry.dtd
DITA|map|-//OASIS//DTD DITA Map//EN|map.dtd
DITA|bookmap|-//OASIS//DTD DITA BookMap//EN|bookmap.dtd
DocBook 4.5|book|-//OASIS//DTD DocBook XML V4.5//EN|http://www.oasis-open.org/docbook/xml/4.5/docbookx.dtd
DocBook 4.5|article|-//OASIS//DTD DocBook XML V4.5//EN|http://www.oasis-open.org/docbook/xml/4.5/docbookx.dtd
DocBook 4.5|chapter|-//OASIS//DTD DocBook XML V4.5//EN|http://www.oasis-open.org/docbook/xml/4.5/docbookx.dtd
DocBook 4.5|refentry|-//OASIS//DTD DocBook XML V4.5//EN|http://www.oasis-open.org/docbook/xml/4.5/docbookx.dtd
JATS 1.3 Publishing|article|-//NLM//DTD JATS (Z39.96) Journal Publishing DTD v1.3 20210610//EN|JATS-journalpublishing1-3.dtd
JATS 1.3 Archiving|article|-//NLM//DTD JATS (Z39.96) Journal Archiving and Interchange DTD v1.3 20210610//EN|JATS-archivearticle1-3.dtd
JATS 1.3 Authoring|article|-//NLM//DTD JATS (Z39.96) Article Authoring DTD v1.3 20210610//EN|JATS-articleauthoring1-3.dtd
MusicXML 4.0|score-partwise|-//Recordare//DTD MusicXML 4.0 Partwise//EN|http://www.musicxml.org/dtds/partwise.dtd
MusicXML 4.0|score-timewise|-//Recordare//DTD MusicXML 4.0 Timewise//EN|http://www.musicxml.org/dtds/timewise.dtd
XHTML 1.0 Strict|html|-//W3C//DTD XHTML 1.0 Strict//EN|http://www.w3.org/TR/xhtml1/DTD/xhtml1-strict.dtd
XHTML 1.0 Transitional|html|-//W3C//DTD XHTML 1.0 Transitional//EN|http://www.w3.org/TR/xhtml1/DTD/xhtml1-transitional.dtd
XHTML 1.1|html|-//W3C//DTD XHTML 1.1//EN|http://www.w3.org/TR/xhtml11/DTD/xhtml11.dtd
SVG 1.1|svg|-//W3C//DTD SVG 1.1//EN|http://www.w3.org/Graphics/SVG/1.1/DTD/svg11.dtd";

const SGML: &str = "\
DocBook SGML 4.5|book|-//OASIS//DTD DocBook V4.5//EN
DocBook SGML 4.5|article|-//OASIS//DTD DocBook V4.5//EN
HTML 4.01 Strict|html|-//W3C//DTD HTML 4.01//EN
HTML 4.01 Transitional|html|-//W3C//DTD HTML 4.01 Transitional//EN";

impl View<'_> {
    /// After `<!` or `<!DOCTYPE `, on a line of its own before the root element.
    pub fn complete_doctype(&self) -> Option<Completions> {
        let text = self.text();
        let word = word_at(text, self.caret, self.dialect());
        let opening = [OPENING, "<!"].into_iter().find(|opening| text[..word.start].ends_with(opening))?;
        let start = word.start - opening.len();
        let (rest_of_line, later) = text[self.caret..].split_once('\n').unwrap_or((&text[self.caret..], ""));

        let is_sgml = matches!(Extension::of(self.subject.path), Extension::Sgml | Extension::Html);
        let is_first = after_misc_of_either(&text.as_bytes()[..word.start], !is_sgml).len() == opening.len();
        let has_another = after_misc_of_either(later.as_bytes(), !is_sgml).starts_with(b"<!");
        let is_document = matches!(
            Extension::of(self.subject.path),
            Extension::Xml | Extension::Sgml | Extension::Html | Extension::Unknown
        );
        if !is_document || !is_first || has_another || !rest_of_line.trim_ascii().is_empty() {
            return None;
        }

        let keyword = &OPENING[word.start - start..];
        let item = |row: &str| {
            let [standard, root, identifiers @ ..] = &row.split('|').collect::<Vec<_>>()[..] else {
                return None;
            };
            let template =
                Template::of(&format!("{keyword}{root} PUBLIC \"{}\">", identifiers.join("\" \"")));
            let label = format!("{keyword}{root} ({standard})");
            Some(Completion::new(Sort::Keyword, &label, template).detailed(identifiers.first()?))
        };
        let items = if is_sgml { SGML } else { XML }.lines().filter_map(item).collect();
        Some(self.completions(word.start..self.caret, items))
    }
}
