//! IDs are distinct, and each IDREF names one, across the whole document (`cvc-id`).

use super::log::{Log, Record};
use super::near;
use super::table::Table;
use crate::error::Stop;
use crate::findings::Findings;
use crate::place::Place;
use crate::report::{Fault, FaultKind};
use crate::wording::quoted;

#[derive(Default)]
pub(crate) struct Ids {
    defined: Table,
    /// References that came before their ID, if it comes at all.
    forward: Log,
}

impl Ids {
    /// One `owner` may have the same ID more than once.
    pub fn define(
        &mut self,
        id: &str,
        owner: u64,
        place: Place,
        findings: &mut Findings,
    ) -> Result<(), Stop> {
        let (holder, is_new) = self.defined.insert(&Record { key: id.as_bytes(), owner, place })?;
        if !is_new && self.defined.get(holder).owner != owner {
            let message = format!("the ID {} is used twice", quoted(id));
            let fault = Fault::new(FaultKind::DuplicateId, place, message);
            findings.add(fault.relating(self.defined.get(holder).place, "first used here"));
        }
        Ok(())
    }

    pub fn refer(&mut self, id: &str, place: Place) -> Result<(), Stop> {
        if self.defined.find(id.as_bytes()).is_none() {
            self.forward.push(&Record { key: id.as_bytes(), owner: 0, place })?;
        }
        Ok(())
    }

    pub fn report_dangling(&self, advises: bool, findings: &mut Findings) {
        self.defined.find_each(&self.forward, |reference, found| {
            if found.is_none() && !findings.is_full() {
                let Record { key, place, .. } = self.forward.get(reference);
                let name = String::from_utf8_lossy(key);
                let message = format!("no element has the ID {}", quoted(&name));
                let mut fault = Fault::new(FaultKind::DanglingIdref, place, message);
                if advises && findings.fault_count() < near::MAX_ADVISED {
                    fault = near::for_idref(fault, &name, self.defined.iter().map(|(_, id)| id));
                }
                findings.add(fault);
            }
        });
    }
}
