//! A wish to join something, with what it would gain, in one word.

/// Bids order by their gains. The word 0 is no bid.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Bid(pub u64);

const SIGN: u32 = 1 << 31;

impl Bid {
    #[inline]
    pub fn new(gain: f64, target: u32) -> Bid {
        // Adding 0 makes one of the two zeros.
        let bits = (gain as f32 + 0.0).to_bits();
        let ordered = if bits & SIGN == 0 { bits | SIGN } else { !bits };
        Bid(u64::from(ordered) << 32 | u64::from(target))
    }

    #[inline]
    pub fn of_word(word: u64) -> Option<Bid> {
        (word != 0).then_some(Bid(word))
    }

    pub fn target(self) -> u32 {
        self.0 as u32
    }

    /// Orders as the gain does.
    pub fn appeal(self) -> u32 {
        (self.0 >> 32) as u32
    }

    pub fn loses(self) -> bool {
        self.appeal() < SIGN
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bids_order_by_gain() {
        let bids = [-1e30, -2.0, -1e-9, -0.0, 1e-9, 2.0, 1e30].map(|gain| Bid::new(gain, 7));
        assert!(bids.is_sorted_by(|a, b| a < b) && bids.iter().all(|bid| bid.target() == 7));
        assert_eq!(bids.map(Bid::loses), [true, true, true, false, false, false, false]);
    }
}
