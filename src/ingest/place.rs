//! The place that a store goes to. One ingest at a time may change it, and no failure leaves it without a whole store.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::base::{Error, ErrorKind, IoContext, Result};
use crate::runtime::Runtime;
use crate::scratch::staging::{self, folder_of};
use crate::store::{self, Manifest, Store};
use crate::system::disk::{self, sync};
use crate::system::{self, FileId, Locked};

const BETWEEN_TRIES: Duration = Duration::from_millis(50);

pub(super) struct Place<'a> {
    /// As the user has named it.
    name: &'a Path,
    /// Behind any link, so that the store lands on the disk that it points to.
    pub path: PathBuf,
    /// Where two names cannot be swapped in one step, the old store waits in this folder, under its successor's
    /// fingerprint. No clean-up touches it.
    refuge: PathBuf,
    /// The locked manifest of the store that is there.
    lock: Option<File>,
}

impl<'a> Place<'a> {
    /// Waits for any other ingest into it, and puts back a store that a killed one has left aside.
    pub fn claim(name: &'a Path, runtime: &Runtime) -> Result<Self> {
        if name.as_os_str() == "-" {
            return Err(Error::usage("a store is a folder, so it cannot go to standard output"));
        }
        let plain = name.components().as_path();
        let linked = || fs::read_link(plain).map(|target| folder_of(plain).join(target).components().collect());
        let path: PathBuf = fs::canonicalize(name).or_else(|_| linked()).unwrap_or_else(|_| plain.into());
        if system::is_mount_point(&path) {
            let message = format!("{} is a mount point, and a whole store cannot be moved onto one", name.display());
            let hint = format!("name a folder inside it, such as {}", name.join("graph.bishard").display());
            return Err(Error::usage(message).with_hint(hint));
        }
        let mut refuge = path.clone();
        refuge.as_mut_os_string().push(".before-swap");
        let mut place = Place { name, path, refuge, lock: None };
        place.wait_for_others(runtime)?;
        place.empty_the_refuge(runtime).map(|()| place)
    }

    fn waiting_stores(&self) -> impl Iterator<Item = PathBuf> + use<> {
        fs::read_dir(&self.refuge).into_iter().flatten().flatten().map(|entry| entry.path())
    }

    fn wait_for_others(&mut self, runtime: &Runtime) -> Result<()> {
        let mut has_waited = false;
        while self.lock.is_none() {
            let present = self.path.exists().then(|| self.path.clone()).or_else(|| self.waiting_stores().next());
            let Some(store) = present.filter(|store| store::is_store(store)) else { break };
            self.lock = try_lock(&store)?;
            if self.lock.is_none() {
                if !std::mem::replace(&mut has_waited, true) {
                    runtime.note(format!("waiting for another ingest into {}", self.name.display()));
                }
                runtime.check_cancelled()?;
                std::thread::sleep(BETWEEN_TRIES);
            }
        }
        Ok(())
    }

    fn empty_the_refuge(&self, runtime: &Runtime) -> Result<()> {
        for waiting in self.waiting_stores() {
            if !self.path.exists() && store::is_store(&waiting) {
                disk::rename(&waiting, &self.path).cannot("restore", &self.path)?;
                runtime
                    .note(format!("{} is back in its place, after an ingest that was cut short", self.name.display()));
            } else if Store::open(&self.path).is_ok_and(|successor| waiting.ends_with(&successor.manifest.fingerprint))
            {
                let _ = fs::remove_dir_all(&waiting);
            }
        }
        let _ = fs::remove_dir(&self.refuge);
        Ok(())
    }

    pub fn holds(&self, store: &Path) -> bool {
        FileId::of_path(store).is_some_and(|store| Some(store) == FileId::of_path(&self.path))
    }

    /// Returns whether a store is there. Fails if what is there may not be replaced.
    pub fn is_taken(&self, force: bool, is_an_input: bool) -> Result<bool> {
        let name = self.name;
        let taken = |cause: &str, hint: &str| {
            Err(Error::new(ErrorKind::Stored, format!("{} {cause}", name.display())).with_hint(hint))
        };
        if fs::symlink_metadata(name).is_err() || fs::read_dir(name).is_ok_and(|mut entries| entries.next().is_none()) {
            return Ok(false);
        }
        if !store::is_store(name) {
            return taken("exists and is not a bishard store", "choose another name; --force replaces only stores");
        }
        if !force && is_an_input {
            return taken("is one of the inputs", "add --force to update it in place, or choose another name");
        } else if !force {
            let name = name.display();
            let hint = format!(
                "to add these edges to it, name it as an input too: bishard ingest {name} FILE -o {name} --force; \
                 --force alone replaces it with the new edges; or choose another name"
            );
            return taken("already holds a store", &hint);
        }
        match store::holds_only_a_store(name) {
            Ok(()) => Ok(true),
            Err(stranger) => taken(
                &format!("holds {}, which is no part of the store", stranger.display()),
                "move that away, or choose another name",
            ),
        }
    }

    /// Moves the `staged` store, which has this `fingerprint`, here. Any that it replaces ends up in its folder. `basis` is the store that was read from here.
    pub fn publish(
        &mut self,
        (staged, fingerprint): (&Path, &str),
        force: bool,
        basis: Option<&Store>,
        runtime: &Runtime,
    ) -> Result<()> {
        self.wait_for_others(runtime)?;
        let is_taken = self.is_taken(force, basis.is_some())?;
        // Locks may not reach other machines.
        let is_there = |basis: &Store| {
            Store::open(&self.path).is_ok_and(|now| now.manifest.fingerprint == basis.manifest.fingerprint)
        };
        if !basis.is_none_or(is_there) {
            let message = format!("{} has changed while this ingest was adding to it", self.name.display());
            return Err(Error::new(ErrorKind::Stored, message).with_hint("run the same command again"));
        }
        let _old_lock = std::mem::replace(&mut self.lock, try_lock(staged)?);
        if !is_taken {
            return staging::publish(staged, &self.path);
        }
        sync(staged)?;
        match disk::exchange(staged, &self.path) {
            Ok(()) => sync(folder_of(&self.path)),
            Err(_) => self.swap_in_steps(staged, fingerprint),
        }
    }

    fn swap_in_steps(&self, staged: &Path, fingerprint: &str) -> Result<()> {
        let aside = self.refuge.join(fingerprint);
        let swap = || {
            fs::create_dir_all(&self.refuge).cannot("create", &self.refuge)?;
            disk::rename(&self.path, &aside).cannot("replace", &self.path)?;
            if let Err(error) = disk::rename(staged, &self.path).cannot("replace", &self.path) {
                let hint =
                    format!("the old store is whole in {}; the same command again puts it back", aside.display());
                return Err(if disk::rename(&aside, &self.path).is_ok() { error } else { error.with_hint(hint) });
            }
            sync(folder_of(&self.path))?;
            // Failing that, the next ingest removes it.
            let _ = disk::rename(&aside, staged);
            Ok(())
        };
        let outcome = swap();
        let _ = fs::remove_dir(&self.refuge);
        outcome
    }
}

/// `None` if another process has the lock, or has just moved the store.
fn try_lock(store: &Path) -> Result<Option<File>> {
    let path = Manifest::path_in(store);
    // NFS locks only what is open for writing.
    let file = match File::options().append(true).open(&path).or_else(|_| File::open(&path)) {
        Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => return Ok(None),
        file => file.cannot("lock", &path)?,
    };
    let is_ours = system::try_lock(&file).cannot("lock", &path)? != Locked::ByAnother;
    Ok((is_ours && FileId::of_file(&file) == FileId::of_path(&path)).then_some(file))
}
