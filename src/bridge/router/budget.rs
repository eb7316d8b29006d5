//! Bounds the memory that exchanges take, for each till connection and for the line.

use rustc_hash::FxHashMap;

use crate::transport::ConnectionId;

const MIB: usize = 1024 * 1024;
/// Open requests beyond `open` are refused. Closed ones are forgotten to keep within `total`.
const FOR_CONNECTION: Load = Load { open: 2 * MIB, total: 6 * MIB };
const FOR_LINE: Load = Load { open: 8 * MIB, total: 16 * MIB };

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Load {
    pub open: usize,
    pub total: usize,
}

/// What one exchange counts for, and against whom. Scripts share the account of `None`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Charge {
    pub account: Option<ConnectionId>,
    pub load: Load,
}

#[derive(Debug, Default)]
pub struct Budget {
    accounts: FxHashMap<Option<ConnectionId>, Load>,
    line: Load,
}

impl Budget {
    pub fn replace(&mut self, old: Charge, new: Charge) {
        if old == new {
            return;
        }
        self.line.replace(old.load, new.load);
        self.accounts.entry(new.account).or_default().replace(Load::default(), new.load);
        self.accounts.entry(old.account).or_default().replace(old.load, Load::default());
        for account in [old.account, new.account] {
            if self.load(account).total == 0 {
                self.accounts.remove(&account);
            }
        }
    }

    /// Whether the account may open another request. One with none open always may, so that
    /// floods from several connections cannot shut out an ordinary till.
    pub fn admits(&self, account: Option<ConnectionId>, weight: usize) -> bool {
        let open = self.load(account).open;
        let is_modest = open == 0 && weight < 4096;
        is_modest || (open < FOR_CONNECTION.open && self.line.open < FOR_LINE.open)
    }

    /// Whether the account holds more than `eighths` of what it may.
    pub fn account_exceeds(&self, account: Option<ConnectionId>, eighths: usize) -> bool {
        self.load(account).total > FOR_CONNECTION.total / 8 * eighths
    }

    pub fn line_exceeds(&self, eighths: usize) -> bool {
        self.line.total > FOR_LINE.total / 8 * eighths
    }

    fn load(&self, account: Option<ConnectionId>) -> Load {
        self.accounts.get(&account).copied().unwrap_or_default()
    }
}

impl Load {
    fn replace(&mut self, old: Self, new: Self) {
        self.open = self.open + new.open - old.open;
        self.total = self.total + new.total - old.total;
    }
}
