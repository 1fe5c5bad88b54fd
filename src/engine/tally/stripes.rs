//! Sums for a few labels and a long list.
//!
//! Such a list names the same label again and again, and each addition would wait for the one before.
//! So a label has several counters, which the edges use in turn.

const STRIPES: usize = 4;
/// With more, the counters would leave the nearest cache.
const MOST_LABELS: usize = 1024;
/// Reading a label's counters costs about as much as this saves on half an edge.
const LABELS_PER_EDGE: usize = 2;

#[derive(Default)]
pub(super) struct Stripes {
    /// Empty where the labels are too many.
    counters: Vec<[u32; STRIPES]>,
    holds_a_part: bool,
}

impl Stripes {
    #[inline]
    pub fn expect(&mut self, labels: usize) {
        self.counters.resize(if labels <= MOST_LABELS { labels } else { 0 }, [0; STRIPES]);
    }

    pub fn len(&self) -> usize {
        self.counters.len()
    }

    /// Whether a list, or the next part of one, of this `length` belongs here.
    #[inline(always)]
    pub fn suit(&self, length: usize) -> bool {
        self.holds_a_part || (1..=LABELS_PER_EDGE * length).contains(&self.len())
    }

    /// Without `weights`, each edge weighs 1.
    #[inline(always)]
    pub fn add(&mut self, labels: &[u32], weights: &[u64]) {
        self.holds_a_part = true;
        let counters = &mut self.counters[..];
        let (turns, rest) = labels.as_chunks::<STRIPES>();
        let mut add = |labels: &[u32], weights: &[u64]| {
            for (stripe, (&label, &weight)) in (0..STRIPES).zip(labels.iter().zip(weights)) {
                counters[label as usize][stripe] += weight as u32;
            }
        };
        if weights.is_empty() {
            turns.iter().for_each(|labels| add(labels, &[1; STRIPES]));
            add(rest, &[1; STRIPES]);
        } else {
            let (turns_of_weights, other_weights) = weights.as_chunks::<STRIPES>();
            turns.iter().zip(turns_of_weights).for_each(|(labels, weights)| add(labels, weights));
            add(rest, other_weights);
        }
    }

    /// Visits every label, with or without weight.
    #[inline(always)]
    pub fn drain(&mut self, mut visit: impl FnMut(u32, u64)) {
        self.holds_a_part = false;
        for (label, counters) in (0..).zip(&mut self.counters) {
            visit(label, std::mem::take(counters).iter().sum::<u32>().into());
        }
    }
}
