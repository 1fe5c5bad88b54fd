//! A parallel pass over blocks of neighbour lists, in jobs of about equal numbers of edges.

use std::ops::Range;

use crossbeam_utils::CachePadded;

use crate::base::Result;
use crate::runtime::Runtime;
use crate::store::{Block, BlockCodec, BlockSource};

const JOBS_PER_THREAD: usize = 32;
/// Below this, waking another thread costs more than the job.
const MIN_JOB_EDGES: usize = 8 << 10;
const MAX_JOB_EDGES: usize = 512 << 10;
/// How many jobs ahead of the workers the disk is asked to read.
const PREFETCHED_JOBS: usize = 16;

/// What one thread owns during a scan.
#[derive(Default)]
pub(crate) struct WorkerState<S> {
    codec: BlockCodec,
    block: Block,
    hub: Block,
    pub state: S,
}

pub(crate) type Worker<S> = CachePadded<WorkerState<S>>;

pub(crate) struct Scan<'a> {
    source: &'a dyn BlockSource,
    runtime: &'a Runtime,
    /// The blocks that this process visits.
    share: Range<usize>,
    /// So many of the first blocks stay mapped.
    kept_blocks: usize,
    joins_hubs: bool,
}

impl<'a> Scan<'a> {
    pub fn new(source: &'a dyn BlockSource, share: Range<usize>, runtime: &'a Runtime, kept_blocks: usize) -> Self {
        Scan { source, share, runtime, kept_blocks, joins_hubs: false }
    }

    /// Hands over each hub as one block, at the price of holding its list in memory.
    pub fn with_whole_lists(self) -> Self {
        Scan { joins_hubs: true, ..self }
    }

    /// The share in consecutive parts of about this many edges, for [`Scan::part`].
    pub fn parts(&self, edges: usize) -> Vec<Range<usize>> {
        self.runtime.progress.start_pass(self.share.len() as u64);
        cut(self.source, self.share.clone(), edges)
    }

    pub fn visits(&self, block: usize) -> bool {
        self.share.contains(&block)
    }

    pub fn workers<S: Default>(&self) -> Vec<Worker<S>> {
        self.runtime.states(Worker::default)
    }

    /// Visits every block, and returns the threads' states.
    pub fn all<S: Default + Send>(&self, visit: impl Fn(&mut S, &Block, bool) -> Result<()> + Sync) -> Result<Vec<S>> {
        let mut workers = self.workers();
        self.some(&mut workers, |_| true, visit)?;
        Ok(workers.into_iter().map(|worker| worker.into_inner().state).collect())
    }

    /// Visits the blocks whose nodes are `wanted`. The flag says that the block's one list goes on
    /// in the next; one thread sees all the parts of such a hub, in order.
    pub fn some<S: Send>(
        &self,
        workers: &mut [Worker<S>],
        wanted: impl Fn(Range<usize>) -> bool + Sync,
        visit: impl Fn(&mut S, &Block, bool) -> Result<()> + Sync,
    ) -> Result<()> {
        let blocks = self.share.clone();
        self.runtime.progress.start_pass(blocks.len() as u64);
        self.part(blocks, workers, wanted, visit)
    }

    /// As [`Scan::some`], within `blocks`.
    pub fn part<S: Send>(
        &self,
        blocks: Range<usize>,
        workers: &mut [Worker<S>],
        wanted: impl Fn(Range<usize>) -> bool + Sync,
        visit: impl Fn(&mut S, &Block, bool) -> Result<()> + Sync,
    ) -> Result<()> {
        self.jobs(&self.cut_for(workers.len(), blocks), workers, wanted, visit)
    }

    /// Visits the blocks from `first` on, up to the runtime's next pause. Returns the first that is left, if any.
    pub fn until_pause<S: Send>(
        &self,
        first: usize,
        workers: &mut [Worker<S>],
        visit: impl Fn(&mut S, &Block, bool) -> Result<()> + Sync,
    ) -> Result<Option<usize>> {
        let jobs = self.cut_for(workers.len(), first..self.share.end);
        self.runtime.progress.start_pass((self.share.end - first) as u64);
        let done = self.run(self.runtime, [&jobs, upcoming(&jobs, workers.len())], workers, |_| true, visit)?;
        Ok(jobs.get(done).map(|job| job.start))
    }

