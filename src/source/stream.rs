//! Bytes to text that parsers can trust: UTF-8, with `\n` for every line end, and no character that XML forbids.

use std::sync::LazyLock;

use memchr::memmem::Finder;
use wide::u8x16;

use super::bytes::Bytes;
use super::chars::first_char;
use super::encoding::{self, Decoder, Encoding};
use super::xml_declaration::Role;
use crate::diagnostic::{Code, Problem};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CharRules {
    Xml10,
    Xml11,
    /// Line ends only: the SGML reader reports unused characters, and goes on.
    Sgml,
}

/// The room that [`TextStream::read`] needs beyond the bytes asked for.
pub const SLACK: usize = 32;

pub struct TextStream<'r> {
    pub bytes: Bytes<'r>,
    pub encoding: Encoding,
    pub rules: CharRules,
    /// `None` while the bytes are UTF-8.
    decoder: Option<Decoder>,
    /// Bytes read but not yet decoded.
    undecoded: Vec<u8>,
    after_carriage_return: bool,
    ended: bool,
    /// Why the text ends early. It lies just after the last character read.
    pub fault: Option<Problem>,
}

impl<'r> TextStream<'r> {
    pub fn xml(mut bytes: Bytes<'r>, role: Role) -> Self {
        let detected = encoding::detect_xml(&mut bytes, role);
        let rules = if matches!(detected, Ok((_, true))) { CharRules::Xml11 } else { CharRules::Xml10 };
        TextStream::new(bytes, detected.map(|(encoding, _)| encoding), rules)
    }

    pub fn sgml(mut bytes: Bytes<'r>, chosen: Option<Encoding>) -> Self {
        let detected = encoding::detect_sgml(&mut bytes, chosen);
        TextStream::new(bytes, detected, CharRules::Sgml)
    }

    /// The stream of an external entity in a document with these rules.
    pub fn entity(bytes: Bytes<'r>, rules: CharRules, sgml_encoding: Option<Encoding>) -> Self {
        match rules {
            CharRules::Sgml => TextStream::sgml(bytes, sgml_encoding),
            _ => TextStream::xml(bytes, Role::Entity { xml11: rules == CharRules::Xml11 }),
        }
    }

    fn new(bytes: Bytes<'r>, detected: Result<Encoding, Problem>, rules: CharRules) -> Self {
        let encoding = *detected.as_ref().unwrap_or(&Encoding::Utf8);
        TextStream {
            bytes,
            encoding,
            rules,
            decoder: (!matches!(encoding, Encoding::Utf8 | Encoding::Utf8OrLatin1))
                .then(|| Decoder::new(encoding)),
            undecoded: Vec::new(),
            after_carriage_return: false,
            ended: detected.is_err(),
            fault: detected.err(),
        }
    }

    /// Writes whole characters, and gives their bytes: 0 only at the end. `output` is longer than [`SLACK`].
    pub fn read(&mut self, output: &mut [u8]) -> usize {
        while !self.ended {
            let (decoded, stopped) =
                if self.decoder.is_some() { self.decode(output) } else { self.check_utf8(output) };
            let (length, illegal) = self.screen(&mut output[..decoded]);
            self.fault = illegal.or(stopped);
            self.ended |= self.fault.is_some();
            if length > 0 {
                return length;
            }
        }
        0
    }

    fn check_utf8(&mut self, output: &mut [u8]) -> (usize, Option<Problem>) {
        let (carried, wanted) = (self.undecoded.len(), output.len() - SLACK);
        output[..carried].copy_from_slice(&self.undecoded);
        self.undecoded.clear();
        let count = match self.bytes.read(&mut output[carried..carried + wanted]) {
            Ok(count) => count,
            Err(problem) => return (0, Some(problem)),
        };
        let filled = &output[..carried + count];
        let Err(error) = simdutf8::compat::from_utf8(filled) else {
            self.ended = count == 0;
            return (filled.len(), None);
        };
        let (valid, is_partial) = (error.valid_up_to(), error.error_len().is_none());
        self.undecoded.extend_from_slice(&filled[valid..]);
        if is_partial && count > 0 {
            (valid, None)
        } else if self.encoding == Encoding::Utf8OrLatin1 {
            (self.encoding, self.decoder) = (encoding::LATIN1, Some(Decoder::new(encoding::LATIN1)));
            (valid, None)
        } else {
            (valid, Some(if is_partial { encoding::cut_off() } else { encoding::not_utf8(filled[valid]) }))
        }
    }

