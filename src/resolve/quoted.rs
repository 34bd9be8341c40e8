//! The identifiers that a DTD's text quotes. Most DTDs say in their first comment what they are called.

use crate::syntax::chars::squeeze_space;

/// What a text says to the claim that it is the file for an identifier.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Claim {
    Confirmed,
    Silent,
    /// It calls itself by another version of that identifier.
    OtherVersion,
}

/// The public identifiers and URLs in a text, in their order.
pub struct Quoted(Vec<String>);

impl Quoted {
    /// Quotation marks do not pair up in comments, so identifiers are told by how they start.
    pub fn in_text(text: &str) -> Quoted {
        let mut found = Vec::new();
        let mut taken_up_to = 0;
        for (at, _) in text.match_indices("//") {
            if at < taken_up_to {
                continue;
            }
            let (before, rest) = text.split_at(at);
            if before.ends_with(['-', '+']) {
                let end = rest.find(['"', '\'', '<', '>']).unwrap_or(rest.len());
                found.push(public_id(&text[at - 1..at + end]));
                taken_up_to = at + end;
            } else if before.ends_with("http:") || before.ends_with("https:") {
                let end = rest.find(|c: char| c.is_whitespace() || "\"'<>".contains(c)).unwrap_or(rest.len());
                found.push(rest[..end].to_owned());
                taken_up_to = at + end;
            }
        }
        Quoted(found)
    }

    pub fn first_public(&self) -> Option<&str> {
        self.0.iter().map(String::as_str).find(|quoted| !quoted.starts_with("//"))
    }

    /// Without a public identifier, the URL is judged.
    pub fn claim(&self, public: Option<&str>, system: Option<&str>) -> Claim {
        let url = system.and_then(|system| system.strip_prefix("http:").or(system.strip_prefix("https:")));
        let claims = [public, url].into_iter().flatten().map(|identifier| self.claim_of(identifier));
        claims.into_iter().find(|claim| *claim != Claim::Silent).unwrap_or(Claim::Silent)
    }

    /// Whether it calls itself by an identifier that differs in one word of the description, as `Memo` does from `Book`.
    pub fn names_sibling_of(&self, public: &str) -> bool {
        const OWNER_AND_CLASS: usize = 2;
        let words = |identifier: &str| -> Vec<String> {
            let (mark_and_owner, description) = match identifier.match_indices("//").nth(1) {
                Some((at, _)) => identifier.split_at(at),
                None => ("", identifier),
            };
            let description = description.rsplit_once("//").map_or(description, |(text, _language)| text);
            let words = description.split(' ').filter(|word| !word.contains(|c: char| c.is_ascii_digit()));
            [mark_and_owner].into_iter().chain(words).map(str::to_lowercase).collect()
        };
        let wanted = words(public);
        let Some(own) = self.first_public().map(words) else { return false };
        let differing: Vec<usize> = (0..own.len()).filter(|&at| wanted.get(at) != Some(&own[at])).collect();
        own.len() == wanted.len()
            && matches!(differing[..], [at] if at >= OWNER_AND_CLASS)
            && self.0.iter().all(|quoted| words(quoted) != wanted)
    }

    fn claim_of(&self, identifier: &str) -> Claim {
        let family = without_versions(identifier);
        let kin: Vec<&String> = self.0.iter().filter(|quoted| without_versions(quoted) == family).collect();
        let wanted = numbers(identifier);
        match kin.iter().position(|quoted| *quoted == identifier) {
            _ if wanted.is_empty() && !kin.iter().any(|quoted| *quoted == identifier) => Claim::Silent,
            // A file's history names its older versions, after its own.
            Some(at) if wanted.is_empty() || kin[..at].iter().all(|earlier| numbers(earlier) <= wanted) => {
                Claim::Confirmed
            }
            _ if kin.iter().any(|quoted| !numbers(quoted).is_empty() && numbers(quoted) != wanted) => {
                Claim::OtherVersion
            }
            _ => Claim::Silent,
        }
    }
}

/// `-//owner//text//language`, without what follows it in a comment that has no quotation marks.
fn public_id(text: &str) -> String {
    let text = squeeze_space(text);
    let language = text.match_indices("//").nth(2).map(|(at, _)| at);
    let end = language.and_then(|at| Some(at + text[at..].find(' ')?));
    text[..end.unwrap_or(text.len())].to_owned()
}

/// In a public identifier each word with a digit goes, and in a URL each run of digits.
fn without_versions(identifier: &str) -> String {
    if identifier.starts_with("//") {
        return identifier.replace(|c: char| c.is_ascii_digit() || "._-".contains(c), "");
    }
    let words = identifier.split([' ', '/']).filter(|word| !word.contains(|c: char| c.is_ascii_digit()));
    words.collect::<String>().to_lowercase()
}

fn numbers(identifier: &str) -> Vec<u64> {
    identifier.split(|c: char| !c.is_ascii_digit()).filter_map(|digits| digits.parse().ok()).collect()
}
