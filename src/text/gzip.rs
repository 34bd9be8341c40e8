//! Unpacks a gzip file: one member after another, and then any zeros that pad it to a block.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

struct Counted<'r> {
    inner: Box<dyn Read + 'r>,
    count: u64,
}

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.inner.read(buffer).inspect(|&count| self.count += count as u64)
    }
}

pub struct Gunzip<'r> {
    /// `None` only while one member gives way to the next.
    member: Option<GzDecoder<BufReader<Counted<'r>>>>,
}

impl<'r> Gunzip<'r> {
    pub fn new(packed: impl Read + 'r) -> Self {
        let counted = Counted { inner: Box::new(packed), count: 0 };
        Gunzip { member: Some(GzDecoder::new(BufReader::with_capacity(16 << 10, counted))) }
    }

    /// How many packed bytes have been read.
    pub fn packed(&self) -> u64 {
        self.member.as_ref().map_or(0, |member| member.get_ref().get_ref().count)
    }
}

/// Passes zeros, and says whether anything comes after them.
fn skip_padding(packed: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let ahead = packed.fill_buf()?;
        let zeros = ahead.iter().take_while(|&&byte| byte == 0).count();
        if zeros == 0 {
            return Ok(!ahead.is_empty());
        }
        packed.consume(zeros);
    }
}

impl Read for Gunzip<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.member {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() || !skip_padding(member.get_mut())? {
                return Ok(count);
            }
            self.member = self.member.take().map(|ended| GzDecoder::new(ended.into_inner()));
        }
        Ok(0)
    }
}
