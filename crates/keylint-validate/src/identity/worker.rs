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
use crate::findings::{Findings, UncertaintyCounts};

/// A shorter document is done before a thread would pay off.
const ELEMENTS_BEFORE_THREAD: u64 = 5000;

/// How far the reader may run ahead.
const QUEUED_BATCHES: usize = 16;

/// Starts a job on a new thread, and tells whether the system allowed it.
pub(crate) type Spawn<'a> = Box<dyn FnOnce(Box<dyn FnOnce() + Send + 'a>) -> bool + 'a>;

pub(crate) enum IdentityRunner<'a> {
    Inline(Box<Identity<'a>>, Option<Spawn<'a>>),
    OnWorker(Box<Worker<'a>>),
}

pub(crate) struct Worker<'a> {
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

impl<'a> IdentityRunner<'a> {
    pub fn new(constraints: Constraints<'a>, max_faults: usize, spawn: Option<Spawn<'a>>) -> Self {
        let spawn = spawn.filter(|_| constraints.all().next().is_some());
        IdentityRunner::Inline(Box::new(Identity::new(constraints, max_faults)), spawn)
    }

    /// Opens an element that is the scope of the selectors in `indexes`.
    #[inline]
    pub fn open(
        &mut self,
        element: &Element,
        indexes: [Option<&'a ScopeIndex>; 2],
        uncertainty: UncertaintyCounts,
    ) -> Result<(), Stop> {
        if element.ordinal >= ELEMENTS_BEFORE_THREAD
            && matches!(self, IdentityRunner::Inline(_, Some(_)))
        {
            self.start_worker();
        }
        match self {
            IdentityRunner::Inline(identity, _) => identity.open(element, indexes, uncertainty),
            IdentityRunner::OnWorker(worker) => {
                worker.room().map(|batch| batch.open(element, indexes, uncertainty))
            }
        }
    }

    /// Whether a field may end in this attribute of the element just opened.
    #[inline]
    pub fn wants_attribute(&self, name: Name) -> bool {
        match self {
            IdentityRunner::Inline(identity, _) => identity.wants_attribute(name),
            IdentityRunner::OnWorker(worker) => {
                worker.fields.any_attribute || worker.fields.attributes.contains(&name)
            }
        }
    }

    #[inline]
    pub fn attribute(&mut self, name: Name, value: Value) {
        match self {
            IdentityRunner::Inline(identity, _) => identity.attribute(name, value),
            IdentityRunner::OnWorker(worker) => worker.batch.attribute(name, value),
        }
    }

    /// Whether a field may end in the innermost open element.
    #[inline]
    pub fn wants_value(&self) -> bool {
        match self {
            IdentityRunner::Inline(identity, _) => identity.wants_value(),
            IdentityRunner::OnWorker(worker) => worker.fields.any_element,
        }
    }

    /// Closes the innermost element. `parent` is the ordinal of its parent.
    #[inline]
    pub fn close(
        &mut self,
        value: NodeValue,
        parent: u64,
        uncertainty: UncertaintyCounts,
    ) -> Result<(), Stop> {
        match self {
            IdentityRunner::Inline(identity, _) => identity.close(value, parent, uncertainty),
            IdentityRunner::OnWorker(worker) => {
                worker.room().map(|batch| batch.close(value, parent, uncertainty))
            }
        }
    }

    pub fn finish(self) -> Result<Findings, Error> {
        let identity = match self {
            IdentityRunner::Inline(identity, _) => identity,
            IdentityRunner::OnWorker(worker) => {
                let Worker { batch, filled, returned, .. } = *worker;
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
    fn start_worker(&mut self) {
        let IdentityRunner::Inline(identity, spawn) = self else { return };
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
        let worker = Worker { fields, batch: Batch::default(), filled, emptied, returned };
        if let IdentityRunner::Inline(identity, _) =
            std::mem::replace(self, IdentityRunner::OnWorker(Box::new(worker)))
        {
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

impl<'a> Worker<'a> {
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
