//! The sockets as timely sees them: they never fail.
//!
//! timely panics when a read or a write does, and the panic spreads to the worker. Here a failure
//! is recorded for the run to report. Writes then go nowhere, and reads wait until the worker is gone.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use timely::communication::allocator::zero_copy::stream::Stream;

use crate::base::{Error, ErrorKind};
use crate::system;

/// A machine that has been out of reach for this long is lost. One that is only busy still answers.
const SILENCE: Duration = Duration::from_secs(20);

/// What all the links of a process share.
#[derive(Default)]
pub(super) struct Links {
    pub failure: Arc<OnceLock<Error>>,
    pub bytes_sent: AtomicU64,
    /// The links that timely has written its last byte to.
    pub flushed: AtomicU64,
    pub worker_is_gone: OnceLock<()>,
}

#[derive(Clone)]
pub(super) struct Link {
    socket: Arc<TcpStream>,
    peer: String,
    all: Arc<Links>,
}

impl Link {
    pub fn new(socket: TcpStream, peer: String, all: Arc<Links>) -> Self {
        system::give_up_after(&socket, SILENCE);
        Link { socket: socket.into(), peer, all }
    }

    pub fn cut(&self) {
        let _ = self.socket.shutdown(Shutdown::Both);
    }

    fn record_loss(&self, cause: Option<io::Error>) {
        let cause = cause.map_or("it has ended".into(), |cause| cause.to_string());
        let hint = "its own messages may say why; the same command again resumes, on any number of processes";
        self.all
            .failure
            .get_or_init(|| Error::new(ErrorKind::Cluster, format!("lost {}: {cause}", self.peer)).with_hint(hint));
    }
}

impl Read for Link {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match (&*self.socket).read(buffer) {
            Ok(count @ 1..) => return Ok(count),
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => return self.read(buffer),
            ended => self.record_loss(ended.err()),
        }
        self.all.worker_is_gone.wait();
        // Unlike a panic, this ends timely's thread without a word.
        std::panic::resume_unwind(Box::new(()))
    }
}

impl Write for Link {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match (&*self.socket).write_all(bytes) {
            Ok(()) => _ = self.all.bytes_sent.fetch_add(bytes.len() as u64, Relaxed),
            Err(cause) => self.record_loss(Some(cause)),
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for Link {
    fn try_clone(&self) -> io::Result<Self> {
        Ok(self.clone())
    }

    fn set_nonblocking(&self, _: bool) -> io::Result<()> {
        Ok(())
    }

    fn shutdown(&self, how: Shutdown) -> io::Result<()> {
        let _ = self.socket.shutdown(how);
        self.all.flushed.fetch_add(1, Relaxed);
        Ok(())
    }
}
