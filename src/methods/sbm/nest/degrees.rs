//! Classes of nodes with equal degrees. A degree that only one node has costs the same in any group, and needs none.

use std::collections::BTreeMap;

const DIRECT: usize = 1024;

pub struct DegreeClasses {
    /// In ascending order.
    degrees: Vec<u64>,
    of_small: Vec<Option<u32>>,
}

impl DegreeClasses {
    pub fn of(degrees: impl Iterator<Item = u64>) -> Self {
        let mut small = vec![0u32; DIRECT];
        let mut large = BTreeMap::new();
        for degree in degrees {
            *small.get_mut(degree as usize).unwrap_or_else(|| large.entry(degree).or_default()) += 1;
        }
        let counted = (0..).zip(small).skip(1).chain(large);
        let degrees: Vec<u64> = counted.filter(|&(_, nodes)| nodes > 1).map(|(degree, _)| degree).collect();
        let of_small = (0..DIRECT as u64).map(|degree| search(&degrees, degree)).collect();
        DegreeClasses { degrees, of_small }
    }

    pub fn count(&self) -> usize {
        self.degrees.len()
    }

    #[inline(always)]
    pub fn class(&self, degree: u64) -> Option<u32> {
        self.of_small.get(degree as usize).copied().unwrap_or_else(|| search(&self.degrees, degree))
    }
}

fn search(degrees: &[u64], degree: u64) -> Option<u32> {
    degrees.binary_search(&degree).ok().map(|class| class as u32)
}
