//! Bytes to text that parsers can trust: UTF-8, with `\n` for every line end, and no character that XML forbids.

use std::sync::LazyLock;

use memchr::memmem::Finder;
use wide::u8x16;

use super::bytes::ByteStream;
use super::encoding::{self, Decoder, Encoding};
use crate::diagnostic::{Code, Problem};
use crate::syntax::chars::{first_char, is_space};
use crate::syntax::dialect::CharRules;
use crate::syntax::xml_declaration::DeclarationOf;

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
    pub fn xml(mut bytes: ByteStream<'r>, role: DeclarationOf) -> Self {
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
            _ => TextStream::xml(bytes, DeclarationOf::Entity { xml11: rules == CharRules::Xml11 }),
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
        let carried = self.undecoded.len();
        let wanted = output.len() - SLACK;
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
        let valid = error.valid_up_to();
        let is_partial = error.error_len().is_none();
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
        // In most text one pass shows that there is no control character, and so no carriage return either.
        if self.rules == CharRules::Xml10 && !self.after_carriage_return && is_without_controls(text) {
            let legal = length_before_noncharacter(text);
            return (legal, first_char(&text[legal..]).map(|c| illegal(c, self.rules)));
        }

        let legal = match self.rules {
            CharRules::Xml10 => length_before_control(&text[..length_before_noncharacter(text)]),
            CharRules::Xml11 => length_before_restricted(&text[..length_before_noncharacter(text)]),
            CharRules::Sgml => text.len(),
        };
        let fault = first_char(&text[legal..]).map(|c| illegal(c, self.rules));
        (self.normalize_line_ends(&mut text[..legal]), fault)
    }

    fn normalize_line_ends(&mut self, text: &mut [u8]) -> usize {
        let xml11 = self.rules == CharRules::Xml11;
        let mut read = 0;
        let mut written = 0;
        if !xml11 && !self.after_carriage_return {
            (read, written) = join_line_ends(text);
        }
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

/// Drops the CR of each CR LF, up to a CR alone or the last few bytes. Gives the bytes read, and written.
fn join_line_ends(text: &mut [u8]) -> (usize, usize) {
    const STEP: usize = 64;
    let Some(mut scanned) = memchr::memchr(b'\r', text) else { return (text.len(), text.len()) };
    let mut read = scanned;
    let mut written = scanned;

    // One byte more, for the LF after the last.
    while let Some(ahead) = text[scanned..].first_chunk::<{ STEP + 1 }>() {
        let returns_in = |block: &[u8; 16]| u8x16::from(*block).simd_eq(u8x16::splat(b'\r')).to_bitmask();
        let blocks = ahead.as_chunks::<16>().0.iter().rev();
        let mut returns = blocks.fold(0, |later, block| later << 16 | u64::from(returns_in(block)));

        while returns != 0 {
            let at = scanned + returns.trailing_zeros() as usize;
            if text[at + 1] != b'\n' {
                return (read, written);
            }
            text.copy_within(read..at, written);
            written += at - read;
            read = at + 1;
            returns &= returns - 1;
        }
        scanned += STEP;
    }
    (read, written)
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

/// Whether tabs and line feeds are the only characters below the space.
fn is_without_controls(text: &[u8]) -> bool {
    let without_breaks = |block: &[u8; 16]| {
        let bytes = u8x16::from(*block);
        bytes | bytes.simd_eq(u8x16::splat(b'\t')) | bytes.simd_eq(u8x16::splat(b'\n'))
    };
    let is_clean = |run: &[[u8; 16]; 16]| {
        let least = run.iter().fold(u8x16::splat(b' '), |least, block| least.min(without_breaks(block)));
        least.simd_eq(u8x16::splat(b' ')).all()
    };

    let runs = text.as_chunks::<16>().0.as_chunks::<16>().0;
    let rest = &text[size_of_val(runs)..];
    runs.iter().all(is_clean) && rest.iter().all(|byte| matches!(byte, b' '..|b'\t'| b'\n'))
}

/// The bytes before the first control character below the space that is not white space.
fn length_before_control(text: &[u8]) -> usize {
    let controls = |block: &[u8; 16]| {
        let bytes = u8x16::from(*block);
        let all = u8x16::splat;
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagnostic::limits::Limits;

    #[test]
    fn line_ends_and_illegal_characters_are_found_at_any_offset() {
        let mut rng = fastrand::Rng::with_seed(1);
        let limits = Limits::default();
        for _ in 0..600 {
            let line_end = ["\n", "\r\n"][rng.usize(..2)];
            let mut lines: Vec<String> = (0..rng.usize(1..40))
                .map(|_| "é\t".to_owned() + &"x".repeat(rng.usize(..70)) + line_end)
                .collect();
            let odd = ["", "\r", "\r\r\n", "\r\n\r\n", "\0", "\u{8}", "\u{B}", "\u{1F}", "\u{FFFE}"]
                [rng.usize(..9)];
            lines.insert(rng.usize(..=lines.len()), odd.to_owned());
            let text = "<a>".to_owned() + &lines.concat();

            let mut stream =
                TextStream::xml(ByteStream::new(text.as_bytes(), &limits), DeclarationOf::Document);
            let mut buffer = vec![0; SLACK + rng.usize(1..1_500)];
            let mut read = Vec::new();
            while let count @ 1.. = stream.read(&mut buffer) {
                read.extend_from_slice(&buffer[..count]);
            }

            let legal = text.split(['\0', '\u{8}', '\u{B}', '\u{1F}', '\u{FFFE}']).next().unwrap();
            assert_eq!(String::from_utf8(read).unwrap(), legal.replace("\r\n", "\n").replace('\r', "\n"));
            assert_eq!(stream.fault.is_some(), legal != text, "{text:?}");
        }
    }
}
