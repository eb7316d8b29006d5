//! Reads a journal for a report, also while its bridge runs.

use std::path::{Path, PathBuf};

use anyhow::Context;
use jiff::Timestamp;
use rusqlite::Connection;

use super::{file, rows, schema};
use crate::bridge::record::Record;
use crate::text::CodePage;

/// One request, counted once: where a script made postings of a till's request, those stand in
/// its place, with the till's receipt.
#[derive(Clone, Debug)]
pub struct Entry {
    pub time: Timestamp,
    /// `Waiting` and `Sent` occur only while the bridge runs. Card numbers are masked.
    pub record: Record,

    pub code_page: CodePage,
}

pub struct Reader {
    connection: Connection,
    path: PathBuf,
}

impl Reader {
    pub fn open(path: &Path) -> anyhow::Result<Self> {
        let connection = file::open_for_reading(path).with_context(|| cannot_read(path))?;
        Ok(Self { connection, path: path.into() })
    }

    /// Calls `visit` with each entry, oldest first.
    pub fn for_each(
        &self,
        mut visit: impl FnMut(Entry) -> anyhow::Result<()>,
    ) -> anyhow::Result<()> {
        if schema::version(&self.connection)? == 0 {
            return Ok(());
        }
        // What a killed bridge left open reads as it will once that bridge has started again.
        let (outcome, receipt) = match file::is_in_use(&self.path) {
            true => ("e.outcome", "e.receipt"),
            false => (schema::SETTLED_OUTCOME, schema::SETTLED_RECEIPT),
        };
        let as_parent = |expression: &str| expression.replace("e.", "p.");
        let (parent_outcome, parent_receipt) = (as_parent(outcome), as_parent(receipt));
        let query = format!(
            "SELECT e.id, e.parent, e.scripted, e.time, e.answered, e.source, e.encoding, e.request,
                 e.reply, e.replacement, e.pms, e.renumbered, e.reply_time, e.late, e.repeated,
                 {outcome} AS outcome,
                 CASE WHEN NOT e.scripted THEN {receipt}
                      WHEN e.outcome != 'answered' THEN 'pending'
                      WHEN p.id IS NULL THEN 'confirmed'
                      WHEN {parent_outcome} IN ('answered', 'waiting') THEN {parent_receipt}
                      ELSE 'unconfirmed' END AS receipt
             FROM exchanges AS e LEFT JOIN exchanges AS p ON p.id = e.parent
             WHERE CASE WHEN e.parent IS NOT NULL THEN e.posting AND e.pms IS NOT NULL
                        ELSE e.pms IS NOT NULL OR NOT EXISTS (SELECT 1 FROM exchanges
                            WHERE parent = e.id AND posting AND pms IS NOT NULL) END
             ORDER BY e.id"
        );
        let failed = || cannot_read(&self.path);
        let mut statement = self.connection.prepare(&query).with_context(failed)?;
        for row in statement.query_map([], |row| rows::read(row, &[])).with_context(failed)? {
            let rows::Row { record, time, code_page, .. } = row.with_context(failed)?;
            visit(Entry { time, record, code_page })?;
        }
        Ok(())
    }
}

fn cannot_read(path: &Path) -> String {
    format!("cannot read the journal {}", path.display())
}
