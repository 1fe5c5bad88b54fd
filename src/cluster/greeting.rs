//! What two processes say before timely gets their socket: a proof of the job's token, and their terms.

use std::hash::{BuildHasher, RandomState};
use std::io::{self, Read, Write};
use std::net::TcpStream;
use std::time::{Duration, Instant};

use hmac_sha256::HMAC;
use serde::{Deserialize, Serialize};

use super::ClusterOptions;
use crate::base::Identity;

/// All versions greet alike, so that they can tell each other apart.
const MAGIC: &[u8; 16] = b"bishard cluster\n";
const PATIENCE: Duration = Duration::from_secs(5);
const LONGEST_TERMS: usize = 1 << 16;

#[derive(Serialize, Deserialize)]
pub(super) struct Terms {
    pub rank: usize,
    /// What all the processes must agree on.
    pub settings: Identity,
}

pub(super) struct Greeter {
    key: [u8; 32],
    terms: Vec<u8>,
}

impl Greeter {
    pub fn new(options: &ClusterOptions, settings: &Identity) -> Self {
        let terms = serde_json::to_vec(&Terms { rank: options.rank, settings: settings.clone() });
        Greeter { key: HMAC::mac(options.hosts.join("\n"), &options.token), terms: terms.expect("they are plain data") }
    }

    /// Fails with `PermissionDenied` if the other end is a bishard of another job.
    pub fn greet(&self, mut socket: &TcpStream, has_dialled: bool) -> io::Result<Terms> {
        let deadline = Instant::now() + PATIENCE;
        socket.set_nonblocking(false).and_then(|()| socket.set_nodelay(true))?;
        let own = [(); 2].map(|()| RandomState::new().hash_one(0).to_le_bytes()).concat();
        socket.write_all(&[&MAGIC[..], &own].concat())?;
        if receive(socket, MAGIC.len(), deadline)? != MAGIC {
            return Err(io::Error::other("another kind of program answers there"));
        }
        // A proof names its end of the connection, so an echo of it proves nothing.
        let other = receive(socket, own.len(), deadline)?;
        let claim = |dials: bool, a: &[u8], b: &[u8]| [&[dials.into()], a, b].concat();
        socket.write_all(&HMAC::mac(claim(has_dialled, &own, &other), self.key))?;
        let proof = receive(socket, 32, deadline)?;
        let expected = HMAC::mac(claim(!has_dialled, &other, &own), self.key);
        if proof.iter().zip(expected).fold(0, |bits, (a, b)| bits | a ^ b) != 0 {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "it has another hosts file or job token"));
        }
        socket.write_all(&[&(self.terms.len() as u32).to_le_bytes(), &self.terms[..]].concat())?;
        let length = u32::from_le_bytes(receive(socket, 4, deadline)?.as_chunks().0[0]) as usize;
        let terms = serde_json::from_slice(&receive(socket, length.min(LONGEST_TERMS), deadline)?)?;
        socket.set_read_timeout(None).map(|()| terms)
    }
}

/// The deadline holds for all the bytes together, however slowly they come.
fn receive(mut socket: &TcpStream, length: usize, deadline: Instant) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; length];
    let mut filled = 0;
    while filled < length {
        let left = deadline.checked_duration_since(Instant::now()).ok_or(io::ErrorKind::TimedOut)?;
        match socket.set_read_timeout(Some(left)).and_then(|()| socket.read(&mut bytes[filled..])) {
            Ok(0) => return Err(io::Error::other("it hangs up")),
            Ok(count) => filled += count,
            Err(cause) if cause.kind() == io::ErrorKind::WouldBlock => {
                return Err(io::Error::other("it does not answer"));
            }
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
            Err(cause) => return Err(cause),
        }
    }
    Ok(bytes)
}
