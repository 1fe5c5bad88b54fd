//! The distribution of the communities' sizes, and the heat map of the edges between the largest.

use super::count;
use super::ranking::Ranking;
use crate::base::{Result, Side, Sides};
use crate::engine::Engine;
use crate::store::Store;

const MAPPED: usize = 24;

/// The communities whose sizes lie between two powers of two.
pub(super) struct Bar {
    pub sizes: String,
    pub communities: u64,
    /// Percentages: of the longest bar, and of all memberships.
    pub length: f64,
    pub node_share: f64,
}

pub(super) fn bars(sizes: impl Iterator<Item = u32>) -> Vec<Bar> {
    let mut bins = [(0u64, 0u64); 32];
    for size in sizes {
        let (communities, nodes) = &mut bins[size.max(1).ilog2() as usize];
        *communities += 1;
        *nodes += u64::from(size);
    }
    let (most, all) = bins.iter().fold((0, 0), |(most, all), bin| (bin.0.max(most), all + bin.1));
    let used = (0..bins.len()).filter(|&bin| bins[bin].0 > 0);
    let bar = |bin: usize| Bar {
        sizes: if bin == 0 { "1".into() } else { format!("{} – {}", count(1u64 << bin), count((2u64 << bin) - 1)) },
        communities: bins[bin].0,
        length: 100.0 * bins[bin].0 as f64 / most as f64,
        node_share: 100.0 * bins[bin].1 as f64 / all as f64,
    };
    (used.clone().min().unwrap_or(0)..=used.max().unwrap_or(0)).map(bar).collect()
}

pub(super) struct HeatMap {
    pub columns: Vec<String>,
    pub rows: Vec<(String, Vec<Cell>)>,
    pub lightest: String,
    pub heaviest: String,
}

pub(super) struct Cell {
    pub weight: String,
    /// From 0 to 1 on a logarithmic scale, where there is any weight.
    pub heat: Option<f64>,
}

impl HeatMap {
    /// Each axis has the largest communities with nodes on its side, so one-sided groups get their map too.
    pub fn new(ranking: &Ranking, store: &Store, engine: &Engine) -> Result<HeatMap> {
        let axes: Sides<Vec<u32>> = Sides::from_fn(|side| {
            ranking
                .order
                .iter()
                .copied()
                .filter(|&label| ranking.sizes[label as usize][side] > 0)
                .take(MAPPED)
                .collect()
        });
        let places = Sides::from_fn(|side| {
            let mut places = vec![u8::MAX; ranking.order.len()];
            axes[side].iter().zip(0..).for_each(|(&label, place)| places[label as usize] = place);
            places
        });
        let sums = ranking.cover().crossings(engine, MAPPED, |side, label| places[side][label as usize].into())?;
        let used = sums.iter().copied().filter(|&sum| sum > 0);
        let lightest = used.clone().min().unwrap_or(0);
        let heaviest = used.max().unwrap_or(0);
        let in_words = |sum: u64| match store.manifest.weighted {
            true => serde_json::json!(store.manifest.unit.value(sum)).to_string().trim_end_matches(".0").into(),
            false => count(sum),
        };
        let above_lightest = |sum: u64| (sum as f64 / lightest as f64).ln();
        let heat = |sum: u64| if sum == heaviest { 1.0 } else { above_lightest(sum) / above_lightest(heaviest) };
        let cell = |&sum: &u64| Cell { weight: in_words(sum), heat: (sum > 0).then(|| heat(sum)) };
        let names = |side: Side| axes[side].iter().map(|&label| ranking.name(label, 12));
        Ok(HeatMap {
            columns: names(Side::Blue).collect(),
            rows: names(Side::Red)
                .zip(sums.chunks(MAPPED).map(|row| row[..axes.blue.len()].iter().map(cell).collect()))
                .collect(),
            lightest: in_words(lightest),
            heaviest: in_words(heaviest),
        })
    }
}
