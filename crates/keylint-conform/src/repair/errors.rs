//! Keeps an expression from raising an error, such as for text that is no number.

use super::{Check, Repairer, Site};

/// The errors that are removed from one expression.
const MAX_ERRORS: usize = 8;

impl<'r> Repairer<'r, '_> {
    /// Returns false if there is no error, too.
    pub fn avoid_error(&mut self, site: &Site<'r>, keep: Check<Self>) -> bool {
        self.is_error(site)
            && self.attempt(|this| {
                (0..MAX_ERRORS)
                    .map_while(|_| this.avoid_first_error(site, keep).then(|| !this.is_error(site)))
                    .any(|is_clean| is_clean)
            })
    }

    fn avoid_first_error(&mut self, site: &Site<'r>, keep: Check<Self>) -> bool {
        let (mut cause, mut operands) = (site.clone(), self.subsites(site));
        while let Some(inner) = operands.iter().find(|inner| self.is_error(inner)) {
            cause = inner.clone();
            operands = self.subsites(&cause);
        }
        let done = |this: &mut Self| this.count(&cause).is_some() && keep(this);
        // Most often an operand has several nodes where it may have one.
        operands.retain(|operand| self.count(operand) > Some(1));
        operands.iter().any(|operand| self.reduce(operand, 1, &done))
            || self.vary(&cause, &done)
            || operands.iter().any(|operand| self.reduce(operand, 1, keep))
    }
}
