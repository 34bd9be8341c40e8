//! The table of finding codes, and the severities that a user gives them.

use std::fmt;

/// How much a finding counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// Shown, but the check passes.
    Warning,
    /// The check fails.
    Error,
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Severity::Warning => "warning",
            Severity::Error => "error",
        })
    }
}

/// The kind of a finding, written `family/kebab-case-name`. A code never changes its meaning.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Code(u8);

const ERROR: Option<Severity> = Some(Severity::Error);
const WARN: Option<Severity> = Some(Severity::Warning);
const OFF: Option<Severity> = None;

macro_rules! codes {
    ($($id:ident $name:literal $default:ident $summary:literal;)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Index { $($id),* }
        impl Code { $(pub(crate) const $id: Code = Code(Index::$id as u8);)* }
        const TABLE: &[(&str, Option<Severity>, &str)] = &[$(($name, $default, $summary)),*];
    };
}

codes! {
    ENCODING "syntax/encoding" ERROR "The bytes are not text in the file's encoding, or the encoding is unknown";
    ILLEGAL_CHARACTER "syntax/illegal-character" ERROR "A character that the syntax forbids";
    XML_DECLARATION "syntax/xml-declaration" ERROR "A malformed or misplaced XML or text declaration";
    UNEXPECTED_END "syntax/unexpected-end" ERROR "The file is empty or cut off";
    STRUCTURE "syntax/document-structure" ERROR "Something stands outside the root element that may not";
    TAG "syntax/tag" ERROR "A malformed tag or attribute";
    END_TAG "syntax/end-tag" ERROR "An end tag that matches no start tag, or a missing one";
    DUPLICATE_ATTRIBUTE "syntax/duplicate-attribute" ERROR "An attribute is given twice in one tag";
    MARKUP "syntax/markup" ERROR "A malformed comment, processing instruction or marked section";
    REFERENCE "syntax/reference" ERROR "A malformed reference, or one that may not stand here";
    UNKNOWN_ENTITY "syntax/undeclared-entity" ERROR "An undeclared entity, in a document that stands alone";
    RECURSIVE_ENTITY "syntax/recursive-entity" ERROR "An entity refers to itself";
    ENTITY_BOUNDARY "syntax/entity-boundary" ERROR "Markup starts in one entity and ends in another";
    DECLARATION "syntax/declaration" ERROR "A malformed declaration in a DTD";
    CONTENT_MODEL "syntax/content-model" ERROR "A malformed content model";
    SGML_IN_XML "syntax/sgml-in-xml" ERROR "SGML syntax stands in an XML DTD";
    SGML_DECLARATION "syntax/sgml-declaration" ERROR "A malformed SGML declaration";
    NAMESPACE "syntax/namespace" ERROR "A breach of Namespaces in XML";
    XINCLUDE "syntax/xinclude" ERROR "A malformed include or fallback, or one whose result cannot stand here";
    INCLUDE_LOOP "syntax/include-loop" ERROR "An include leads back to itself";

    NO_DTD "validity/no-dtd" ERROR "The document names no DTD";
    ROOT "validity/root" ERROR "The root element has the wrong name";
    UNDECLARED_ELEMENT "validity/undeclared-element" ERROR "An element is not declared";
    CHILD_NOT_ALLOWED "validity/child-not-allowed" ERROR "A child is never allowed in this parent";
    OUT_OF_ORDER "validity/out-of-order" ERROR "A child comes too late";
    TOO_MANY "validity/too-many" ERROR "One child too many";
    MISSING_CHILD "validity/missing-child" ERROR "A required child is missing";
    TEXT_NOT_ALLOWED "validity/text-not-allowed" ERROR "Text where only elements may stand";
    NOT_EMPTY "validity/not-empty" ERROR "An element declared EMPTY has content";
    EXCLUDED "validity/excluded" ERROR "An SGML exclusion forbids this element here";
    OMITTED_TAG "validity/omitted-tag" ERROR "An SGML tag is left out that may not be";
    UNDECLARED_ATTRIBUTE "validity/undeclared-attribute" ERROR "An attribute is not declared";
    MISSING_ATTRIBUTE "validity/missing-attribute" ERROR "A required attribute is missing";
    ATTRIBUTE_VALUE "validity/attribute-value" ERROR "A value does not fit the attribute's type";
    FIXED_ATTRIBUTE "validity/fixed-attribute" ERROR "A value differs from the fixed one";
    DUPLICATE_ID "validity/duplicate-id" ERROR "An ID is used twice";
    DANGLING_IDREF "validity/dangling-idref" ERROR "An IDREF matches no ID";
    UNDECLARED_ENTITY "validity/undeclared-entity" ERROR "An entity is not declared";
    UNDECLARED_NOTATION "validity/undeclared-notation" ERROR "A notation is not declared";
    STANDALONE "validity/standalone" ERROR "A standalone document relies on external declarations";
    DUPLICATE_DECLARATION "validity/duplicate-declaration" ERROR "Something is declared twice that may be declared once";
    DUPLICATE_TOKEN "validity/duplicate-token" ERROR "A name is listed twice in mixed content or an enumeration";
    ATTRIBUTE_DECLARATION "validity/attribute-declaration" ERROR "An attribute declaration breaks a rule of its type";
    ENTITY_NESTING "validity/entity-nesting" ERROR "A parameter entity holds half of a group, declaration or section";
    SHORT_REFERENCE "validity/short-reference" ERROR "An SGML short reference map is not declared";
    STRAY_SHORT_REFERENCE "validity/stray-short-reference" WARN "An SGML short reference gives a character where no text may stand";
    QUANTITY "validity/quantity" WARN "A quantity of the SGML declaration is exceeded";

    NONDETERMINISTIC "model/nondeterministic" ERROR "A content model is not deterministic";

    LINT_UNDECLARED "lint/undeclared-element" WARN "A content model names an element that is not declared";
    LINT_ORPHAN_ATTLIST "lint/attlist-without-element" WARN "An attribute list for an element that is not declared";
    LINT_UNSATISFIABLE "lint/unsatisfiable-element" WARN "No finite document can satisfy an element";
    LINT_UNREACHABLE "lint/unreachable-element" WARN "An element cannot be reached from the root";
    LINT_ATTRIBUTE_CONFLICT "lint/conflicting-attribute" WARN "An attribute is declared twice with different types";
    LINT_LATE_ENTITY "lint/ineffective-entity" WARN "A parameter entity is redefined too late to take effect";
    LINT_OVERRIDDEN_ENTITY "lint/overridden-entity" OFF "A parameter entity's definition is overridden by an earlier one";
    LINT_DUPLICATE_ENTITY "lint/duplicate-entity" WARN "A general entity is declared twice";
    LINT_UNUSED_ENTITY "lint/unused-entity" OFF "No document uses a general entity";

    UNREADABLE "input/unreadable" ERROR "A file cannot be read";
    UNRESOLVED "input/unresolved" ERROR "An identifier leads to no file";
    DANGLING_POINTER "input/dangling-pointer" ERROR "The pointer of an include selects nothing";
    CONFINED "input/outside-confinement" ERROR "An entity lies outside the confined folder";
    GZIP "input/gzip" ERROR "A gzip stream is damaged";
    ZIP "input/zip" ERROR "A ZIP archive is no MusicXML score, or cannot be unpacked";
    CATALOG "input/catalog" ERROR "A catalog that was asked for cannot be used";
    UNSUPPORTED "input/unsupported" ERROR "The input uses an SGML feature or a pointer that is not supported";
    UNKNOWN_ELEMENT "input/unknown-element" ERROR "An element that was asked for is not declared";
    SGML_WITHOUT_DTD "input/sgml-without-dtd" ERROR "An SGML document cannot be read without a DTD";
    CATALOG_SKIPPED "input/catalog-skipped" WARN "A catalog that another one names cannot be used";
    BACKSLASH "input/backslash" WARN "A system identifier is written with backslashes";
    GUESSED "input/guessed" WARN "An identifier was resolved through a file that nobody named";
    DEAD_ENTRY "input/dead-entry" WARN "A catalog's entry leads to no file";
    DOUBTFUL_MAPPING "input/doubtful-mapping" WARN "A mapping or a catalog may lead to the wrong file";
    CHANGED_COPY "input/changed-copy" WARN "A vendored copy no longer has its checksum";
    UNHEEDED_CONFIGURATION "input/unheeded-configuration" WARN "A configuration, or a section of one, has no effect";
    UNFOLLOWED_INCLUDE "input/unfollowed-include" WARN "An include is not followed, so what it names is not checked";
    UNCHECKED_MODEL "input/unchecked-model" WARN "A document is not checked against a DTD that an xml-model instruction names";
    STANDARD_FAULT "input/standard-fault" WARN "A standard DTD has an error of its own";
    UNLOADED_BASE "input/unloaded-base" WARN "A DTD declares no element, and seems meant to load some";

    LIMIT_ENTITY_GROWTH "limit/entity-growth" ERROR "Entities or includes expand to too much text";
    LIMIT_ENTITY_DEPTH "limit/entity-depth" ERROR "Entities or includes nest too deeply";
    LIMIT_ELEMENT_DEPTH "limit/element-depth" ERROR "Elements nest too deeply";
    LIMIT_GROUP_DEPTH "limit/group-depth" ERROR "Groups in a content model nest too deeply";
    LIMIT_SECTION_DEPTH "limit/section-depth" ERROR "Conditional or marked sections nest too deeply";
    LIMIT_NAME_LENGTH "limit/name-length" ERROR "A name is too long";
    LIMIT_TAG_LENGTH "limit/tag-length" ERROR "A tag is too long";
    LIMIT_ATTRIBUTES "limit/attributes" ERROR "A tag has too many attributes";
    LIMIT_GZIP_GROWTH "limit/gzip-growth" ERROR "A gzip stream or a zipped score unpacks to too much";
    LIMIT_POINTER_TARGET "limit/pointer-target" ERROR "A document that a pointer selects from is too large";
    LIMIT_DTD_SIZE "limit/dtd-size" ERROR "A file of a DTD is too large";
    LIMIT_DTD_TOKENS "limit/dtd-tokens" ERROR "A DTD's declarations have too many parts";
    LIMIT_DTD_ERRORS "limit/dtd-errors" ERROR "A DTD has too many errors to go on";
    LIMIT_AUTOMATON "limit/automaton-size" ERROR "An automaton is too large";

    COMPAT_CONTENT "compat/content-narrowed" ERROR "A content model lost sequences";
    COMPAT_TEXT "compat/text-removed" ERROR "Text is no longer allowed";
    COMPAT_ELEMENT "compat/element-removed" ERROR "An element was removed";
    COMPAT_ENTITY "compat/entity-removed" ERROR "A general entity was removed, or changed its kind";
    COMPAT_NOTATION "compat/notation-removed" ERROR "A notation was removed";
    COMPAT_ATTRIBUTE "compat/attribute-removed" ERROR "An attribute was removed";
    COMPAT_REQUIRED "compat/attribute-required" ERROR "An attribute is newly required";
    COMPAT_FIXED "compat/attribute-fixed" ERROR "An attribute is newly fixed, or fixed to another value";
    COMPAT_NARROWED "compat/attribute-narrowed" ERROR "An attribute lost values";
    COMPAT_EXCEPTIONS "compat/exceptions-changed" ERROR "An SGML inclusion was removed, or an exclusion added";
    COMPAT_TAG "compat/tag-required" ERROR "An SGML tag may no longer be omitted";
    COMPAT_DEFAULT "compat/default-changed" WARN "An attribute's default changed";
    COMPAT_ENTITY_TEXT "compat/entity-changed" WARN "A general entity stands for another text or file";
    COMPAT_NOTATION_ID "compat/notation-changed" WARN "A notation has another identifier";
}

