//! The timely dataflow: one worker in each process, and one exchange. A round is one of its timestamps.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::{Duration, Instant};

use bytes::Bytes;
use serde::{Deserialize, Serialize};
use timely::communication::allocator::ProcessBuilder;
use timely::communication::allocator::zero_copy::initialize::initialize_networking_from_sockets;
use timely::communication::{Allocator, Hooks};
use timely::container::CapacityContainerBuilder;
use timely::dataflow::operators::{Exchange, Input, Inspect, Probe};
use timely::dataflow::{InputHandle, ProbeHandle};
use timely::worker::Worker;

use super::link::Link;
use crate::base::Result;

/// How often a waiting worker looks for a lost peer.
const TICK: Duration = Duration::from_millis(20);
/// Most waits are shorter than this, and than it takes a sleeping thread to get its core back.
const AWAKE: Duration = Duration::from_millis(5);

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Parcel {
    pub to: usize,
    pub from: usize,
    pub round: u64,
    pub crc32: u32,
    /// Whether the sender was interrupted, and has left the step.
    pub stops: bool,
    /// Empty to say that the sender has more for another round.
    pub bytes: Bytes,
}

pub(super) struct Dataflow {
    input: InputHandle<u64, CapacityContainerBuilder<Vec<Parcel>>>,
    probe: ProbeHandle<u64>,
    arrived: Rc<RefCell<Vec<Parcel>>>,
    worker: Worker,
}

impl Dataflow {
    pub fn new(links: Vec<Option<Link>>, rank: usize) -> std::io::Result<Self> {
        let mut hooks = Hooks::default();
        hooks.refill.limit = Some(2);
        let threads = ProcessBuilder::new_typed_vector(1, hooks.refill.clone(), None);
        let (mut builders, guard) = initialize_networking_from_sockets(threads, links, rank, 1, hooks)?;
        // It would join timely's threads, and panic at the way that a link ends them.
        std::mem::forget(guard);
        // Without a clock, a worker never sleeps.
        let mut worker =
            Worker::new(Default::default(), Allocator::Tcp(builders.remove(0).build()), Some(Instant::now()));
        let mut input = InputHandle::new();
        let arrived = Rc::<RefCell<Vec<Parcel>>>::default();
        let inbox = Rc::clone(&arrived);
        let probe = worker.dataflow(|scope| {
            let parcels = scope.input_from(&mut input).container::<Vec<Parcel>>().exchange(|parcel| parcel.to as u64);
            parcels.inspect(move |parcel| inbox.borrow_mut().push(parcel.clone())).probe().0
        });
        Ok(Dataflow { input, probe, arrived, worker })
    }

    pub fn round(&self) -> u64 {
        *self.input.time()
    }

    pub fn send(&mut self, parcel: Parcel) {
        self.input.send(parcel);
    }

    /// Waits until every process has ended this round, or `check` fails, and returns what they sent in it.
    pub fn end_round(&mut self, check: impl Fn() -> Result<()>) -> Result<Vec<Parcel>> {
        let round = self.round();
        self.input.advance_to(round + 1);
        let started = Instant::now();
        while self.probe.less_equal(&round) {
            check()?;
            self.worker.step_or_park(Some(if started.elapsed() < AWAKE { Duration::ZERO } else { TICK }));
            // timely's own threads may need this core.
            std::thread::yield_now();
        }
        // A quicker process may be in the next round already.
        Ok(self.arrived.borrow_mut().extract_if(.., |parcel| parcel.round == round).collect())
    }
}
