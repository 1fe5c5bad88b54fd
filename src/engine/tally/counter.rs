//! A sum for each of many numbers, in one array that is cheap to clear.

#[derive(Default)]
pub(crate) struct Counter<T = u32> {
    sums: Vec<T>,
    /// The numbers with a sum, in the order in which they came.
    pub seen: Vec<u32>,
}

impl<T: Copy + Default> Counter<T> {
    /// Clears it, and makes room for the numbers below `count`.
    pub fn reset(&mut self, count: usize) {
        self.seen.drain(..).for_each(|number| self.sums[number as usize] = T::default());
        if self.sums.len() < count {
            self.sums = vec![T::default(); count];
        }
    }

    #[inline]
    pub fn get(&self, number: u32) -> T {
        self.sums[number as usize]
    }

    pub fn iter(&self) -> impl Iterator<Item = (u32, T)> {
        self.seen.iter().map(|&number| (number, self.get(number)))
    }

    /// The numbers with a sum, in ascending order.
    pub fn sorted(&mut self) -> impl Iterator<Item = u32> {
        self.seen.sort_unstable();
        self.seen.iter().copied()
    }
}

impl Counter<u32> {
    /// Adds 1 for each of `numbers`.
    #[inline]
    pub fn add(&mut self, numbers: &[u32]) {
        // Without a branch on the count, the cache misses of many numbers overlap.
        let mut seen = self.seen.len();
        self.seen.resize(seen + numbers.len(), 0);
        for &number in numbers {
            let count = &mut self.sums[number as usize];
            self.seen[seen] = number;
            seen += usize::from(*count == 0);
            *count += 1;
        }
        self.seen.truncate(seen);
    }
}

impl Counter<f64> {
    /// `weight` is above 0.
    #[inline]
    pub fn add_weight(&mut self, number: u32, weight: f64) {
        let sum = &mut self.sums[number as usize];
        self.seen.extend((*sum == 0.0).then_some(number));
        *sum += weight;
    }
}
