//! Why a port cannot be opened, and what to do about it.

#![cfg(unix)]

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use rustix::io::Errno;

use crate::transport::stream::cause;

pub fn explain(path: &Path, error: Errno) -> String {
    match error {
        Errno::NOENT | Errno::NXIO | Errno::NODEV => {
            "the port is not there; plug it in, or look for its name with `pmsbridge ports`".into()
        }
        Errno::NOTTY | Errno::ISDIR => {
            "it is not a serial port; `pmsbridge ports` lists those, and pty:PATH makes one".into()
        }
        Errno::ACCESS | Errno::PERM => forbidden(path),
        Errno::BUSY => match holders(path).as_slice() {
            [] => "the port is busy; stop the program that holds it, which is often ModemManager \
                   or brltty"
                .into(),
            holders => format!("the port is busy; stop {}, which holds it", holders.join(" and ")),
        },
        other => cause(&other.into()),
    }
}

fn forbidden(path: &Path) -> String {
    let open_to_group = |metadata: &fs::Metadata| metadata.mode() & 0o060 == 0o060;
    match fs::metadata(path).ok().filter(open_to_group) {
        Some(metadata) => {
            let group = group_name(metadata.gid());
            format!(
                "permission denied; join the group {group} (sudo usermod -aG {group} $USER), and \
                 then log in again: a new group counts only from the next login"
            )
        }
        None => "permission denied; no group may use the port, so give it to one such as dialout \
                 with a udev rule, join that group and log in again"
            .into(),
    }
}

fn group_name(id: u32) -> String {
    let id = id.to_string();
    let groups = fs::read_to_string("/etc/group").unwrap_or_default();
    let line = groups.lines().find(|line| line.split(':').nth(2) == Some(&id));
    line.and_then(|line| line.split(':').next()).map_or(id, String::from)
}

/// The other processes that have the device open, as far as we may see them.
pub fn holders(path: &Path) -> Vec<String> {
    let Ok(device) = fs::canonicalize(path) else { return Vec::new() };
    let entries = |folder: &Path| fs::read_dir(folder).into_iter().flatten().flatten();
    let holder = |process: fs::DirEntry| {
        let id: u32 = process.file_name().to_str()?.parse().ok()?;
        let is_device = |fd: fs::DirEntry| fs::read_link(fd.path()).is_ok_and(|to| to == device);
        let holds = id != std::process::id() && entries(&process.path().join("fd")).any(is_device);
        let name = holds.then(|| fs::read_to_string(process.path().join("comm")).ok())??;
        Some(format!("{} (process {id})", name.trim()))
    };
    entries(Path::new("/proc")).filter_map(holder).collect()
}
