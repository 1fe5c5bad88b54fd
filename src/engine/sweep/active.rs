//! The active set: which nodes a sweep must look at. Skipping the others changes no result.
//!
//! A node can change its mind only if a neighbour changes label, or if the communities' masses
//! drift far enough to close its *margin*: how far its label's score is ahead of the next best.
//! One byte a node holds that drift, on a
//! logarithmic scale with four steps to a doubling.

/// The margin of a node that the next sweep must look at.
pub(super) const DUE: u8 = 0;
/// The margin of a node that only a neighbour's move can unsettle.
pub(super) const SETTLED: u8 = u8::MAX;

/// In a vote, the margin of a node whose choice also stands only until the ties are drawn again.
pub(super) const TIED: u8 = 1;

/// The step that stands for a mass of 1. Anything less is [`DUE`].
const FIRST_STEP: i32 = 1;

#[inline(always)]
fn step_of(mass: f32) -> i32 {
    (mass.to_bits() as i32 >> 21) - (127 << 2) + FIRST_STEP
}

/// The margin of a node whose choice stands until masses have drifted by `mass`.
#[inline(always)]
pub(super) fn encode_margin(mass: f32) -> u8 {
    // One step less covers the rounding of `mass`.
    (step_of(mass) - 1).clamp(DUE.into(), SETTLED.into()) as u8
}

pub(super) fn wake_the_tied(margins: &mut [u8]) {
    margins.iter_mut().for_each(|margin| *margin = if *margin == TIED { DUE } else { *margin });
}

/// Uses up margin, after nodes of this total strength have moved on the other side.
pub(super) fn drift(margins: &mut [u8], moved_mass: u64) {
    // Two communities' masses part by up to twice what moved. A step down is an eighth or more.
    let lowest_safe = (step_of(16.0 * moved_mass as f32) + 2).min(SETTLED.into()) as u8;
    for margin in margins {
        *margin = if *margin < lowest_safe { DUE } else { *margin - u8::from(*margin != SETTLED) };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stored_margin_runs_out_before_the_true_one() {
        for true_margin in [0u64, 1, 2, 17, 100, 12_345, 1 << 30, (1 << 53) - 1] {
            for moved in [1, 3, true_margin / 200 + 1, true_margin / 40 + 1, true_margin / 2 + 1] {
                let mut margin = [encode_margin(true_margin as f32)];
                let mut drifted = 0;
                while margin != [DUE] {
                    assert!(drifted < true_margin, "{true_margin} {moved}");
                    drift(&mut margin, moved);
                    drifted += 2 * moved;
                }
                assert!(true_margin < 100 * moved || drifted > 2 * moved, "a wide margin outlasts a sweep");
            }
        }
    }
}
