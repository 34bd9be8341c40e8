//! A thread that unpacks a few blocks ahead of the one that validates.
//!
//! The first thread still does the reading. So any reader will do, and the second thread never waits for a pipe:
//! it ends as soon as it is not wanted.

use std::io;
use std::sync::mpsc::{self, Receiver, Sender, SyncSender};
use std::thread::{self, JoinHandle};

use super::unpacker::{Block, Chunk, Sequel, Unpacker};

/// How many blocks may wait. With the chunks that are read ahead, this bounds the memory.
const WAITING_BLOCKS: usize = 4;

pub struct Ahead {
    chunks: Sender<Chunk>,
    spent: Sender<Vec<u8>>,
    blocks: Receiver<Block>,
    /// Comes last: the thread ends when the channels above have been dropped.
    _thread: Joined,
}

struct Joined(Option<JoinHandle<()>>);

impl Drop for Joined {
    fn drop(&mut self) {
        if let Some(thread) = self.0.take() {
            let _ = thread.join();
        }
    }
}

impl Ahead {
    /// Takes the unpacker only if a thread can be had.
    pub fn start(unpacker: &mut Unpacker) -> Option<Ahead> {
        let (hand_over, handed) = mpsc::channel();
        let (chunks, chunks_in) = mpsc::channel();
        let (spent, spent_in) = mpsc::channel();
        let (blocks_out, blocks) = mpsc::sync_channel(WAITING_BLOCKS);
        let work = move || {
            if let Ok(unpacker) = handed.recv() {
                unpack(unpacker, &chunks_in, &spent_in, &blocks_out);
            }
        };
        let thread = thread::Builder::new().name("gunzip".to_owned()).spawn(work).ok()?;

        let _ = hand_over.send(std::mem::replace(unpacker, Unpacker::new()));
        Some(Ahead { chunks, spent, blocks, _thread: Joined(Some(thread)) })
    }

    pub fn feed(&self, chunk: Chunk) {
        // After the last block nobody listens.
        let _ = self.chunks.send(chunk);
    }

    /// Waits for the next block, and gives the buffer of the last one back.
    pub fn next_block(&self, spent: Vec<u8>) -> Block {
        let _ = self.spent.send(spent);
        self.blocks.recv().unwrap_or_else(|_| Block { sequel: Sequel::Damage(stopped()), ..Block::default() })
    }
}

fn unpack(
    mut unpacker: Unpacker,
    chunks: &Receiver<Chunk>,
    spent: &Receiver<Vec<u8>>,
    blocks: &SyncSender<Block>,
) {
    loop {
        let buffer = spent.try_recv().unwrap_or_default();
        let block = unpacker.next_block(buffer, || chunks.recv().unwrap_or_else(|_| Err(stopped())));

        let is_last = matches!(block.sequel, Sequel::End | Sequel::Damage(_));
        if blocks.send(block).is_err() || is_last {
            return;
        }
    }
}

fn stopped() -> io::Error {
    io::Error::other("the other thread has stopped")
}
