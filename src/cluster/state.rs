//! A resumed method's state, on its way from rank 0 to the others, a slice at a time.

use std::io::{self, BufWriter, Read, Write};

use bytes::{Buf, Bytes};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::messages::garbled;
use super::{Peers, To};
use crate::base::{Error, Result};

const SLICE_BYTES: usize = 256 << 10;

struct Pipe<'a> {
    peers: Peers<'a>,
    slice: Bytes,
    failure: Option<Error>,
}

impl Pipe<'_> {
    fn pass(&mut self, sent: Option<Bytes>) -> io::Result<()> {
        let passed = self.peers.exchange(sent.map(|bytes| Ok((To::Others, bytes))), |arrived| {
            arrived.into_iter().for_each(|(_, bytes)| self.slice = bytes);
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
        if self.slice.is_empty() {
            self.pass(None)?;
        }
        (&mut self.slice).reader().read(buffer)
    }
}

impl Peers<'_> {
    /// Gives every process the `state` of rank 0.
    pub fn spread<S: Serialize + DeserializeOwned>(self, state: Option<S>) -> Result<Option<S>> {
        if self.is_alone() {
            return Ok(state);
        }
        let mut pipe = Pipe { peers: self, slice: Bytes::new(), failure: None };
        let state = match self.rank() {
            0 => postcard::to_io(&state, BufWriter::with_capacity(SLICE_BYTES, &mut pipe)).map(|_| state),
            _ => postcard::from_io((&mut pipe, &mut [0; 1 << 10])).map(|(state, _)| state),
        };
        pipe.failure.map_or_else(|| state.map_err(|_| garbled()), Err)
    }
}
