//! The second thread changes nothing about what each read gives.

use std::io::{self, Read, Write};

use super::{Gunzip, LONG};

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// Packs to about a fifth.
fn text(rng: &mut fastrand::Rng, length: usize) -> Vec<u8> {
    let words: Vec<Vec<u8>> = (0..200).map(|_| (0..20).map(|_| rng.u8(..)).collect()).collect();
    let chosen: Vec<&[u8]> = (0..length / 20).map(|_| &words[rng.usize(..words.len())][..]).collect();
    chosen.concat()
}

/// Hands out `step` bytes at a time, and then fails or ends.
struct Pipe<'b> {
    bytes: &'b [u8],
    step: usize,
    fails: bool,
}

impl Read for Pipe<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.bytes.is_empty() && self.fails {
            return Err(io::ErrorKind::WouldBlock.into());
        }
        let length = buffer.len().min(self.step);
        self.bytes.read(&mut buffer[..length])
    }
}

#[derive(Default, PartialEq)]
struct Transcript {
    bytes: Vec<u8>,
    /// After each read, the unpacked and the packed bytes so far.
    counts: Vec<[u64; 2]>,
    error: Option<String>,
}

fn transcript(gunzip: &mut Gunzip) -> Transcript {
    let mut transcript = Transcript::default();
    let mut buffer = vec![0; 50_000];
    loop {
        match gunzip.read(&mut buffer) {
            Ok(0) => return transcript,
            Ok(count) => transcript.bytes.extend_from_slice(&buffer[..count]),
            Err(error) => return Transcript { error: Some(error.to_string()), ..transcript },
        }
        transcript.counts.push([gunzip.unpacked(), gunzip.packed()]);
    }
}

fn with_spare_core<'r>(packed: impl Read + 'r) -> Gunzip<'r> {
    Gunzip { has_spare_core: Some(|| true), ..Gunzip::new(packed) }
}

#[test]
fn whole_and_damaged_streams_read_the_same_with_the_second_thread() {
    let mut rng = fastrand::Rng::with_seed(1);
    let first = text(&mut rng, 2 * LONG as usize);
    let second = text(&mut rng, LONG as usize);
    let whole = [gzip(&first), vec![0; 70_000], gzip(b""), gzip(&second), vec![0; 9]].concat();
    let unpacked = [first, second].concat();

    for turn in 0..15 {
        let mut packed = whole.clone();
        let late = rng.usize(packed.len() - 20_000..packed.len() - 20);
        match turn % 5 {
            0 | 1 => {}
            2 => packed.truncate(late),
            3 => packed[late] ^= 0x55,
            _ => packed.push(1),
        }
        let step = [usize::MAX, 1_000, 4_099][rng.usize(..3)];
        let pipe = || Pipe { bytes: &packed, step, fails: turn % 5 == 1 };

        let mut alone = Gunzip::new(pipe());
        let mut helped = with_spare_core(pipe());
        let expected = transcript(&mut alone);
        assert!(transcript(&mut helped) == expected, "turn {turn}");
        assert!(alone.ahead.is_none() && helped.ahead.is_some());
        assert_eq!(expected.error.is_none(), turn % 5 == 0, "turn {turn}");
        assert!(expected.error.is_some() || expected.bytes == unpacked);
    }
}

#[test]
fn a_chunk_may_end_at_any_byte_of_a_header_a_trailer_or_padding() {
    let mut named = flate2::GzBuilder::new()
        .filename("a.xml")
        .comment("first")
        .extra([1, 2, 3])
        .write(Vec::new(), flate2::Compression::best());
    named.write_all(b"<a>").unwrap();
    let packed = [named.finish().unwrap(), vec![0; 3], gzip(b"</a>"), vec![0; 3]].concat();

    for step in 1..packed.len() {
        let read = transcript(&mut Gunzip::new(Pipe { bytes: &packed, step, fails: false }));
        assert_eq!((&read.bytes[..], read.error), (&b"<a></a>"[..], None), "{step}");
    }
}

#[test]
fn a_short_file_gets_no_thread() {
    let packed = gzip(&vec![b'x'; LONG as usize / 2]);
    let mut gunzip = with_spare_core(&packed[..]);
    assert_eq!(transcript(&mut gunzip).bytes.len() as u64, LONG / 2);
    assert!(gunzip.ahead.is_none());
}

#[test]
fn a_long_stream_is_read_only_a_little_ahead_and_can_be_given_up() {
    let member = gzip(&text(&mut fastrand::Rng::with_seed(2), LONG as usize));
    let packed = member.repeat(100);
    let mut unread = &packed[..];

    let mut gunzip = with_spare_core(&mut unread);
    gunzip.read_exact(&mut vec![0; 3 * LONG as usize]).unwrap();
    assert!(gunzip.ahead.is_some());
    drop(gunzip);

    let read = packed.len() - unread.len();
    assert!(read <= 3 * member.len() + (super::CHUNKS_AHEAD + 1) * super::CHUNK, "{read}");
}
