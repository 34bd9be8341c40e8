//! Bytes to text that parsers can trust: UTF-8, with `\n` for every line end, and no character that XML forbids.

use std::sync::LazyLock;

use memchr::memmem::Finder;
use wide::u8x16;

use super::bytes::ByteStream;
use super::encoding::{self, Decoder, Encoding};
use crate::diagnostic::{Code, Problem};
use crate::lexical::chars::{first_char, is_space};
use crate::lexical::dialect::CharRules;
use crate::lexical::xml_declaration::Role;

/// The room that [`TextStream::read`] needs beyond the bytes asked for.
pub const SLACK: usize = 32;

pub struct TextStream<'r> {
    pub bytes: ByteStream<'r>,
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
    pub fn xml(mut bytes: ByteStream<'r>, role: Role) -> Self {
        let detected = encoding::detect_xml(&mut bytes, role);
        let rules = if matches!(detected, Ok((_, true))) { CharRules::Xml11 } else { CharRules::Xml10 };
        TextStream::new(bytes, detected.map(|(encoding, _)| encoding), rules)
    }

    pub fn sgml(mut bytes: ByteStream<'r>, chosen: Option<Encoding>) -> Self {
        let detected = encoding::detect_sgml(&mut bytes, chosen);
        TextStream::new(bytes, detected, CharRules::Sgml)
    }

    /// The stream of an external entity in a document with these rules.
    pub fn entity(bytes: ByteStream<'r>, rules: CharRules, sgml_encoding: Option<Encoding>) -> Self {
        match rules {
            CharRules::Sgml => TextStream::sgml(bytes, sgml_encoding),
            _ => TextStream::xml(bytes, Role::Entity { xml11: rules == CharRules::Xml11 }),
        }
    }

    /// Plain text that is included in an XML document. A byte-order mark outranks `chosen`.
    pub fn plain(mut bytes: ByteStream<'r>, chosen: Encoding, rules: CharRules) -> Self {
        let detected = encoding::detect_sgml(&mut bytes, Some(chosen));
        TextStream::new(bytes, detected, rules)
    }

    fn new(bytes: ByteStream<'r>, detected: Result<Encoding, Problem>, rules: CharRules) -> Self {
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
        let legal = match self.rules {
            CharRules::Xml10 => length_before_control(&text[..length_before_noncharacter(text)]),
            CharRules::Xml11 => length_before_restricted(&text[..length_before_noncharacter(text)]),
            CharRules::Sgml => text.len(),
        };
        let fault = first_char(&text[legal..]).map(|c| illegal(c, self.rules));
        (self.normalize_line_ends(&mut text[..legal]), fault)
    }

    fn normalize_line_ends(&mut self, text: &mut [u8]) -> usize {
        let (xml11, mut read, mut written) = (self.rules == CharRules::Xml11, 0, 0);
        while read < text.len() {
            if std::mem::take(&mut self.after_carriage_return) {
                read += match text[read..] {
                    [b'\n', ..] => 1,
                    [0xC2, 0x85, ..] if xml11 => 2,
                    _ => 0,
                };
            }
            let rest = &text[read..];
            let found =
                if xml11 { next_xml11_line_end(rest) } else { memchr::memchr(b'\r', rest).map(|at| (at, 1)) };
            let (kept, replaced) = found.unwrap_or((rest.len(), 0));
            self.after_carriage_return = replaced == 1;
            if read != written {
                text.copy_within(read..read + kept, written);
            }
            (read, written) = (read + kept + replaced, written + kept);
            if replaced > 0 {
                text[written] = b'\n';
                written += 1;
            }
        }
        written
    }
}

/// The offset and length of the next CR, NEL or LINE SEPARATOR.
fn next_xml11_line_end(text: &[u8]) -> Option<(usize, usize)> {
    let length = |at: usize| {
        ["\r", "\u{85}", "\u{2028}"]
            .into_iter()
            .find(|end| text[at..].starts_with(end.as_bytes()))
            .map(str::len)
    };
    memchr::memchr3_iter(b'\r', 0xC2, 0xE2, text).find_map(|at| Some((at, length(at)?)))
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

/// The bytes before the first control character below the space that is not white space.
fn length_before_control(text: &[u8]) -> usize {
    let controls = |block: &[u8; 16]| {
        let (bytes, all) = (u8x16::from(*block), u8x16::splat);
        // Tab and CR differ in one bit.
        bytes.min(all(0x1F)).simd_eq(bytes)
            ^ ((bytes | all(4)).simd_eq(all(b'\r')) | bytes.simd_eq(all(b'\n')))
    };
    let is_clean =
        |four: &&[[u8; 16]; 4]| four.iter().fold(u8x16::ZERO, |any, one| any | controls(one)).none();
    let clean = 64 * text.as_chunks::<16>().0.as_chunks::<4>().0.iter().take_while(is_clean).count();
    clean + text[clean..].iter().take_while(|&&byte| byte >= b' ' || is_space(byte)).count()
}

/// The same for XML 1.1, which also forbids DEL and the C1 controls but NEL.
fn length_before_restricted(text: &[u8]) -> usize {
    let text = &text[..length_before_control(text)];
    let is_restricted =
        |&at: &usize| matches!(text[at..], [0x7F, ..] | [0xC2, 0x80..=0x84 | 0x86..=0x9F, ..]);
    memchr::memchr2_iter(0x7F, 0xC2, text).find(is_restricted).unwrap_or(text.len())
}
