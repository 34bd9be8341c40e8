//! Tells XML from SGML. SGML needs positive evidence, so that a broken XML file never passes as SGML.

use std::path::Path;
use std::sync::Arc;

use super::{Fatal, Job};
use crate::diagnostic::{Code, Finding};
use crate::document::Syntax;
use crate::dtd::{Grammar, sgml_declaration};
use crate::resolve::lookups::Purpose;
use crate::resolve::standards::Standard;
use crate::resolve::{EntryKind, ExternalId, Located, Request, Trust};
use crate::syntax::dialect::{CharRules, Dialect, Sgml};
use crate::syntax::kind::{Extension, is_older_than_xml};
use crate::syntax::prolog::{DoctypeHead, Opening};
use crate::text::bytes::ByteStream;
use crate::text::file::TextFile;
use crate::text::start::sniff;

/// What the public identifiers of well-known families say.
fn syntax_of_public_id(public: &str) -> Option<Syntax> {
    let public = public.to_ascii_uppercase();
    let has = |marks: &[&str]| marks.iter().any(|mark| public.contains(mark));
    if has(&["XML", "XHTML"]) {
        Some(Syntax::Xml)
    } else {
        let families = [
            "//DTD HTML",
            "//DTD W3 HTML",
            "//DTD HYPERTEXT",
            "//DTD DOCBOOK V2",
            "//DTD DOCBOOK V3",
            "//DTD DOCBOOK V4",
            "//DTD LINUXDOC",
            "-//TEI P3//",
            "//DTD DEBIANDOC",
        ];
        has(&families).then_some(Syntax::Sgml)
    }
}

