//! When the next checkpoint is due.

use std::time::{Duration, Instant};

/// By default a kill loses about this share of the work so far, within these bounds.
const LOST_SHARE: f64 = 0.15;
const DEFAULT_INTERVALS: [Duration; 2] = [Duration::from_secs(4), Duration::from_secs(60)];
/// The default interval grows to this many times what a save takes.
const INTERVALS_PER_SAVE: u32 = 40;
/// About how fast extents go from memory to a file.
const BYTES_PER_SECOND: f64 = 1e9;
/// Extents in memory put a checkpoint off by no more than this, however fast they come.
const LONGEST_DELAY: Duration = Duration::from_secs(600);
const LONGEST_INTERVAL: Duration = Duration::from_secs(1 << 30);

pub(super) struct Schedule {
    every: Option<Duration>,
    began: Instant,
    last_saved: Instant,
    /// What the last state took to write, without its extents.
    state_time: Duration,
}

impl Schedule {
    pub fn new(every: Option<Duration>) -> Self {
        Schedule { every, began: Instant::now(), last_saved: Instant::now(), state_time: Duration::ZERO }
    }

    pub fn due_at(&self, unsaved_bytes: u64) -> Instant {
        let for_extents = INTERVALS_PER_SAVE * Duration::from_secs_f64(unsaved_bytes as f64 / BYTES_PER_SECOND);
        let affordable = INTERVALS_PER_SAVE * self.state_time + for_extents.min(LONGEST_DELAY);
        let usual =
            (self.last_saved - self.began).mul_f64(LOST_SHARE).clamp(DEFAULT_INTERVALS[0], DEFAULT_INTERVALS[1]);
        self.last_saved + self.every.unwrap_or(usual.max(affordable)).min(LONGEST_INTERVAL)
    }

    pub fn saves_every_step(&self) -> bool {
        self.every == Some(Duration::ZERO)
    }

    pub fn record_save(&mut self, state_time: Duration) {
        self.last_saved = Instant::now();
        self.state_time = state_time;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_default_interval_grows_with_the_work_so_far() {
        let interval = |seconds| {
            let mut schedule = Schedule::new(None);
            schedule.last_saved = schedule.began + Duration::from_secs(seconds);
            (schedule.due_at(0) - schedule.last_saved).as_secs_f64().round()
        };
        assert_eq!([0, 100, 9000].map(interval), [4.0, 15.0, 60.0]);
    }

    #[test]
    fn only_the_default_interval_grows_with_the_cost_of_a_save() {
        let interval = |every: Option<u64>, state_seconds, unsaved_bytes| {
            let mut schedule = Schedule::new(every.map(Duration::from_secs));
            schedule.record_save(Duration::from_secs(state_seconds));
            schedule.last_saved += Duration::from_secs(1000);
            (schedule.due_at(unsaved_bytes) - schedule.last_saved).as_secs()
        };
        assert_eq!(interval(None, 1, 0), 60);
        assert_eq!(interval(None, 2, 3_000_000_000), 200);
        assert_eq!(interval(None, 0, 1 << 40), 600);
        assert_eq!(interval(Some(5), 9, 1 << 40), 5);
        assert_eq!(interval(Some(u64::MAX), 0, 0), 1 << 30);
    }
}
