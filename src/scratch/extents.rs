//! The *extents* of a saved state: large arrays, which a checkpoint lists by their place in the spill file.
//!
//! An extent is written once, however many checkpoints list it.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use bytemuck::Pod;
use serde::{Deserialize, Serialize};

use super::spill::{Blob, Spill};
use super::spill_file::Stretch;
use crate::base::Result;
use crate::runtime::Runtime;

pub(crate) trait Extent: Send {
    fn stretch(&mut self) -> Option<&mut Stretch>;

    fn save(&mut self, spill: &Spill) -> Result<()>;

    /// False if it is damaged.
    fn restore(&mut self, spill: &Arc<Spill>) -> Result<bool>;
}

pub(crate) type Extents<'a> = Vec<&'a mut dyn Extent>;

/// A state, or a part of one.
pub(crate) trait HasExtents {
    /// Lists every [`Blob`] and [`Kept`] that it serialises.
    fn list_extents<'a>(&'a mut self, extents: &mut Extents<'a>);
}

/// An array that is always in memory. It is written again only after it has been borrowed for changing.
#[derive(Default, Serialize, Deserialize)]
#[serde(bound = "")]
pub(crate) struct Kept<T> {
    #[serde(skip)]
    items: Vec<T>,
    stretch: Option<Stretch>,
}

impl<T> From<Vec<T>> for Kept<T> {
    fn from(items: Vec<T>) -> Self {
        Kept { items, stretch: None }
    }
}

impl<T> Kept<T> {
    pub fn into_vec(self) -> Vec<T> {
        self.items
    }
}

impl<T> Deref for Kept<T> {
    type Target = Vec<T>;

    #[inline(always)]
    fn deref(&self) -> &Vec<T> {
        &self.items
    }
}

impl<T> DerefMut for Kept<T> {
    fn deref_mut(&mut self) -> &mut Vec<T> {
        self.stretch = None;
        &mut self.items
    }
}

impl<T: Pod + Send> Extent for Kept<T> {
    fn stretch(&mut self) -> Option<&mut Stretch> {
        self.stretch.as_mut()
    }

    fn save(&mut self, spill: &Spill) -> Result<()> {
        if self.stretch.is_none() {
            self.stretch = Some(spill.file.write(bytemuck::cast_slice(&self.items))?);
        }
        Ok(())
    }

    fn restore(&mut self, _: &Arc<Spill>) -> Result<bool> {
        let items = self.stretch.as_ref().map(Stretch::read_checked).transpose()?.flatten();
        Ok(items.map(|items| self.items = items).is_some())
    }
}

impl<T: Pod + Send> Extent for Blob<T> {
    fn stretch(&mut self) -> Option<&mut Stretch> {
        self.stretch.as_mut()
    }

    fn save(&mut self, spill: &Spill) -> Result<()> {
        self.write_out(spill)
    }

    fn restore(&mut self, spill: &Arc<Spill>) -> Result<bool> {
        self.read_back(spill)
    }
}

fn extents_of(state: &mut dyn HasExtents) -> Extents<'_> {
    let mut extents = Vec::new();
    state.list_extents(&mut extents);
    extents
}

impl Spill {
    /// Gives every extent a place on disk, after which `state` can be serialised. Nothing overwrites
    /// the returned stretches until they are dropped.
    pub fn save(&self, state: &mut dyn HasExtents, runtime: &Runtime) -> Result<Vec<Stretch>> {
        let mut extents = extents_of(state);
        let runtime = runtime.uninterruptible();
        let unsaved =
            Vec::from_iter(extents.iter_mut().filter_map(|extent| extent.stretch().is_none().then_some(extent)));
        runtime.run_on(&mut runtime.states(|| ()), unsaved.into_iter(), |(), extent| extent.save(self))?;
        Ok(extents.into_iter().filter_map(|extent| extent.stretch().cloned()).collect())
    }

    /// Checks and takes on the extents of a `state` that was just read, and returns their stretches.
    /// After `None`, one is damaged or missing, and the state must be dropped.
    pub fn restore(self: &Arc<Self>, state: &mut dyn HasExtents, runtime: &Runtime) -> Result<Option<Vec<Stretch>>> {
        let mut extents = extents_of(state);
        let file_bytes = self.file.len()?;
        let stretches: Option<Vec<_>> = extents.iter_mut().map(|extent| extent.stretch()).collect();
        let Some(mut stretches) = stretches else { return Ok(None) };
        stretches.sort_by_key(|stretch| stretch.offset);
        if !stretches.iter_mut().all(|stretch| self.file.claim(stretch, file_bytes)) {
            return Ok(None);
        }
        let claimed = Vec::from_iter(stretches.into_iter().map(|stretch| stretch.clone()));
        let are_whole = runtime.map(extents.into_iter(), |(): &mut (), extent| extent.restore(self))?;
        Ok(are_whole.into_iter().all(|is_whole| is_whole).then_some(claimed))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::runtime;

    #[derive(Serialize, Deserialize)]
    struct State(Vec<Blob<u32>>, Kept<u64>);

    impl HasExtents for State {
        fn list_extents<'a>(&'a mut self, extents: &mut Extents<'a>) {
            self.0.iter_mut().for_each(|blob| extents.push(blob));
            extents.push(&mut self.1);
        }
    }

    #[test]
    fn saved_extents_outlast_later_writes_and_any_changed_byte_is_found() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("pieces");
        let open = |allowance| {
            let spill = Spill::new(folder.path(), allowance);
            spill.use_file(&path).map(|()| spill).unwrap()
        };
        let numbers = |blob: u32| Vec::from_iter(blob..blob * 700);
        let spill = open(9000);
        let blobs = (0..6).map(|blob| spill.keep(&mut numbers(blob)).unwrap()).collect();
        let mut state = State(blobs, vec![1].into());
        drop(spill.save(&mut state, &runtime(2)).unwrap());
        state.1.push(2);
        let held = spill.save(&mut state, &runtime(2)).unwrap();
        assert_eq!(spill.unsaved_bytes(), 0);
        let saved = postcard::to_stdvec(&state).unwrap();
        drop(state);
        let _later = spill.keep(&mut vec![7u32; 3000]).unwrap();

        let restore = |allowance| {
            let mut state: State = postcard::from_bytes(&saved).unwrap();
            let spill = open(allowance);
            spill.restore(&mut state, &runtime(2)).unwrap().map(|_| (state, spill))
        };
        for allowance in [0, 1 << 20] {
            let (State(blobs, kept), spill) = restore(allowance).unwrap();
            let _later = spill.keep(&mut vec![7u32; 900]).unwrap();
            assert!(blobs.into_iter().map(|blob| blob.into_vec().unwrap()).eq((0..6).map(numbers)));
            assert_eq!(*kept, [1, 2]);
        }
        let whole = std::fs::read(&path).unwrap();
        for stretch in held.iter().filter(|stretch| stretch.bytes > 0) {
            let last = (stretch.offset + stretch.bytes - 1) as usize;
            for damaged in [[&whole[..last], &[!whole[last]], &whole[last + 1..]].concat(), whole[..last].to_vec()] {
                std::fs::write(&path, damaged).unwrap();
                assert!(restore(0).is_none() && restore(1 << 20).is_none());
            }
        }
    }
}
