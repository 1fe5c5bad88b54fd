//! What a scan of resolutions finds: a row for each, and the plateaus among them.

use serde::{Deserialize, Serialize};

/// The most that the partitions of a plateau differ, as one less the agreement, summed from each to the next.
const PLATEAU_DRIFT: f64 = 0.1;
/// The least that its highest resolution is of its lowest.
const PLATEAU_WIDTH: f64 = 1.5;

/// The communities at one resolution of a scan.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Scale {
    /// The resolution.
    pub resolution: f64,
    /// The number of communities.
    pub communities: u64,
    /// How many of them, from the largest down, hold 95% of the nodes.
    pub communities_95: u64,
    /// The size of the largest.
    pub largest_size: u64,
    /// The size of the community that the middle node is in: half of all nodes are in one at least as large.
    pub typical_size: u64,
    /// What the search maximises at this resolution.
    pub quality: f64,
    /// The modularity at resolution 1.
    pub modularity: f64,
    /// The mean agreement with the resolutions beside it, from 0 for chance to 1.
    pub stability: f64,
    /// The plateau that it is on, from 1: a range of resolutions over which the communities hardly change.
    pub plateau: Option<u32>,
}

/// Fills in the stabilities and the plateaus of ascending `scales`, from the agreement of each with the next.
pub(crate) fn mark_plateaus(scales: &mut [Scale], with_next: &[f64]) {
    for (place, scale) in scales.iter_mut().enumerate() {
        let beside = &with_next[place.saturating_sub(1)..with_next.len().min(place + 1)];
        scale.stability = beside.iter().sum::<f64>() / beside.len() as f64;
    }
    let mut plateaus = 0;
    let mut first = 0;
    while first < scales.len() {
        let mut drift = 0.0;
        // One community that holds nearly all is the same at any resolution.
        let stays = |&step: &usize| {
            drift += 1.0 - with_next[step];
            drift <= PLATEAU_DRIFT && scales[step].communities_95 > 1
        };
        let last = first + (first..with_next.len()).take_while(stays).count();
        if scales[last].resolution >= PLATEAU_WIDTH * scales[first].resolution {
            plateaus += 1;
            scales[first..=last].iter_mut().for_each(|scale| scale.plateau = Some(plateaus));
            first = last;
        }
        first += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plateau_is_wide_and_drifts_little_and_has_several_communities() {
        let resolutions = [0.1, 0.2, 0.4, 0.8, 1.6, 3.2, 4.0, 8.0, 16.0];
        let scale =
            |resolution| Scale { resolution, communities_95: if resolution < 0.3 { 1 } else { 4 }, ..Scale::default() };
        let mut scales = resolutions.map(scale);
        mark_plateaus(&mut scales, &[1.0, 0.0, 1.0, 0.95, 0.9, 1.0, 0.5, 0.92]);
        assert_eq!(scales.each_ref().map(|scale| scale.plateau.unwrap_or(0)), [0, 0, 1, 1, 1, 0, 0, 2, 2]);
        assert_eq!([scales[0].stability, scales[1].stability, scales[8].stability], [1.0, 0.5, 0.92]);
    }
}
