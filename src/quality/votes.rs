//! Where most of several partitions put each node.

use super::Contingency;
use crate::base::Sides;

/// A community of a partition votes for the community of the *reference* that has most of its nodes. Each node keeps one
/// candidate and its lead, which finds any that has most votes (Boyer and Moore, 1981).
pub(crate) struct Votes {
    reference: Sides<Vec<u32>>,
    candidates: Sides<Vec<u32>>,
    leads: Vec<u16>,
}

impl Votes {
    /// The `reference` is the first to vote. Its labels have no gaps.
    pub fn new(reference: Sides<Vec<u32>>) -> Votes {
        Votes { candidates: reference.clone(), leads: vec![1; reference.all().count()], reference }
    }

    pub fn add(&mut self, labels: &Sides<Vec<u32>>) {
        let choices = Contingency::new(labels.all().zip(self.reference.all())).main_columns();
        for ((candidate, lead), &label) in self.candidates.all_mut().zip(&mut self.leads).zip(labels.all()) {
            let choice = choices[label as usize];
            if *lead == 0 {
                *candidate = choice;
            }
            *lead = if *candidate == choice { *lead + 1 } else { *lead - 1 };
        }
    }

    /// With the number of labels.
    pub fn into_winners(self) -> (Sides<Vec<u32>>, usize) {
        let count = self.reference.all().max().map_or(0, |&last| last as usize + 1);
        (self.candidates, count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_majority_wins_whatever_it_calls_its_communities() {
        let sides = |labels: [u32; 7]| Sides { red: labels[..4].to_vec(), blue: labels[4..].to_vec() };
        let mut votes = Votes::new(sides([0, 0, 0, 0, 1, 1, 1]));
        votes.add(&sides([1, 1, 1, 0, 0, 0, 0]));
        votes.add(&sides([0, 0, 0, 1, 1, 1, 0]));
        assert_eq!(votes.into_winners(), (sides([0, 0, 0, 1, 1, 1, 1]), 2));
    }
}
