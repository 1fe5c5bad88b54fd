//! Values on their way between processes.

use bytes::Bytes;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::base::{Error, ErrorKind, Result};

/// Whom some bytes are for.
#[derive(Clone, Copy)]
pub(crate) enum To {
    Rank(usize),
    Others,
    /// No bytes, but a good place to end the round: the next parcel takes work, and the others are at the same point.
    NextRound,
}

pub(crate) fn pack(value: &impl Serialize) -> Bytes {
    postcard::to_stdvec(value).expect("it is plain data").into()
}

pub(crate) fn unpack<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    unpack_head(bytes).map(|(value, _)| value)
}

/// Also returns the bytes that follow the value.
pub(crate) fn unpack_head<T: DeserializeOwned>(bytes: &[u8]) -> Result<(T, &[u8])> {
    postcard::take_from_bytes(bytes).map_err(|_| garbled())
}

pub(super) fn garbled() -> Error {
    Error::new(ErrorKind::Cluster, "a message from another process is damaged")
        .with_hint("check the network, and that all the processes are the same build")
}
