//! Rough scores for all the groups of a side at once, in vector lanes. The best few are then worked out exactly.

pub const LANES: usize = 16;
/// A score carries its group's number in this many of its lowest bits.
const GROUP_BITS: u32 = 12;
const GROUP_MASK: u32 = (1 << GROUP_BITS) - 1;
pub const MOST_SCORES: usize = 1 << GROUP_BITS;
/// The score of what must not be picked.
pub const BARRED: f32 = -1e30;

pub fn padded(groups: usize) -> usize {
    groups.next_multiple_of(LANES)
}

/// ln x for x of at least 1, within 0.006.
#[inline(always)]
pub fn rough_ln(x: f32) -> f32 {
    const FRACTION: u32 = (1 << 23) - 1;
    let bits = x.to_bits();
    let fraction = f32::from_bits(bits & FRACTION | 1f32.to_bits()) - 1.0;
    let octaves = (bits as i32 - 1f32.to_bits() as i32) as f32 * (std::f32::consts::LN_2 / (1 << 23) as f32);
    octaves + fraction * (1.0 - fraction) * 0.24
}

#[inline(always)]
pub fn add(scores: &mut [f32], row: &[f32]) {
    scores.iter_mut().zip(row).for_each(|(score, term)| *score += term);
}

#[inline(always)]
pub fn add_four(scores: &mut [f32], [a, b, c, d]: [&[f32]; 4]) {
    let terms = a.iter().zip(b).zip(c.iter().zip(d));
    scores.iter_mut().zip(terms).for_each(|(score, ((a, b), (c, d)))| *score += (a + b) + (c + d));
}

/// The best score of each lane, less some reference, with the number of its group.
pub struct Leaders([f32; LANES]);

impl Leaders {
    /// Scores near `reference` keep the most precision.
    #[inline(always)]
    pub fn of(scores: &[f32], reference: f32) -> Self {
        let mut best = [BARRED; LANES];
        let mut groups: [u32; LANES] = std::array::from_fn(|lane| lane as u32);
        for chunk in scores.as_chunks::<LANES>().0 {
            for lane in 0..LANES {
                let marked = f32::from_bits((chunk[lane] - reference).to_bits() & !GROUP_MASK | groups[lane]);
                best[lane] = if best[lane] > marked { best[lane] } else { marked };
                groups[lane] += LANES as u32;
            }
        }
        Leaders(best)
    }
}

impl Iterator for Leaders {
    /// A group, and how far its score is above the reference. The best come first.
    type Item = (u32, f32);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let mut best = self.0;
        let mut width = LANES;
        while width > 1 {
            width /= 2;
            for lane in 0..width {
                best[lane] = if best[lane] > best[lane + width] { best[lane] } else { best[lane + width] };
            }
        }
        let group = best[0].to_bits() & GROUP_MASK;
        self.0[group as usize % LANES] = BARRED;
        (best[0] > BARRED / 2.0).then(|| (group, f32::from_bits(best[0].to_bits() & !GROUP_MASK)))
    }
}