    fn decode(&mut self, output: &mut [u8]) -> (usize, Option<Problem>) {
        let wanted = ((output.len() - SLACK) / 3).max(1);
        if self.undecoded.is_empty() {
            self.undecoded.resize(wanted, 0);
            match self.bytes.read(&mut self.undecoded) {
                Ok(count) => self.undecoded.truncate(count),
                Err(problem) => return (0, Some(problem)),
            }
            self.ended = self.undecoded.is_empty();
        }
        let taken = self.undecoded.drain(..wanted.min(self.undecoded.len()));
        self.decoder
            .as_mut()
            .map_or((0, None), |decoder| decoder.decode(taken.as_slice(), output, self.ended))
    }

    /// Normalises line ends in place, up to the first illegal character.
    fn screen(&mut self, text: &mut [u8]) -> (usize, Option<Problem>) {
        let (mut read, mut written) = (0, 0);
        let usable =
            if self.rules == CharRules::Sgml { text.len() } else { length_before_noncharacter(text) };
        loop {
            let clean = match self.rules {
                CharRules::Xml10 => clean_length::<false>(&text[read..usable]),
                CharRules::Xml11 => clean_length::<true>(&text[read..usable]),
                CharRules::Sgml => memchr::memchr(b'\r', &text[read..]).unwrap_or(text.len() - read),
            };
            let end = read + clean;
            if clean > 0 && std::mem::take(&mut self.after_carriage_return) && text[read] == b'\n' {
                read += 1;
            }
            if read != written {
                text.copy_within(read..end, written);
            }
            (written, read) = (written + end - read, end);
            let Some(mut c) = first_char(&text[read..]) else { return (written, None) };
            read += c.len_utf8();
            let follows_return = std::mem::replace(&mut self.after_carriage_return, c == '\r');
            match c {
                '\u{85}' if follows_return => continue,
                '\r' | '\u{85}' | '\u{2028}' => c = '\n',
                ..'\u{A0}' | '\u{FFFE}' | '\u{FFFF}' => return (written, Some(illegal(c, self.rules))),
                _ => {}
            }
            written += c.encode_utf8(&mut text[written..]).len();
        }
    }
}

fn illegal(c: char, rules: CharRules) -> Problem {
    let number = c as u32;
    Problem::new(Code::ILLEGAL_CHARACTER, format!("the character U+{number:04X} is not allowed in XML")).help(
        match (number, rules) {
            (0, _) => "this may be a binary file, or one in UTF-16 without a byte-order mark".to_owned(),
            (..0xA0, CharRules::Xml11) => format!("XML 1.1 takes it as a reference: `&#x{number:X};`"),
            _ => "remove it; it is invisible in most editors".to_owned(),
        },
    )
}

/// The bytes before U+FFFE or U+FFFF. Their first byte alone is too common in East Asian text to look for.
fn length_before_noncharacter(text: &[u8]) -> usize {
    static START: LazyLock<Finder> = LazyLock::new(|| Finder::new(b"\xEF\xBF"));
    START.find_iter(text).find(|&at| text[at + 2] >= 0xBE).unwrap_or(text.len())
}

/// The bytes before the first that starts a line end other than `\n`, or a control character.
fn clean_length<const XML11: bool>(text: &[u8]) -> usize {
    let suspects = |block: [u8; 16]| {
        let (bytes, all) = (u8x16::from(block), u8x16::splat);
        let is_blank = bytes.simd_eq(all(b'\t')) | bytes.simd_eq(all(b'\n'));
        let mut found = bytes.min(all(0x1F)).simd_eq(bytes) ^ is_blank;
        if XML11 {
            found |= bytes.simd_eq(all(0x7F)) | bytes.simd_eq(all(0xC2)) | bytes.simd_eq(all(0xE2));
        }
        found
    };
    let (blocks, tail) = text.as_chunks::<16>();
    let is_clean =
        |four: &&[[u8; 16]; 4]| four.iter().fold(u8x16::ZERO, |any, &one| any | suspects(one)).none();
    let skipped = 4 * blocks.as_chunks::<4>().0.iter().take_while(is_clean).count();
    let mut last = [b' '; 16];
    last[..tail.len()].copy_from_slice(tail);
    let masks = blocks[skipped..].iter().chain([&last]).map(|&block| suspects(block).to_bitmask());
    let first = masks.enumerate().find(|(_, mask)| *mask != 0);
    first.map_or(text.len(), |(index, mask)| 16 * (skipped + index) + mask.trailing_zeros() as usize)
}
