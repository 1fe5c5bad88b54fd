//! A resumed method's state, on its way from rank 0 to the others, a piece at a time.

use std::io::{self, BufWriter, Read, Write};

use bytes::{Buf, Bytes};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::messages::garbled;
use super::{Peers, To};
use crate::base::{Error, Result};

const PIECE_BYTES: usize = 256 << 10;

struct Pipe<'a> {
    peers: Peers<'a>,
    piece: Bytes,
    failure: Option<Error>,
}

impl Pipe<'_> {
    fn pass(&mut self, sent: Option<Bytes>) -> io::Result<()> {
        let passed = self.peers.exchange(sent.map(|bytes| Ok((To::Others, bytes))), |arrived| {
            arrived.into_iter().for_each(|(_, bytes)| self.piece = bytes);
            Ok(())
        });
        passed.map(drop).map_err(|error| io::Error::other(self.failure.insert(error).clone()))
    }
}

impl Write for Pipe<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.pass(Some(Bytes::copy_from_slice(bytes))).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Read for Pipe<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.piece.is_empty() {
            self.pass(None)?;
        }
        (&mut self.piece).reader().read(buffer)
    }
}

impl Peers<'_> {
    /// Gives every process the `state` of rank 0.
    pub fn spread<S: Serialize + DeserializeOwned>(self, state: Option<S>) -> Result<Option<S>> {
        if self.is_alone() {
            return Ok(state);
        }
        let mut pipe = Pipe { peers: self, piece: Bytes::new(), failure: None };
        let state = match self.rank() {
            0 => postcard::to_io(&state, BufWriter::with_capacity(PIECE_BYTES, &mut pipe)).map(|_| state),
            _ => postcard::from_io((&mut pipe, &mut [0; 1 << 10])).map(|(state, _)| state),
        };
        pipe.failure.map_or_else(|| state.map_err(|_| garbled()), Err)
    }
}
