//! What an `<?xml-model?>` instruction says (W3C, "Associating Schemas with XML documents").

use memchr::memmem;

use super::chars::is_space;

pub const OPENING: &str = "<?xml-model";
const DTD_TYPE: &str = "application/xml-dtd";

/// An instruction that is about a DTD.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum DtdModel {
    /// With its `href`.
    Plain(String),
    /// It holds only where its group is asked for.
    InGroup { href: String, group: String },
    /// It has the letters `dtd`, but no pseudo-attributes that can be read, or no `href`, or a wrong `type`.
    Malformed,
}

/// Whether a text starts with such an instruction, and not with one whose target is longer.
pub fn starts(text: &[u8]) -> bool {
    text.strip_prefix(OPENING.as_bytes()).and_then(<[u8]>::first).is_some_and(|&next| is_space(next))
}

/// A quick test on the start of a file, which may give a false yes.
pub fn may_name_dtd(head: &[u8]) -> bool {
    memmem::find(head, OPENING.as_bytes()).is_some_and(|at| mentions_dtd(&head[at..]))
}

pub fn mentions_dtd(text: &[u8]) -> bool {
    text.windows(3).any(|letters| letters.eq_ignore_ascii_case(b"dtd"))
}

impl DtdModel {
    /// `content` stands between the target and `?>`. `None` for a schema in another language.
    pub fn of(content: &str) -> Option<DtdModel> {
        let malformed = || mentions_dtd(content.as_bytes()).then_some(DtdModel::Malformed);
        let Some(attributes) = pseudo_attributes(content) else { return malformed() };
        let value_of = |wanted: &str| {
            let (_, value) = attributes.iter().find(|(name, _)| *name == wanted)?;
            (!value.is_empty()).then(|| value.clone())
        };
        let Some(href) = value_of("href") else { return malformed() };

        let names_dtd_file = href.to_ascii_lowercase().ends_with(".dtd");
        let is_dtd = match value_of("type") {
            Some(media_type) => {
                media_type.split(';').next().unwrap_or_default().trim().eq_ignore_ascii_case(DTD_TYPE)
            }
            None => value_of("schematypens").is_none() && names_dtd_file,
        };
        let is_other =
            value_of("schematypens").is_some() || value_of("type").is_some_and(|kind| kind.contains("relax"));
        if !is_dtd
            && !is_other
            && (names_dtd_file || value_of("type").is_some_and(|kind| mentions_dtd(kind.as_bytes())))
        {
            return Some(DtdModel::Malformed);
        }
        is_dtd.then(|| match value_of("group") {
            Some(group) => DtdModel::InGroup { href, group },
            None => DtdModel::Plain(href),
        })
    }
}

/// `PseudoAtts ::= (Name S? '=' S? PseudoAttValue S?)*`
fn pseudo_attributes(content: &str) -> Option<Vec<(&str, String)>> {
    let mut attributes = Vec::new();
    let mut rest = content.trim_ascii();
    while !rest.is_empty() {
        let (name, after_name) = rest.split_once('=')?;
        let name = name.trim_ascii();
        let literal = after_name.trim_ascii_start();
        let quote = literal.chars().next().filter(|quote| matches!(quote, '"' | '\''))?;
        let (value, after_value) = literal[1..].split_once(quote)?;
        if name.is_empty() || name.bytes().any(is_space) {
            return None;
        }
        attributes.push((name, quick_xml::escape::unescape(value).ok()?.into_owned()));
        rest = after_value.trim_ascii_start();
    }

    let mut names = hashbrown::HashSet::new();
    attributes.iter().all(|(name, _)| names.insert(*name)).then_some(attributes)
}
