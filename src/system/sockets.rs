//! Noticing that the other end of a connection is gone.

use std::net::TcpStream;

use rustix::net::{RecvFlags, recv};

pub(crate) fn has_left(socket: &TcpStream) -> bool {
    let peeked = recv(socket, &mut [0; 1][..], RecvFlags::PEEK | RecvFlags::DONTWAIT);
    matches!(peeked, Ok((0, _)) | Err(rustix::io::Errno::CONNRESET))
}
