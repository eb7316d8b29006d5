//! Which other processes have a port open, as far as we may see them.

use std::path::{Path, PathBuf};
use std::{fmt, fs};

use super::list::Holder;

/// The devices that processes had open at one moment.
pub struct Holders(Vec<(PathBuf, u32)>);

impl Holders {
    pub fn scan() -> Self {
        let entries = |folder: PathBuf| fs::read_dir(folder).into_iter().flatten().flatten();
        let mut open = Vec::new();
        for process in entries("/proc".into()) {
            let Ok(id) = process.file_name().to_string_lossy().parse() else { continue };
            let files = entries(process.path().join("fd")).flat_map(|fd| fs::read_link(fd.path()));
            open.extend(files.filter(|file| file.starts_with("/dev")).map(|file| (file, id)));
        }
        Self(open)
    }

    pub fn of(&self, port: &Path) -> Vec<Holder> {
        let Ok(device) = fs::canonicalize(port) else { return Vec::new() };
        let mut ids: Vec<_> = self.0.iter().filter(|open| open.0 == device).map(|o| o.1).collect();
        ids.extend(locker(&device));
        ids.sort_unstable();
        ids.dedup();
        let holder = |pid| {
            let name = fs::read_to_string(format!("/proc/{pid}/comm")).ok()?;
            Some(Holder { pid, name: name.trim().into() })
        };
        ids.into_iter().filter(|id| *id != std::process::id()).filter_map(holder).collect()
    }
}

/// The process in the lock file that minicom and ser2net leave, which shows another user's too.
fn locker(device: &Path) -> Option<u32> {
    let name = device.strip_prefix("/dev").ok()?.to_str()?;
    fs::read_to_string(format!("/run/lock/LCK..{name}"))
        .ok()?
        .split_whitespace()
        .next()?
        .parse()
        .ok()
}

pub fn names(holders: &[Holder]) -> impl fmt::Display {
    holders.iter().map(Holder::to_string).collect::<Vec<_>>().join(" and ")
}
