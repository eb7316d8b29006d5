//! What the router does in place of a rule that is switched off, where doing nothing would not do.

use std::time::Instant;

use crate::bridge::record::ExchangeId;
use crate::bridge::router::exchange::Stage;
use crate::bridge::router::{Router, Rule};

impl Router {
    /// Without B4, a request that finds no PMS is kept for later.
    pub(in crate::bridge::router) fn hoards(&mut self, id: ExchangeId, now: Instant) -> bool {
        let (is_broken, later) = (!self.keeps(Rule::B4), now + self.settings.request_timeout);
        let waiting = self.edit(id).filter(|e| is_broken && e.stage == Stage::Waiting);
        waiting.map(|exchange| (exchange.write_by, exchange.deadline) = (later, later)).is_some()
    }

    /// Without B5, a request in doubt is sent again as if it were new.
    pub(in crate::bridge::router) fn repeats_blindly(
        &mut self,
        id: ExchangeId,
        now: Instant,
    ) -> bool {
        if self.keeps(Rule::B5) {
            return false;
        }
        self.edit(id).into_iter().for_each(|exchange| exchange.reached = false);
        self.recall(id, false);
        self.dispatch(id, now);
        true
    }
}
