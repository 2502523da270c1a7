//! Hands the identity checks of a long document to a second thread. They need nothing of the other
//! checks but their events, and keep findings of their own, so the result is the same either way.

use std::sync::mpsc::{Receiver, Sender, SyncSender, channel, sync_channel};

use keylint_schema::NameTest;
use keylint_source::Name;
use rustc_hash::FxHashSet;

use super::batch::Batch;
use super::index::split_steps;
use super::{Constraints, Element, Identity, NodeValue, ScopeIndex, Value};
use crate::error::{Error, Stop};
use crate::findings::{Findings, Gaps};

/// A shorter document is done before a thread would pay off.
const ELEMENTS_BEFORE_THREAD: u64 = 5000;

/// How far the reader may run ahead.
const QUEUED_BATCHES: usize = 16;

/// Starts a job on a new thread, and tells whether the system allowed it.
pub(crate) type Spawn<'a> = Box<dyn FnOnce(Box<dyn FnOnce() + Send + 'a>) -> bool + 'a>;

pub(crate) enum Relay<'a> {
    Here(Box<Identity<'a>>, Option<Spawn<'a>>),
    Away(Box<Link<'a>>),
}

pub(crate) struct Link<'a> {
    fields: FieldEnds,
    batch: Batch<'a>,
    filled: SyncSender<Batch<'a>>,
    emptied: Receiver<Batch<'a>>,
    returned: Receiver<Result<Box<Identity<'a>>, Stop>>,
}

/// The nodes in which some field can end, wherever they are.
#[derive(Default)]
struct FieldEnds {
    attributes: FxHashSet<Name>,
    any_attribute: bool,
    any_element: bool,
}

impl<'a> Relay<'a> {
    pub fn new(constraints: Constraints<'a>, max_faults: usize, spawn: Option<Spawn<'a>>) -> Self {
        let spawn = spawn.filter(|_| constraints.all().next().is_some());
        Relay::Here(Box::new(Identity::new(constraints, max_faults)), spawn)
    }

    /// Opens an element that is the scope of the selectors in `indexes`.
    #[inline]
    pub fn open(
        &mut self,
        element: &Element,
        indexes: [Option<&'a ScopeIndex>; 2],
        gaps: Gaps,
    ) -> Result<(), Stop> {
        if element.ordinal >= ELEMENTS_BEFORE_THREAD && matches!(self, Relay::Here(_, Some(_))) {
            self.move_away();
        }
        match self {
            Relay::Here(identity, _) => identity.open(element, indexes, gaps),
            Relay::Away(link) => link.room().map(|batch| batch.open(element, indexes, gaps)),
        }
    }

    /// Whether a field may end in this attribute of the element just opened.
    #[inline]
    pub fn wants_attribute(&self, name: Name) -> bool {
        match self {
            Relay::Here(identity, _) => identity.wants_attribute(name),
            Relay::Away(link) => {
                link.fields.any_attribute || link.fields.attributes.contains(&name)
            }
        }
    }

    #[inline]
    pub fn attribute(&mut self, name: Name, value: Value) {
        match self {
            Relay::Here(identity, _) => identity.attribute(name, value),
            Relay::Away(link) => link.batch.attribute(name, value),
        }
    }

    /// Whether a field may end in the innermost open element.
    #[inline]
    pub fn wants_value(&self) -> bool {
        match self {
            Relay::Here(identity, _) => identity.wants_value(),
            Relay::Away(link) => link.fields.any_element,
        }
    }

    /// Closes the innermost element. `parent` is the ordinal of its parent.
    #[inline]
    pub fn close(&mut self, value: NodeValue, parent: u64, gaps: Gaps) -> Result<(), Stop> {
        match self {
            Relay::Here(identity, _) => identity.close(value, parent, gaps),
            Relay::Away(link) => link.room().map(|batch| batch.close(value, parent, gaps)),
        }
    }

    pub fn finish(self) -> Result<Findings, Error> {
        let identity = match self {
            Relay::Here(identity, _) => identity,
            Relay::Away(link) => {
                let Link { batch, filled, returned, .. } = *link;
                let _ = filled.send(batch);
                drop(filled);
                match returned.recv().expect("the thread answers unless it panics") {
                    Ok(identity) => identity,
                    Err(Stop::Failed(error)) => return Err(*error),
                    Err(other) => unreachable!("only a limit stops these checks, not {other:?}"),
                }
            }
        };
        Ok(identity.finish())
    }

    #[cold]
    fn move_away(&mut self) {
        let Relay::Here(identity, spawn) = self else { return };
        let (hand_over, handed) = channel();
        let (filled, to_replay) = sync_channel(QUEUED_BATCHES);
        let ((give_back, emptied), (answer, returned)) = (channel(), channel());
        let job = move || {
            if let Ok(identity) = handed.recv() {
                let _ = answer.send(replay(identity, to_replay, &give_back));
            }
        };
        if !spawn.take().is_some_and(|spawn| spawn(Box::new(job))) {
            return;
        }
        let fields = FieldEnds::of(identity.constraints);
        let link = Link { fields, batch: Batch::default(), filled, emptied, returned };
        if let Relay::Here(identity, _) = std::mem::replace(self, Relay::Away(Box::new(link))) {
            let _ = hand_over.send(identity);
        }
    }
}

fn replay<'a>(
    mut identity: Box<Identity<'a>>,
    batches: Receiver<Batch<'a>>,
    give_back: &Sender<Batch<'a>>,
) -> Result<Box<Identity<'a>>, Stop> {
    for mut batch in batches {
        batch.replay(&mut identity)?;
        let _ = give_back.send(batch);
    }
    Ok(identity)
}

impl<'a> Link<'a> {
    /// A batch that is not full. A thread that met a limit has hung up, and tells why at the finish.
    #[inline]
    fn room(&mut self) -> Result<&mut Batch<'a>, Stop> {
        if self.batch.is_full() {
            let next = self.emptied.try_recv().unwrap_or_default();
            self.filled.send(std::mem::replace(&mut self.batch, next)).map_err(|_| Stop::Enough)?;
        }
        Ok(&mut self.batch)
    }
}

impl FieldEnds {
    fn of(constraints: Constraints) -> FieldEnds {
        let mut ends = FieldEnds::default();
        let fields = constraints.all().flat_map(|constraint| &constraint.fields);
        for path in fields.flat_map(|field| &field.branches) {
            match split_steps(path).1 {
                Some(NameTest::Name(name)) => _ = ends.attributes.insert(name),
                Some(_) => ends.any_attribute = true,
                None => ends.any_element = true,
            }
        }
        ends
    }
}
