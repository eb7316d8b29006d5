//! Opens a journal's file: for one writer only, and never to change one that is not sound.

use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{anyhow, bail, ensure};
use rusqlite::{Connection, OpenFlags};

use super::schema;

const MAGIC: &[u8] = b"SQLite format 3\0";
const SET_ASIDE: &str = "it was left as it is; move it away, with any -wal and -shm files beside \
                         it, to start a new one";

/// Whether the file is a SQLite database, as a journal is and no capture.
pub fn is_journal(path: &Path) -> bool {
    path.is_file() && header(path).is_ok_and(|header| header.starts_with(MAGIC))
}

/// The connection, and the lock that keeps other bridges out for as long as it is held.
pub fn open_for_writing(path: &Path) -> anyhow::Result<(Connection, File)> {
    if !path.exists() {
        private().open(path).map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => anyhow!("its folder does not exist; make that first"),
            _ => {
                anyhow!("it cannot be made ({}); name a folder that you may write to", error.kind())
            }
        })?;
    }
    ensure!(path.is_file(), "it is not a file");
    check_header(path)?;
    let lock = lock(path)?;
    if fs::metadata(path)?.len() > 0 {
        check_pages(&open_for_reading(path)?)?;
    }
    let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let connection = Connection::open_with_flags(path, flags)?;
    // The log lets `report` read beside the writer, and each commit waits for the disk.
    connection.execute_batch(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;
         PRAGMA journal_size_limit = 16777216",
    )?;
    Ok((connection, lock))
}

pub fn open_for_reading(path: &Path) -> anyhow::Result<Connection> {
    check_header(path)?;
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let mut connection = Connection::open_with_flags(path, flags)?;
    if connection.prepare("SELECT 1 FROM sqlite_schema").is_err() && !beside(path, "-wal").exists()
    {
        // In a folder that we may not write to, SQLite reads only what it is told will not change.
        let escaped: String = path.to_string_lossy().bytes().map(|b| format!("%{b:02x}")).collect();
        let uri = format!("file:{escaped}?immutable=1");
        connection = Connection::open_with_flags(uri, flags | OpenFlags::SQLITE_OPEN_URI)?;
    }
    schema::version(&connection).map_err(|error| {
        match error.downcast_ref::<rusqlite::Error>() {
            Some(cause) => damaged(cause),
            None => error,
        }
    })?;
    Ok(connection)
}

/// Whether a bridge has the journal open.
pub fn is_in_use(path: &Path) -> bool {
    let lock = File::open(beside(path, ".lock"));
    lock.is_ok_and(|lock| matches!(lock.try_lock_shared(), Err(TryLockError::WouldBlock)))
}

/// Refuses a foreign or newer file from its first bytes, before SQLite could touch it.
fn check_header(path: &Path) -> anyhow::Result<()> {
    let header = header(path)?;
    if header.is_empty() {
        return Ok(());
    }
    ensure!(
        header.starts_with(MAGIC) && header.len() == 100,
        "it is damaged, or no journal; {SET_ASIDE}"
    );
    let number = |at: usize| i32::from_be_bytes([0, 1, 2, 3].map(|byte| header[at + byte]));
    match (number(68), number(60)) {
        // A new journal's first commit may still be in its log.
        (0, 0) => Ok(()),
        (application, version) => schema::check(application, version).map(drop),
    }
}

fn check_pages(connection: &Connection) -> anyhow::Result<()> {
    match connection.query_row("PRAGMA quick_check(1)", [], |row| row.get::<_, String>(0)) {
        Ok(verdict) if verdict == "ok" => Ok(()),
        Ok(verdict) => Err(damaged(&verdict.lines().last().unwrap_or_default())),
        Err(error) => Err(damaged(&error)),
    }
}

fn damaged(cause: &impl std::fmt::Display) -> anyhow::Error {
    anyhow!("it is damaged ({cause}); {SET_ASIDE}")
}

/// SQLite's own locks are on the database, and clash with others there on some systems.
fn lock(path: &Path) -> anyhow::Result<File> {
    let lock = private().open(beside(path, ".lock"))?;
    // A reader holds it for a moment, to see whether a bridge is running.
    for _ in 0..10 {
        match lock.try_lock() {
            Ok(()) => return Ok(lock),
            Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(20)),
            Err(TryLockError::Error(error)) => return Err(error.into()),
        }
    }
    bail!("another bridge is using it; give each line a journal of its own")
}

fn header(path: &Path) -> io::Result<Vec<u8>> {
    let mut header = Vec::new();
    File::open(path)?.take(100).read_to_end(&mut header)?;
    Ok(header)
}

/// The same name whichever link the journal was reached by.
fn beside(path: &Path, suffix: &str) -> PathBuf {
    let mut name = fs::canonicalize(path).unwrap_or_else(|_| path.into()).into_os_string();
    name.push(suffix);
    name.into()
}

fn private() -> OpenOptions {
    let mut options = OpenOptions::new();
    options.write(true).create(true).truncate(false);
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options
}
