//! The sockets as timely sees them: they never fail.
//!
//! timely panics when a read or a write does, and the panic spreads to the worker. Here a failure
//! is recorded for the run to report. Writes then go nowhere, and reads wait until the worker is gone.
//!
//! Bytes go in frames that start with their length. An empty one is a heartbeat: the machine of a stopped process still
//! answers for its sockets, so only the process can show that it lives.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicU64};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use timely::communication::allocator::zero_copy::stream::Stream;

use crate::base::{Error, ErrorKind};
use crate::runtime::lock;

const BEAT: Duration = Duration::from_millis(500);
/// A process that has missed so many beats is not waited for by one that is interrupted, or is lost.
const BEATS_TO_DOUBT: u32 = 4;
const BEATS_TO_LOSE: u32 = 40;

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
    /// Held while a frame is written.
    writing: Arc<Mutex<()>>,
    missed_beats: Arc<AtomicU32>,
    /// Of the frame that is being read.
    unread: usize,
    peer: String,
    all: Arc<Links>,
}

impl Link {
    pub fn new(socket: TcpStream, peer: String, all: Arc<Links>) -> io::Result<Self> {
        socket.set_read_timeout(Some(BEAT))?;
        let link =
            Link { socket: socket.into(), writing: Arc::default(), missed_beats: Arc::default(), unread: 0, peer, all };
        let heart = link.clone();
        let beat = move || {
            while heart.send(&[]).is_ok() {
                std::thread::sleep(BEAT);
            }
        };
        std::thread::Builder::new().spawn(beat).map(|_| link)
    }

    pub fn is_silent(&self) -> bool {
        self.missed_beats.load(Relaxed) >= BEATS_TO_DOUBT
    }

    fn send(&self, bytes: &[u8]) -> io::Result<()> {
        let frame = [&(bytes.len() as u32).to_le_bytes(), bytes].concat();
        let _writing = lock(&self.writing);
        (&*self.socket).write_all(&frame)
    }

    /// Reads at least one byte.
    fn receive(&self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match (&*self.socket).read(buffer) {
                Ok(0) => return Err(io::Error::other("it has ended")),
                Ok(count) => {
                    self.missed_beats.store(0, Relaxed);
                    return Ok(count);
                }
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) if cause.kind() != io::ErrorKind::WouldBlock => return Err(cause),
                Err(_) if self.missed_beats.fetch_add(1, Relaxed) < BEATS_TO_LOSE => {}
                Err(_) => {
                    let seconds = (BEATS_TO_LOSE * BEAT).as_secs();
                    return Err(io::Error::other(format!("it has been silent for {seconds} seconds")));
                }
            }
        }
    }

    fn read_in_frames(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.unread == 0 {
            let mut length = [0; 4];
            let mut filled = 0;
            while filled < length.len() {
                filled += self.receive(&mut length[filled..])?;
            }
            self.unread = u32::from_le_bytes(length) as usize;
        }
        let wanted = self.unread.min(buffer.len());
        self.receive(&mut buffer[..wanted]).inspect(|count| self.unread -= count)
    }

    pub fn cut(&self) {
        let _ = self.socket.shutdown(Shutdown::Both);
    }

    fn record_loss(&self, cause: io::Error) {
        let hint = "its own messages may say why; the same command again resumes, on any number of processes";
        self.all
            .failure
            .get_or_init(|| Error::new(ErrorKind::Cluster, format!("lost {}: {cause}", self.peer)).with_hint(hint));
    }
}

impl Read for Link {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.read_in_frames(buffer) {
            Ok(count) => return Ok(count),
            Err(cause) => self.record_loss(cause),
        }
        self.all.worker_is_gone.wait();
        // Unlike a panic, this ends timely's thread without a word.
        std::panic::resume_unwind(Box::new(()))
    }
}

impl Write for Link {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self.send(bytes) {
            Ok(()) => _ = self.all.bytes_sent.fetch_add(bytes.len() as u64, Relaxed),
            Err(cause) => self.record_loss(cause),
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
