//! From the body of an answer to the file (RFC 9110, 8.3 and 8.4).

use std::io::Read;

use flate2::read::{MultiGzDecoder, ZlibDecoder};

use crate::fetch::url::MAX_FILE_SIZE;
use crate::fetch::url::too_large;

/// `codings` are those of `Content-Encoding`, in the order in which they were applied.
pub fn unpacked(mut bytes: Vec<u8>, codings: &str) -> Result<Vec<u8>, String> {
    for coding in codings.rsplit(',').map(|coding| coding.trim().to_ascii_lowercase()) {
        let decoder: Box<dyn Read> = match &*coding {
            "" | "identity" => continue,
            "gzip" | "x-gzip" => Box::new(MultiGzDecoder::new(&bytes[..])),
            "deflate" => Box::new(ZlibDecoder::new(&bytes[..])),
            _ => return Err(format!("it comes in the content encoding `{coding}`, which was not asked for")),
        };
        let mut plain = Vec::new();
        let read = decoder.take(MAX_FILE_SIZE + 1).read_to_end(&mut plain);
        if read.map_err(|error| format!("its {coding} stream is damaged: {error}"))? as u64 > MAX_FILE_SIZE {
            return Err(too_large());
        }
        bytes = plain;
    }
    Ok(bytes)
}

pub fn charset(content_type: &str) -> Option<String> {
    let mut parameters = content_type.split(';').skip(1).filter_map(|parameter| parameter.split_once('='));
    let (_, value) = parameters.find(|(name, _)| name.trim().eq_ignore_ascii_case("charset"))?;
    Some(value.trim().trim_matches('"').to_owned())
}