impl Job<'_> {
    pub fn chosen_syntax(self) -> Option<Syntax> {
        self.rules.syntax.or(self.rules.sgml_declaration.as_ref().map(|_| Syntax::Sgml))
    }

    pub(super) fn syntax_of(self, bytes: &mut ByteStream) -> Syntax {
        if let Some(syntax) = self.chosen_syntax() {
            return syntax;
        }
        let extension = Extension::of(self.path);
        let is_xml_name = extension == Extension::Xml;
        if is_xml_name && !is_older_than_xml(self.path) {
            return Syntax::Xml;
        }

        let sniffed = sniff(bytes, if is_xml_name { Extension::Unknown } else { extension });
        let head = match sniffed.opening {
            _ if sniffed.has_xml_declaration => return Syntax::Xml,
            Opening::SgmlDeclaration => return Syntax::Sgml,
            Opening::Doctype(head) => Some(head),
            _ => None,
        };
        let by_name = head.as_ref().and_then(|head| syntax_of_public_id(head.public.as_deref()?));
        let is_sgml = || extension == Extension::Sgml || (!is_xml_name && self.has_sgml_dtd(head.as_ref()));
        by_name.unwrap_or_else(|| if is_sgml() { Syntax::Sgml } else { Syntax::Xml })
    }

    /// The external subset that a DOCTYPE declaration leads to, if it is SGML.
    fn sgml_subset(self, head: Option<&DoctypeHead>) -> Option<Located> {
        self.chosen_dtd().or_else(|| {
            let head = head?;
            let id = ExternalId { public: head.public.clone(), system: head.system.clone() };
            let name = Some((EntryKind::Doctype, head.name.clone()));
            let request = Request::new(id, self.path, Trust::default(), name);
            self.loader.resolver.resolve_for(&request, Purpose::Declarations).result.clone().ok()
        })
    }

    fn has_sgml_dtd(self, head: Option<&DoctypeHead>) -> bool {
        let is_sgml = |dtd: Located| self.dtd_in_own_syntax(&dtd, head).dialect.is_sgml();
        head.is_some_and(|head| head.has_tag_flags) || self.sgml_subset(head).is_some_and(is_sgml)
    }

    /// A DTD file, in the syntax that was chosen or else in its own.
    pub fn dtd(self, located: &Located) -> Result<Arc<Grammar>, Fatal> {
        match self.chosen_syntax() {
            Some(Syntax::Xml) => Ok(self.xml_dtd(located)),
            Some(Syntax::Sgml) => self.sgml_dtd(located, None),
            None => Ok(self.dtd_in_own_syntax(located, None)),
        }
    }

    fn xml_dtd(self, located: &Located) -> Arc<Grammar> {
        let load =
            |xml11| self.loader.load(located, &Arc::new(Dialect::xml(xml11, self.rules.namespaces)), None);
        // With no document to say so, a DTD is XML 1.1 if only then its text declarations are right.
        let as_xml10 = load(false);
        let may_be_xml11 = as_xml10.findings.iter().any(|finding| finding.code == Code::XML_DECLARATION);
        may_be_xml11.then(|| load(true)).filter(|grammar| grammar.complete).unwrap_or(as_xml10)
    }

    fn sgml_dtd(self, located: &Located, head: Option<&DoctypeHead>) -> Result<Arc<Grammar>, Fatal> {
        let dialect = Arc::new(Dialect::sgml(self.sgml_declaration(head)?));
        Ok(self.loader.load(located, &dialect, self.sgml_encoding()?))
    }

    /// SGML if it is no XML DTD, and most of it reads as element declarations with omitted-tag flags.
    fn dtd_in_own_syntax(self, located: &Located, head: Option<&DoctypeHead>) -> Arc<Grammar> {
        let as_xml = self.xml_dtd(located);
        let syntax_errors =
            |grammar: &Grammar| grammar.findings.iter().filter(|one: &&Finding| one.code.is_syntax()).count();
        let has_text_declaration = as_xml.sources.file(0).is_some_and(|(file, _)| file.content_start > 0);
        if syntax_errors(&as_xml) == 0 || has_text_declaration || !as_xml.declarations.is_empty() {
            return as_xml;
        }
        // SGML takes `<!ENTITY %name` for a reference, and so finds no syntax error where XML finds the cause.
        let is_explained =
            as_xml.findings.iter().all(|one| one.code == Code::REFERENCE && !one.fixes.is_empty());
        let lacks_module = |grammar: &Grammar| {
            let is_undeclared = |one: &Finding| one.code == Code::UNDECLARED_ENTITY;
            !(grammar.complete || (is_explained && grammar.findings.iter().any(is_undeclared)))
        };
        let is_sgml = |grammar: &Arc<Grammar>| {
            let flagged =
                grammar.declarations.iter().filter(|declaration| declaration.omissible.is_some()).count();
            flagged == grammar.declarations.len()
                && (syntax_errors(grammar) < flagged
                    || (flagged, syntax_errors(grammar)) == (0, 0) && lacks_module(grammar))
        };
        self.sgml_dtd(located, head).ok().filter(is_sgml).unwrap_or(as_xml)
    }

    /// The SGML declaration for a document that has none of its own.
    pub fn sgml_declaration(self, head: Option<&DoctypeHead>) -> Result<Sgml, Fatal> {
        if let Some(chosen) = &self.rules.sgml_declaration {
            return self.read_sgml_declaration(chosen);
        }
        let resolver = &self.loader.resolver;
        let public = head.and_then(|head| head.public.as_deref());
        let names_dtd = head.is_some_and(DoctypeHead::names_dtd);
        let subset = if names_dtd { self.sgml_subset(head) } else { None };
        let published = subset.and_then(|subset| resolver.published_declaration(&subset.path, public));
        let Some(path) = published.or_else(|| resolver.sgml_declaration(public)) else {
            return Ok(Sgml::default());
        };

        let mut sgml = self.read_sgml_declaration(&path)?;
        for standard in Standard::matching(public, None, true) {
            let characters = standard.more_name_characters().chars().map(u32::from);
            sgml.name_chars.extend(characters.map(|character| character..=character));
        }
        Ok(sgml)
    }

    fn read_sgml_declaration(self, path: &Path) -> Result<Sgml, Fatal> {
        let resolver = &self.loader.resolver;
        let bytes = ByteStream::open_whole(&resolver.files, path, &resolver.limits);
        let file = TextFile::load(path, bytes, CharRules::Sgml, None, 0)?;
        let start = file.text.len() - file.text.trim_start().len();
        let parsed = sgml_declaration::parse(&file.text[start..]);
        Ok(parsed.map_err(|(offset, problem)| problem.at(file.place(start + offset, 1)))?.0)
    }
}
