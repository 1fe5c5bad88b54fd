//! Which values of λ are tried: all of 0, 1/20, …, 1, or on a large graph a few, from coarse to fine.

const INTERVALS: u32 = 20;
/// In intervals. Each finer round halves it.
const COARSE_SPACING: u32 = 4;
/// Five coarse values, and two neighbours of the best in each of two rounds.
const MOST_FROM_COARSE: usize = 9;

fn value(intervals: u32) -> f64 {
    f64::from(intervals) / f64::from(INTERVALS)
}

pub(super) fn whole() -> Vec<f64> {
    (0..=INTERVALS).map(value).collect()
}

/// It leaves out 0, which cuts no edge.
pub(super) fn coarse() -> Vec<f64> {
    (1..=INTERVALS / COARSE_SPACING).map(|point| value(point * COARSE_SPACING)).collect()
}

/// How many values a search may come to, once it has these.
pub(super) fn most(planned: &[f64]) -> usize {
    if planned.len() == 1 { 1 } else { planned.len().max(MOST_FROM_COARSE) }
}

/// The values to try after those that were `tried`, around the `best` of them. None once the search is over.
pub(super) fn finer(tried: &[f64], best: f64) -> Vec<f64> {
    let best = (best * f64::from(INTERVALS)).round() as u32;
    let untried = |spacing: u32| {
        let neighbours = [best.wrapping_sub(spacing), best + spacing].into_iter().filter(|&point| point <= INTERVALS);
        Vec::from_iter(neighbours.map(value).filter(|lambda| !tried.contains(lambda)))
    };
    let spacings =
        [COARSE_SPACING / 2, 1].into_iter().filter(|spacing| tried.len() > 1 && best.is_multiple_of(2 * spacing));
    spacings.map(untried).find(|values| !values.is_empty()).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_single_peak_is_found_wherever_it_is() {
        for peak in (1..=INTERVALS).map(value) {
            let best =
                |tried: &[f64]| tried.iter().copied().min_by(|a, b| (a - peak).abs().total_cmp(&(b - peak).abs()));
            let mut tried = coarse();
            while let next @ [_, ..] = &finer(&tried, best(&tried).unwrap())[..] {
                tried.extend(next);
            }
            assert_eq!(best(&tried), Some(peak));
            assert!(tried.len() <= most(&coarse()), "{tried:?}");
        }
    }

    #[test]
    fn one_value_and_the_whole_grid_are_not_refined() {
        assert_eq!((finer(&[0.4], 0.4), finer(&whole(), 0.4)), (vec![], vec![]));
    }
}
