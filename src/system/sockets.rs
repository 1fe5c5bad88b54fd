//! Noticing that the other end of a connection is gone.

use std::net::TcpStream;
use std::time::Duration;

use rustix::net::{RecvFlags, recv, sockopt};

pub(crate) fn has_left(socket: &TcpStream) -> bool {
    let peeked = recv(socket, &mut [0; 1][..], RecvFlags::PEEK | RecvFlags::DONTWAIT);
    matches!(peeked, Ok((0, _)) | Err(rustix::io::Errno::CONNRESET))
}

/// Makes the connection fail once the other machine has been out of reach for this long.
pub(crate) fn give_up_after(socket: &TcpStream, silence: Duration) {
    // Without these, a lost machine is only noticed later.
    let _ = sockopt::set_socket_keepalive(socket, true);
    let _ = sockopt::set_tcp_keepidle(socket, silence / 10).and(sockopt::set_tcp_keepintvl(socket, silence / 10));
    #[cfg(target_os = "linux")]
    let _ = sockopt::set_tcp_user_timeout(socket, silence.as_millis() as u32);
}
