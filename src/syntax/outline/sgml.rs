//! Cuts an SGML instance into tokens, whatever is wrong with it. Short references are text here.

use memchr::memmem;

use super::Span;
use crate::syntax::chars::is_space;
use crate::syntax::declarations::sgml_comment_length;
use crate::syntax::dialect::Dialect;

/// A quote is searched no further for its partner.
const LONGEST_VALUE: usize = 2_000;

pub enum SgmlToken {
    Start {
        name: Span,
        /// It ends in `/`, so the next `/` ends the element.
        awaits_slash: bool,
    },
    /// The name is empty in `</>`.
    End {
        name: Span,
    },
    /// A `/` in text, which may end an element.
    Slash,
    /// Character data as it stands, which may be all white space.
    Characters,
    /// A character reference, or a marked section of character data.
    Data,
    Reference {
        name: Span,
    },
    /// A comment, an instruction, a declaration, or the start or end of a marked section.
    Misc,
}

/// What is markup in the element that is open.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Recognised {
    All,
    /// `RCDATA`
    EndTagsAndReferences,
    /// `CDATA`
    EndTags,
}

pub struct SgmlScanner<'a> {
    pub text: &'a [u8],
    pub at: usize,
    pub dialect: &'a Dialect,
}

impl SgmlScanner<'_> {
    pub fn next_token(&mut self, recognised: Recognised) -> Option<SgmlToken> {
        let rest = &self.text[self.at..];
        let starts_name = |text| self.dialect.starts_name(text);
        let takes_references = recognised != Recognised::EndTags;
        Some(match rest {
            [] => return None,
            [b'<', b'/', name @ ..] if starts_name(name) || name.starts_with(b">") => self.end_tag(),
            [b'&', name @ ..] if takes_references && starts_name(name) => {
                SgmlToken::Reference { name: self.reference(1) }
            }
            [b'&', b'#', ..] if takes_references => {
                self.reference(2);
                SgmlToken::Data
            }
            [b'/', ..] => self.pass(1, SgmlToken::Slash),
            _ if recognised != Recognised::All => self.characters(),
            [b'<', name @ ..] if starts_name(name) => self.start_tag(),
            [b'<', b'!', b'[', ..] => self.marked_section(),
            [b'<', b'!', ..] => self.pass(sgml_comment_length(rest).unwrap_or(rest.len()), SgmlToken::Misc),
            [b'<', b'?', ..] => self.through(b">", SgmlToken::Misc),
            [b']', b']', b'>', ..] => self.pass(3, SgmlToken::Misc),
            _ => self.characters(),
        })
    }

    fn pass(&mut self, length: usize, token: SgmlToken) -> SgmlToken {
        self.at += length;
        token
    }

    fn through(&mut self, close: &[u8], token: SgmlToken) -> SgmlToken {
        let rest = &self.text[self.at..];
        self.pass(memmem::find(rest, close).map_or(rest.len(), |length| length + close.len()), token)
    }

    fn characters(&mut self) -> SgmlToken {
        let length = self.text[self.at + 1..].iter().take_while(|byte| !b"<&/]".contains(byte)).count();
        self.pass(1 + length, SgmlToken::Characters)
    }

    /// The name after a mark of some bytes.
    fn name_after(&mut self, mark: usize) -> Span {
        let start = self.at + mark;
        self.at = start + self.dialect.token_length(&self.text[start..]);
        start..self.at
    }

    fn reference(&mut self, mark: usize) -> Span {
        let name = self.name_after(mark);
        self.at += usize::from(self.text[self.at..].starts_with(b";"));
        name
    }

    fn end_tag(&mut self) -> SgmlToken {
        let name = self.name_after(2);
        let rest = &self.text[self.at..];
        if let Some(after) = rest.trim_ascii_start().strip_prefix(b">") {
            self.at += rest.len() - after.len();
        }
        SgmlToken::End { name }
    }

    /// One that lacks its `>` ends before the next `<`.
    fn start_tag(&mut self) -> SgmlToken {
        let name = self.name_after(1);
        let mut is_in_bare_value = false;
        while let Some(&byte) = self.text.get(self.at).filter(|&&byte| byte != b'<') {
            self.at += 1;
            match byte {
                b'>' => break,
                b'/' if !is_in_bare_value && self.text.get(self.at) != Some(&b'>') => {
                    return SgmlToken::Start { name, awaits_slash: true };
                }
                b'"' | b'\'' => {
                    self.at += self.value_length(byte).unwrap_or(0);
                    is_in_bare_value = false;
                }
                _ => is_in_bare_value = byte == b'=' || (is_in_bare_value && !is_space(byte)),
            }
        }
        SgmlToken::Start { name, awaits_slash: false }
    }

    /// With its closing quote, if that stands where a value may end.
    fn value_length(&self, quote: u8) -> Option<usize> {
        let rest = &self.text[self.at..];
        let length = 1 + memchr::memchr(quote, &rest[..rest.len().min(LONGEST_VALUE)])?;
        rest.get(length).is_some_and(|&next| is_space(next) || b"/><".contains(&next)).then_some(length)
    }

    /// What another section holds is read as content, since another build may include it.
    fn marked_section(&mut self) -> SgmlToken {
        let keywords = self.text[self.at + 3..].iter().take_while(|byte| !b"[<".contains(byte)).count();
        let is_data =
            self.text[self.at + 3..][..keywords].to_ascii_uppercase().trim_ascii().ends_with(b"CDATA");
        if is_data {
            return self.through(b"]]>", SgmlToken::Data);
        }
        let is_open = self.text.get(self.at + 3 + keywords) == Some(&b'[');
        self.pass(3 + keywords + usize::from(is_open), SgmlToken::Misc)
    }
}
