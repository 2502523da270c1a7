//! Which rules run.

use clap::Args;
use keylint_lint::Rule;

use super::NoteUse;
use crate::project::{Config, RuleFlags, rule_named};

/// The flags that choose rules.
#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Rule options")]
pub struct RuleSelection {
    /// Run only these rules
    #[arg(long, value_name = "RULE,…", value_delimiter = ',', value_parser = rule_named)]
    select: Vec<Rule>,
    /// Do not run these rules
    #[arg(long, value_name = "RULE,…", value_delimiter = ',', value_parser = rule_named)]
    ignore: Vec<Rule>,
    /// Also run the note-level rules
    #[arg(long)]
    notes: bool,
    #[arg(skip)]
    pub note_use: NoteUse,
    #[command(flatten)]
    pub schematron: RuleFlags,
}

impl RuleSelection {
    pub fn with_notes(&self) -> RuleSelection {
        RuleSelection { notes: true, ..self.clone() }
    }

    /// The flags outweigh the configuration.
    pub fn rules(&self, config: &Config) -> Vec<Rule> {
        let is_chosen = |rule: &Rule| match config.levels.get(rule) {
            _ if self.ignore.contains(rule) => false,
            _ if self.select.contains(rule) => true,
            Some(None) => false,
            _ if *rule == Rule::Undecided || self.notes && !rule.is_default() => true,
            level => self.select.is_empty() && (level.is_some() || rule.is_default()),
        };
        Rule::ALL.iter().copied().filter(is_chosen).collect()
    }
}
