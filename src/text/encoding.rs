//! Which encoding a file is in (XML 1.0, appendix F), and decoders from it to UTF-8.

use encoding_rs::{DecoderResult, UTF_8, UTF_16BE, UTF_16LE};

use super::bytes::ByteStream;
use crate::diagnostic::limits::Limit;
use crate::diagnostic::{Code, Problem};
use crate::syntax::xml_declaration::{self, DeclarationOf};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Encoding {
    Utf8,
    /// For SGML: UTF-8 up to the first byte that is not, and Latin-1 from there.
    Utf8OrLatin1,
    Ascii,
    /// A part of ISO 8859 that the web reads as this Windows code page. It has controls at 0x80 to 0x9F.
    Iso(&'static encoding_rs::Encoding),
    Web(&'static encoding_rs::Encoding),
}

pub const LATIN1: Encoding = Encoding::Iso(encoding_rs::WINDOWS_1252);

impl Encoding {
    pub fn from_label(label: &str) -> Result<Encoding, Problem> {
        let lower = label.to_ascii_lowercase();
        let bare: String = lower.chars().filter(char::is_ascii_alphanumeric).collect();
        let web_label = match bare.as_str() {
            "ascii" | "usascii" | "us" | "iso646us" | "ansix341968" | "csascii" => {
                return Ok(Encoding::Ascii);
            }
            "cp932" | "windows932" | "shiftjis" | "windows31j" => "shift_jis".to_owned(),
            "cp949" | "ms949" | "uhc" | "euckr" => "euc-kr".to_owned(),
            "cp936" | "ms936" | "windows936" | "euccn" => "gbk".to_owned(),
            "cp950" | "ms950" | "windows950" => "big5".to_owned(),
            "cp874" | "ms874" => "windows-874".to_owned(),
            "eucjp" | "ujis" => "euc-jp".to_owned(),
            "iso2022jp" => "iso-2022-jp".to_owned(),
            "koi8r" | "koi8u" => bare.replace("koi8", "koi8-"),
            "utf16" | "utf16le" | "utf16be" => bare.replace("utf", "utf-"),
            "macroman" => "macintosh".to_owned(),
            "latin7" => "iso-8859-13".to_owned(),
            "latin8" => "iso-8859-14".to_owned(),
            "latin9" => "iso-8859-15".to_owned(),
            "latin10" | "iso885916" => "iso-8859-16".to_owned(),
            _ => bare.replace("windows", "windows-"),
        };
        let known =
            [&lower, &web_label].map(|name| encoding_rs::Encoding::for_label_no_replacement(name.as_bytes()));
        match known.into_iter().flatten().next() {
            Some(web) if web == UTF_8 => Ok(Encoding::Utf8),
            Some(web) if web.name().strip_prefix("windows-").is_some_and(|page| !bare.contains(page)) => {
                Ok(Encoding::Iso(web))
            }
            Some(web) if web != encoding_rs::X_USER_DEFINED => Ok(Encoding::Web(web)),
            _ => Err(Problem::new(Code::ENCODING, format!("the encoding `{label}` is not known"))
                .help("convert the file to UTF-8, for example with `iconv`")),
        }
    }

    /// A label that [`Encoding::from_label`] reads back.
    pub fn name(self) -> &'static str {
        match self {
            Encoding::Utf8 | Encoding::Utf8OrLatin1 => "UTF-8",
            Encoding::Ascii => "US-ASCII",
            Encoding::Iso(web) if web == encoding_rs::WINDOWS_1252 => "ISO-8859-1",
            Encoding::Iso(web) if web == encoding_rs::WINDOWS_1254 => "ISO-8859-9",
            Encoding::Iso(_) => "ISO-8859-11",
            Encoding::Web(web) => web.name(),
        }
    }

    pub fn is_utf16(self) -> bool {
        self == Encoding::Web(UTF_16LE) || self == Encoding::Web(UTF_16BE)
    }

    /// The encoding that the first bytes show, and the length of its byte-order mark.
    pub fn from_signature(head: &[u8]) -> Result<Option<(Encoding, usize)>, Problem> {
        let unsupported = |name| {
            let problem =
                Problem::new(Code::ENCODING, format!("the file is in {name}, which is not supported"));
            Err(problem.help("convert the file to UTF-8, for example with `iconv`"))
        };
        Ok(match head {
            [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] | [b'<', 0, 0, 0, ..] | [0, 0, 0, b'<', ..] => {
                return unsupported("UTF-32");
            }
            [0x4C, 0x6F, 0xA7, 0x94, ..] => return unsupported("EBCDIC"),
            [0xEF, 0xBB, 0xBF, ..] => Some((Encoding::Utf8, 3)),
            [0xFF, 0xFE, ..] => Some((Encoding::Web(UTF_16LE), 2)),
            [0xFE, 0xFF, ..] => Some((Encoding::Web(UTF_16BE), 2)),
            [1..128, 0, 1..128, 0, ..] => Some((Encoding::Web(UTF_16LE), 0)),
            [0, 1..128, 0, 1..128, ..] => Some((Encoding::Web(UTF_16BE), 0)),
            _ => None,
        })
    }

    /// The bytes for `text`, if the encoding has all of its characters.
    pub fn encode(self, text: &str) -> Option<Vec<u8>> {
        match self {
            Encoding::Utf8 | Encoding::Utf8OrLatin1 => Some(text.into()),
            Encoding::Ascii => text.is_ascii().then(|| text.into()),
            Encoding::Web(web) if web == UTF_16LE => {
                Some(text.encode_utf16().flat_map(u16::to_le_bytes).collect())
            }
            Encoding::Web(web) if web == UTF_16BE => {
                Some(text.encode_utf16().flat_map(u16::to_be_bytes).collect())
            }
            Encoding::Iso(web) | Encoding::Web(web) => {
                let (bytes, _, lossy) = web.encode(text);
                (!lossy).then(|| bytes.into_owned())
            }
        }
    }
}

/// The first `length` or more characters of a file, good for their ASCII only, whatever the encoding.
pub fn ascii_head(bytes: &mut ByteStream, length: usize) -> Vec<u8> {
    let signature = Encoding::from_signature(bytes.head(4)).ok().flatten();
    let (encoding, mark) = signature.unwrap_or((Encoding::Utf8, 0));
    let width = if encoding.is_utf16() { 2 } else { 1 };
    let head = &bytes.head(mark + width * length)[mark..];
    let head = &head[..head.len().min(width * length)];
    let narrow =
        |low: usize| head.chunks_exact(2).map(move |unit| if unit[1 - low] == 0 { unit[low] } else { 0xFF });
    match encoding {
        Encoding::Web(web) => narrow(usize::from(web == UTF_16BE)).collect(),
        _ => head.to_vec(),
    }
}

/// Skips the byte-order mark, and gives the encoding and whether the rules of XML 1.1 hold.
pub fn detect_xml(bytes: &mut ByteStream, role: DeclarationOf) -> Result<(Encoding, bool), Problem> {
    let mut head = ascii_head(bytes, 128);
    let mut wanted = 128;
    while xml_declaration::is_present(&head) && head.len() == wanted && !head.contains(&b'>') {
        bytes.limits.check(Limit::TagLength, wanted)?;
        wanted *= 2;
        head = ascii_head(bytes, wanted);
    }
    let signature = Encoding::from_signature(bytes.head(4))?;
    bytes.skip(signature.map_or(0, |(_, mark)| mark));
    // The reader of the decoded text reports a malformed declaration, at its place.
    let Ok(declaration) = xml_declaration::parse(&head, role) else {
        return Ok((signature.map_or(Encoding::Utf8, |(encoding, _)| encoding), false));
    };
    let label = declaration.encoding.as_deref();
    let conflict = |actual: &str, help: &str| {
        let message = format!("the file declares the encoding {}, but {actual}", label.unwrap_or_default());
        Err(Problem::new(Code::ENCODING, message).help(help))
    };
    let encoding = match (signature, label.map(Encoding::from_label).transpose()?) {
        _ if bytes.is_decoded => Encoding::Utf8,
        (Some((_, 0)), None) => {
            return Err(Problem::new(
                Code::ENCODING,
                "the file is in UTF-16, but has no byte-order mark to say so",
            )
            .help(r#"save it with the mark, or start it with `<?xml version="1.0" encoding="UTF-16"?>`"#));
        }
        (Some((Encoding::Utf8, _)), Some(declared)) if declared != Encoding::Utf8 => {
            return conflict(
                "starts with the byte-order mark of UTF-8",
                "an editor saved it as UTF-8: declare that",
            );
        }
        (Some((actual, _)), Some(declared)) if actual.is_utf16() => {
            let names_order =
                label.is_some_and(|label| label.to_ascii_lowercase().ends_with("e") && label.contains("16"));
            if !declared.is_utf16() || (names_order && declared != actual) {
                return conflict(
                    "is saved in another form of Unicode, UTF-16",
                    "declare `UTF-16`, or save it as UTF-8",
                );
            }
            actual
        }
        (None, Some(declared)) if declared.is_utf16() => {
            return conflict("has one byte to a letter", "it was probably saved as UTF-8: declare that");
        }
        (Some((encoding, _)), _) | (None, Some(encoding)) => encoding,
        (None, None) => Encoding::Utf8,
    };
    Ok((
        encoding,
        if role == DeclarationOf::Document {
            declaration.xml11
        } else {
            role == DeclarationOf::Entity { xml11: true }
        },
    ))
}

/// Skips the byte-order mark, which outranks `chosen`.
pub fn detect_sgml(bytes: &mut ByteStream, chosen: Option<Encoding>) -> Result<Encoding, Problem> {
    let chosen = if bytes.is_decoded { Some(Encoding::Utf8) } else { chosen };
    let signature = Encoding::from_signature(bytes.head(4))?;
    bytes.skip(signature.map_or(0, |(_, mark)| mark));
    Ok(signature.map(|(encoding, _)| encoding).or(chosen).unwrap_or(Encoding::Utf8OrLatin1))
}

/// Decodes anything but UTF-8, which needs only checking.
pub enum Decoder {
    /// The characters from 0x80 on.
    SingleByte(Box<[Option<char>; 128]>, &'static str),
    Web(encoding_rs::Decoder),
}

impl Decoder {
    pub fn new(encoding: Encoding) -> Decoder {
        match encoding {
            Encoding::Utf8 | Encoding::Utf8OrLatin1 => Decoder::Web(UTF_8.new_decoder_without_bom_handling()),
            Encoding::Web(web) => Decoder::Web(web.new_decoder_without_bom_handling()),
            Encoding::Ascii => Decoder::SingleByte(Box::new([None; 128]), "US-ASCII"),
            Encoding::Iso(web) => {
                let character = |index: usize| match index as u8 + 128 {
                    control @ ..0xA0 => Some(char::from(control)),
                    byte => web.decode_without_bom_handling_and_without_replacement(&[byte])?.chars().next(),
                };
                Decoder::SingleByte(Box::new(std::array::from_fn(character)), "this part of ISO 8859")
            }
        }
    }

    /// Gives the bytes written, and what stopped it. `output` must hold three times `input`, plus 16.
    pub fn decode(&mut self, input: &[u8], output: &mut [u8], is_last: bool) -> (usize, Option<Problem>) {
        let malformed = |what: String| {
            Some(
                Problem::new(Code::ENCODING, what)
                    .help("the file is saved in another encoding than it declares"),
            )
        };
        match self {
            Decoder::Web(decoder) => match decoder.decode_to_utf8_without_replacement(input, output, is_last)
            {
                (DecoderResult::InputEmpty, _, written) => (written, None),
                (_, _, written) if is_last => (written, Some(cut_off())),
                (_, _, written) => {
                    (written, malformed(format!("these bytes are not {}", decoder.encoding().name())))
                }
            },
            Decoder::SingleByte(table, name) => {
                let mut written = 0;
                let mut rest = input;
                loop {
                    let plain = encoding_rs::Encoding::ascii_valid_up_to(rest);
                    output[written..written + plain].copy_from_slice(&rest[..plain]);
                    written += plain;
                    let Some(&byte) = rest.get(plain) else { return (written, None) };
                    match table[usize::from(byte - 128)] {
                        Some(c) => written += c.encode_utf8(&mut output[written..]).len(),
                        None => {
                            return (written, malformed(format!("the byte 0x{byte:02X} is not in {name}")));
                        }
                    }
                    rest = &rest[plain + 1..];
                }
            }
        }
    }
}

pub fn cut_off() -> Problem {
    Problem::new(Code::ENCODING, "the file ends in the middle of a character").help("it was probably cut off")
}

pub fn not_utf8(byte: u8) -> Problem {
    let byte_alone = [byte];
    let (guess, ..) = encoding_rs::WINDOWS_1252.decode(&byte_alone);
    Problem::new(Code::ENCODING, format!("the byte 0x{byte:02X} is not UTF-8; in Windows-1252 it is `{guess}`"))
        .help(r#"save the file as UTF-8, or declare its encoding, as in `<?xml version="1.0" encoding="windows-1252"?>`"#)
}
