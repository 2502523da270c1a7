//! Random documents of a given size, with plausible values.

use fastrand::Rng;
use keylint_budget::Budget;
use keylint_schema::ElementId;
use keylint_validate::Options;

use crate::draft::{Amendment, Draft, Outcome, Style};
use crate::generator::{Document, Failure, Generator};

/// The attempts at one document. Each that fails makes the next smaller.
const MAX_ATTEMPTS: usize = 24;
/// The documents that are built in search of a root that can be as large as wanted.
const MAX_UNDERSIZED: usize = 6;
/// Repair removes elements and adds others, so a document nears its size in stages.
const MAX_STAGES: usize = 8;
/// libxml2 refuses a depth of 256 unless it is told otherwise.
const USUAL_MAX_DEPTH: u32 = 200;
/// For a schema that reaches the size by recursion alone.
const MAX_DEPTH: u32 = keylint_validate::limits::MAX_DEPTH as u32 / 2;
/// The elements that are added between two reports of progress.
const PROGRESS_INTERVAL: u64 = 10_000;

impl Generator<'_> {
    /// A valid document of about `size` elements, or as near as the schema allows. The seed decides
    /// it. `progress` is told how many elements it has so far.
    pub fn random(
        &self,
        options: &Options,
        amendment: Option<Amendment>,
        size: u64,
        seed: u64,
        budget: &Budget,
        progress: &dyn Fn(u64),
    ) -> Result<Document, Failure> {
        let mut rng = Rng::with_seed(seed);
        let mut roots = self.usable_roots(options);
        rng.shuffle(&mut roots);
        let (mut best, mut undersized, mut wanted) = (None::<Document>, 0, size);
        for (attempt, &root) in roots.iter().cycle().take(MAX_ATTEMPTS.max(roots.len())).enumerate()
        {
            let mut draft = Draft::new(self, options, Style::Random, rng.fork(), budget);
            match self.grow_in_stages(&mut draft, amendment, root, wanted, progress) {
                Ok(document) => {
                    let is_enough = document.elements >= wanted - wanted / 4;
                    // Copies of a small root are cheap, and one of many roots may be large.
                    undersized += usize::from(attempt >= roots.len() || document.elements > 20);
                    best = best.into_iter().chain([document]).max_by_key(|found| found.elements);
                    if is_enough || undersized == MAX_UNDERSIZED {
                        break;
                    }
                }
                Err(Failure::NotFound) if attempt % 2 == 1 && attempt + 1 >= roots.len() => {
                    wanted /= 2
                }
                Err(Failure::NotFound) => {}
                Err(exhausted) => return Err(exhausted),
            }
        }
        best.ok_or(Failure::NotFound)
    }

    fn grow_in_stages(
        &self,
        draft: &mut Draft,
        amendment: Option<Amendment>,
        root: ElementId,
        size: u64,
        progress: &dyn Fn(u64),
    ) -> Outcome<Document> {
        // Nested scopes and assertions take time that grows with the square of the depth.
        let may_be_deep = self.schema.constraints.is_empty() && !self.grammar().has_tests;
        let mut max_depth = USUAL_MAX_DEPTH;
        draft.slack = size / 2 + 2;
        draft.add_root(root, &[])?;
        draft.repair_with(amendment)?;
        // How many elements there are after repair for each that is added, in percent.
        let mut gain = 150;
        for _ in 0..MAX_STAGES {
            let before = draft.tree.size;
            if before >= size - size / 20 {
                break;
            }
            let goal = before + ((size - before) * 100).div_ceil(gain);
            while draft.tree.size < goal {
                let step = goal.min(draft.tree.size + PROGRESS_INTERVAL);
                draft.grow(step, max_depth)?;
                progress(draft.tree.size);
                if draft.tree.size < step {
                    break;
                }
            }
            let added = draft.tree.size - before;
            if added == 0 && (!may_be_deep || max_depth == MAX_DEPTH || before >= size / 2) {
                break;
            } else if added == 0 {
                max_depth = MAX_DEPTH;
                continue;
            }
            draft.repair_with(amendment)?;
            gain = (draft.tree.size.saturating_sub(before) * 100 / added).max(100);
        }
        draft.validated(&self.validator)
    }
}
