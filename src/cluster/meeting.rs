//! Connects every pair of processes: each dials the lower ranks, and answers the higher ones.
//!
//! timely can do this too, but it waits for ever, prints to standard output and lets anyone in.

use std::io;
use std::net::{TcpListener, TcpStream, ToSocketAddrs};
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use super::ClusterOptions;
use super::greeting::{Greeter, Terms};
use crate::base::{Error, ErrorKind, Identity, Result, differences};
use crate::runtime::Runtime;
use crate::system::has_left;

const TICK: Duration = Duration::from_millis(2);
const LONGEST_DIAL: Duration = Duration::from_secs(3);
/// Once a process has left, the rest get this long to arrive and show why.
const GRACE: Duration = Duration::from_secs(2);
/// Connections that are being greeted at once, beyond those expected. Others are closed, and a real peer dials again.
const MOST_STRAYS: usize = 64;

/// The rank that was dialled, if any, and what came of the connection.
type Arrival = (Option<usize>, io::Result<(TcpStream, Terms)>);

/// Returns a socket for each other rank, if all agree on the `settings`.
pub(super) fn meet(options: &ClusterOptions, settings: &Identity, runtime: &Runtime) -> Result<Vec<Option<TcpStream>>> {
    runtime.progress.phase("waiting for the other processes");
    let listener = listen(options)?;
    let greeter = Arc::new(Greeter::new(options, settings));
    let (sender, arrivals) = crossbeam_channel::unbounded();
    for (rank, host) in options.hosts[..options.rank].iter().cloned().enumerate() {
        let greeter = Arc::downgrade(&greeter);
        let sender = sender.clone();
        let dialler = std::thread::Builder::new().spawn(move || dial(rank, &host, &greeter, &sender));
        dialler.map_err(|cause| Error::new(ErrorKind::Cluster, format!("cannot start a thread: {cause}")))?;
    }
    let mut peers: Vec<Result<(TcpStream, Terms), String>> = options.hosts.iter().map(|_| Err(String::new())).collect();
    let mut patience = options.connect_timeout;
    let started = Instant::now();
    let mut strangers = false;
    while peers.iter().flatten().count() + 1 < peers.len() && started.elapsed() < patience {
        runtime.check_cancelled()?;
        for socket in listener.incoming().map_while(io::Result::ok).take(MOST_STRAYS) {
            if Arc::strong_count(&greeter) < peers.len() + MOST_STRAYS {
                let greeter = Arc::clone(&greeter);
                let sender = sender.clone();
                let _ = std::thread::Builder::new()
                    .spawn(move || sender.send((None, greeter.greet(&socket, false).map(|terms| (socket, terms)))));
            }
        }
        for arrival in arrivals.recv_timeout(TICK).into_iter().chain(arrivals.try_iter()) {
            match arrival {
                (Some(rank), outcome) => peers[rank] = outcome.map_err(|cause| format!(": {cause}")),
                (None, Ok((socket, terms))) => {
                    let place = peers.get_mut(terms.rank).filter(|place| terms.rank > options.rank && place.is_err());
                    place.into_iter().zip([(socket, terms)]).for_each(|(place, peer)| *place = Ok(peer));
                }
                (None, Err(cause)) => strangers |= cause.kind() == io::ErrorKind::PermissionDenied,
            }
        }
        if peers.iter().flatten().any(|(socket, _)| has_left(socket)) {
            patience = patience.min(started.elapsed() + GRACE);
        }
    }
    peers.iter().flatten().try_for_each(|(_, terms)| check_agrees(options, settings, terms))?;
    let others = peers.iter().enumerate().filter(|&(rank, _)| rank != options.rank);
    let missing: Vec<_> = others.filter_map(|(rank, peer)| Some(options.name(rank) + peer.as_ref().err()?)).collect();
    if !missing.is_empty() {
        let when = if patience < options.connect_timeout {
            "before another process left".into()
        } else {
            format!("within {patience:?}")
        };
        let strangers = if strangers { "; a process with another hosts file or job token was turned away" } else { "" };
        return Err(Error::new(
            ErrorKind::Cluster,
            format!("not all processes arrived {when}; missing: {}{strangers}", missing.join(", ")),
        )
        .with_hint(
            "start the same command for each line of the hosts file, check the firewall, or raise --connect-timeout",
        ));
    }
    Ok(peers.into_iter().map(|peer| peer.ok().map(|(socket, _)| socket)).collect())
}

fn listen(options: &ClusterOptions) -> Result<TcpListener> {
    let bind = || {
        let addresses = options.hosts[options.rank].to_socket_addrs()?.filter(|address| !address.ip().is_unspecified());
        let listener = TcpListener::bind(&addresses.collect::<Vec<_>>()[..])?;
        listener.set_nonblocking(true).map(|()| listener)
    };
    bind().map_err(|cause| {
        Error::new(ErrorKind::Cluster, format!("cannot listen as {}: {cause}", options.name(options.rank)))
            .with_hint("check that this line of the hosts file names this machine and a free port, and that no other process has this rank")
    })
}

/// Tries until it gets through, or the meeting is over.
fn dial(rank: usize, host: &str, greeter: &Weak<Greeter>, arrivals: &crossbeam_channel::Sender<Arrival>) {
    let mut pause = TICK;
    while let Some(greeter) = greeter.upgrade() {
        let mut outcome = Err(io::Error::other("its name has no address"));
        for address in host.to_socket_addrs().into_iter().flatten() {
            let greet = |socket| greeter.greet(&socket, true).map(|terms| (socket, terms));
            outcome = outcome.or_else(|_| TcpStream::connect_timeout(&address, LONGEST_DIAL).and_then(greet));
        }
        let outcome = outcome.and_then(|peer| {
            if peer.1.rank == rank { Ok(peer) } else { Err(io::Error::other("another rank answers there")) }
        });
        if outcome.is_ok() | arrivals.send((Some(rank), outcome)).is_err() {
            return;
        }
        std::thread::sleep(pause);
        pause = (pause + pause / 4).min(100 * TICK);
    }
}

fn check_agrees(options: &ClusterOptions, settings: &Identity, terms: &Terms) -> Result<()> {
    match differences(settings, &terms.settings) {
        None => Ok(()),
        Some(differences) => {
            Err(Error::new(ErrorKind::Cluster, format!("{} disagrees: {differences}", options.name(terms.rank)))
                .with_hint("give every process the same options and version of bishard, and one store or stores ingested with the same --shard-size"))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn another_version_is_named() {
        let version = |number: &str| Identity::from([("version".into(), number.into())]);
        let options = ClusterOptions::new(vec!["a:1".into(), "b:2".into()], 0);
        let terms = Terms { rank: 1, settings: version("2") };
        assert!(check_agrees(&options, &version("2"), &terms).is_ok());
        let error = check_agrees(&options, &version("1"), &terms).unwrap_err();
        assert_eq!(error.to_string(), "rank 1 (b:2) disagrees: its version is 2, not 1");
    }
}