    /// The share of its blocks that come before this one.
    pub fn share_before(&self, block: usize) -> f64 {
        (block - self.share.start) as f64 / self.share.len() as f64
    }

    fn cut_for(&self, workers: usize, blocks: Range<usize>) -> Vec<Range<usize>> {
        let edges: usize = blocks.clone().map(|block| self.source.span(block).items as usize).sum();
        cut(self.source, blocks, (edges / (JOBS_PER_THREAD * workers)).clamp(MIN_JOB_EDGES, MAX_JOB_EDGES))
    }

    /// As [`Scan::some`], within streaks of blocks that each end where a node ends.
    pub fn jobs<S: Send>(
        &self,
        jobs: &[Range<usize>],
        workers: &mut [Worker<S>],
        wanted: impl Fn(Range<usize>) -> bool + Sync,
        visit: impl Fn(&mut S, &Block, bool) -> Result<()> + Sync,
    ) -> Result<()> {
        self.jobs_before([jobs, upcoming(jobs, workers.len())], workers, wanted, visit)
    }

    /// The same for the first of two lists of jobs. Meanwhile the disk reads the second.
    pub fn jobs_before<S: Send>(
        &self,
        lists: [&[Range<usize>]; 2],
        workers: &mut [Worker<S>],
        wanted: impl Fn(Range<usize>) -> bool + Sync,
        visit: impl Fn(&mut S, &Block, bool) -> Result<()> + Sync,
    ) -> Result<()> {
        self.run(&self.runtime.pausing_at(None), lists, workers, wanted, visit).map(drop)
    }

    /// Returns how many of the jobs are done.
    fn run<S: Send>(
        &self,
        runtime: &Runtime,
        [jobs, upcoming]: [&[Range<usize>]; 2],
        workers: &mut [Worker<S>],
        wanted: impl Fn(Range<usize>) -> bool + Sync,
        visit: impl Fn(&mut S, &Block, bool) -> Result<()> + Sync,
    ) -> Result<usize> {
        let Scan { source, kept_blocks, joins_hubs, .. } = *self;
        let prefetch = |job: &Range<usize>| {
            if wanted(source.span(job.start).node_range().start..source.span(job.end - 1).node_range().end) {
                source.prefetch(job.clone());
            }
        };
        let share = upcoming.len().div_ceil(jobs.len().max(1));
        runtime.run_until_pause(workers, jobs.iter().enumerate(), |worker, (number, job)| {
            let worker = &mut **worker;
            upcoming.iter().skip(number * share).take(share).for_each(prefetch);
            let mut edges = 0;
            let mut inside_hub = false;
            for block in job.clone() {
                if inside_hub || wanted(source.span(block).node_range()) {
                    source.read(block, &mut worker.codec, &mut worker.block)?;
                    let is_hub = std::mem::replace(&mut inside_hub, source.continues(block)) || inside_hub;
                    if is_hub && joins_hubs {
                        worker.hub.append(&worker.block);
                        if !inside_hub {
                            visit(&mut worker.state, &worker.hub, false)?;
                            worker.hub.offsets.clear();
                        }
                    } else {
                        visit(&mut worker.state, &worker.block, inside_hub)?;
                    }
                    edges += worker.block.neighbours.len() as u64;
                }
            }
            if job.end > kept_blocks && edges > 0 {
                source.release(job.clone());
            }
            runtime.progress.advance(job.len() as u64);
            runtime.progress.count_edges(edges);
            Ok(())
        })
    }
}

/// The jobs that the disk is asked for while the first ones run.
fn upcoming(jobs: &[Range<usize>], workers: usize) -> &[Range<usize>] {
    jobs.get(workers + PREFETCHED_JOBS..).unwrap_or_default()
}

/// Cuts `blocks` into streaks of about `edges` edges that end where a node ends.
pub(in crate::engine) fn cut(source: &dyn BlockSource, blocks: Range<usize>, edges: usize) -> Vec<Range<usize>> {
    let mut streaks = Vec::new();
    let mut start = blocks.start;
    let mut size = 0;
    for block in blocks.clone() {
        let span = source.span(block);
        size += span.items.max(span.nodes) as usize;
        if block + 1 == blocks.end || size >= edges && !source.continues(block) {
            streaks.push(start..block + 1);
            start = block + 1;
            size = 0;
        }
    }
    streaks
}