impl Code {
    /// Every code, grouped by family.
    pub fn all() -> impl Iterator<Item = Code> {
        (0..TABLE.len() as u8).map(Code)
    }

    /// The code as users write it, such as `model/nondeterministic`.
    pub fn as_str(self) -> &'static str {
        TABLE[self.0 as usize].0
    }

    /// What the code means, in one line.
    pub fn summary(self) -> &'static str {
        TABLE[self.0 as usize].2
    }

    /// The severity unless a user sets another; `None` for a lint that is off.
    pub fn default_severity(self) -> Option<Severity> {
        TABLE[self.0 as usize].1
    }

    /// Whether a finding with this code means that some check could not run.
    pub(crate) fn leaves_unchecked(self) -> bool {
        let name = self.as_str();
        self.default_severity() == ERROR && (name.starts_with("input/") || name.starts_with("limit/"))
    }

    pub(crate) fn is_about_input(self) -> bool {
        self.as_str().starts_with("input/")
    }

    pub(crate) fn is_syntax(self) -> bool {
        self.as_str().starts_with("syntax/")
    }

    /// Checks stop at such a finding, so lowering it would let an unchecked file pass.
    pub(crate) fn is_always_error(self) -> bool {
        self.is_syntax() || self.leaves_unchecked()
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

impl fmt::Debug for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

/// A setting whose name is not known, such as a misspelt code or limit.
#[derive(Clone, Debug, thiserror::Error)]
#[error("unknown {what} `{name}`{}", nearest.map(|n| format!("; did you mean `{n}`?")).unwrap_or_default())]
pub struct UnknownName {
    what: &'static str,
    name: String,
    nearest: Option<&'static str>,
}

impl UnknownName {
    pub(crate) fn new(what: &'static str, name: &str, known: impl Iterator<Item = &'static str>) -> Self {
        UnknownName { what, name: name.to_owned(), nearest: super::wording::nearest(name, known) }
    }
}

/// The severity of every code.
#[derive(Clone, Debug)]
pub struct Severities([Option<Severity>; TABLE.len()]);

impl Default for Severities {
    fn default() -> Self {
        Severities(std::array::from_fn(|index| TABLE[index].1))
    }
}

impl Severities {
    /// Sets a code, or a family such as `lint/`; `None` silences it.
    ///
    /// Errors after which checking cannot go on (`syntax/`, `input/` and `limit/` errors) stay errors.
    pub fn set(&mut self, pattern: &str, severity: Option<Severity>) -> Result<(), UnknownName> {
        let family = |code: Code| code.as_str().split_inclusive('/').next().unwrap_or_default();
        let matches = |code: &Code| {
            code.as_str() == pattern || family(*code).trim_end_matches('/') == pattern.trim_end_matches('/')
        };
        if !Code::all().any(|code| matches(&code)) {
            return Err(UnknownName::new("code", pattern, Code::all().flat_map(|c| [c.as_str(), family(c)])));
        }
        for code in Code::all().filter(matches).filter(|code| !code.is_always_error()) {
            self.0[code.0 as usize] = severity;
        }
        Ok(())
    }

    /// The severity of a code, or `None` if it is silenced.
    pub fn get(&self, code: Code) -> Option<Severity> {
        self.0[code.0 as usize]
    }
}
