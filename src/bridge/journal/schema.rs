//! The journal's table, and the steps from each version to the next.

use anyhow::{bail, ensure};
use rusqlite::Connection;

/// "PMSB", in the file's header.
pub const APPLICATION_ID: i32 = 0x504d_5342;

/// Step `n` turns version `n` into `n + 1`. A released step never changes: add another.
pub const MIGRATIONS: &[&str] = &["
    CREATE TABLE exchanges (
        id          INTEGER PRIMARY KEY,
        parent      INTEGER,           -- for a script's message, the request that led to it
        scripted    INTEGER NOT NULL,  -- a script sent it
        time        INTEGER NOT NULL,  -- times are in microseconds since 1970, UTC
        updated     INTEGER NOT NULL,
        answered    INTEGER,
        workstation INTEGER NOT NULL,
        interface   BLOB NOT NULL,
        source      BLOB NOT NULL,     -- the frame's ID
        encoding    TEXT NOT NULL,     -- of the bodies, whose card numbers are masked
        request     BLOB NOT NULL,
        reply       BLOB,
        replacement BLOB,              -- what a script gave the till instead
        posting     INTEGER NOT NULL,
        pms         TEXT,
        renumbered  INTEGER,
        reply_time  INTEGER,
        outcome     TEXT NOT NULL,
        receipt     TEXT NOT NULL,
        late        INTEGER NOT NULL,
        repeated    INTEGER NOT NULL
    );
    CREATE INDEX by_parent ON exchanges (parent) WHERE parent IS NOT NULL;
    CREATE INDEX by_update ON exchanges (updated);
"];

pub const IS_OPEN: &str = "(outcome IN ('waiting', 'sent')
    OR (outcome = 'answered' AND receipt = 'pending' AND NOT scripted))";

/// What the row `e` comes to when its writer is gone.
pub const SETTLED_OUTCOME: &str = "CASE
    WHEN e.outcome = 'sent' THEN 'in_doubt'
    WHEN e.outcome != 'waiting' THEN e.outcome
    WHEN EXISTS (SELECT 1 FROM exchanges WHERE parent = e.id AND pms IS NOT NULL) THEN 'in_doubt'
    ELSE 'undelivered' END";
pub const SETTLED_RECEIPT: &str = "CASE
    WHEN e.outcome = 'answered' AND e.receipt = 'pending' AND NOT e.scripted THEN 'unconfirmed'
    ELSE e.receipt END";

/// The file's version; 0 for a database with nothing in it.
pub fn version(connection: &Connection) -> anyhow::Result<usize> {
    let number = |query| connection.query_row(query, [], |row| row.get::<_, i32>(0));
    if number("SELECT count(*) FROM sqlite_schema")? == 0 && number("PRAGMA user_version")? == 0 {
        return Ok(0);
    }
    check(number("PRAGMA application_id")?, number("PRAGMA user_version")?)
}

pub fn check(application: i32, version: i32) -> anyhow::Result<usize> {
    ensure!(application == APPLICATION_ID, "it is another program's database; name a new file");
    match usize::try_from(version) {
        Ok(version) if version <= MIGRATIONS.len() => Ok(version),
        _ => bail!(
            "its version is {version}, and this pmsbridge knows up to {}; use a newer pmsbridge",
            MIGRATIONS.len()
        ),
    }
}

/// Takes all steps or none.
pub fn migrate(connection: &mut Connection, steps: &[&str]) -> anyhow::Result<()> {
    let transaction = connection.transaction()?;
    for (done, step) in steps.iter().enumerate().skip(version(&transaction)?) {
        transaction.execute_batch(step)?;
        transaction.pragma_update(None, "application_id", APPLICATION_ID)?;
        transaction.pragma_update(None, "user_version", done as i32 + 1)?;
    }
    Ok(transaction.commit()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn current() -> Connection {
        let mut connection = Connection::open_in_memory().unwrap();
        migrate(&mut connection, MIGRATIONS).unwrap();
        connection
    }

    #[test]
    fn only_the_missing_steps_are_taken() {
        let mut connection = current();
        let steps = [MIGRATIONS, &["ALTER TABLE exchanges ADD COLUMN extra"]].concat();
        migrate(&mut connection, &steps).unwrap();
        connection.prepare("SELECT extra FROM exchanges").unwrap();
        assert!(version(&connection).unwrap_err().to_string().contains("newer pmsbridge"));
    }

    #[test]
    fn a_failed_step_leaves_the_old_version() {
        let mut connection = current();
        let steps = [MIGRATIONS, &["ALTER TABLE exchanges ADD COLUMN extra", "nonsense"]].concat();
        assert!(migrate(&mut connection, &steps).is_err());
        assert!(connection.prepare("SELECT extra FROM exchanges").is_err());
        assert_eq!(version(&connection).unwrap(), MIGRATIONS.len());
    }
}
