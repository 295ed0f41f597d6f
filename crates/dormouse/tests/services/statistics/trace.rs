//! A subscriber that keeps all that it is given.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Arc, LazyLock, Mutex};

use tracing::field::{Field, Visit};
use tracing::instrument::WithSubscriber;
use tracing::{Dispatch, Event, Metadata, Subscriber, span};
use tracing_core::span::Current;

thread_local! {
    /// The spans that this thread is within, the innermost last.
    static ENTERED: RefCell<Vec<(span::Id, &'static Metadata<'static>)>> = RefCell::default();
}

/// A span or an event.
#[derive(Debug, Clone, Default)]
pub struct Note {
    pub target: &'static str,
    pub is_span: bool,
    metadata: Option<&'static Metadata<'static>>,
    /// Its own position among the notes, counted from 1, and that of its parent.
    pub id: u64,
    pub parent: Option<u64>,
    /// How many handles a span still has.
    pub handles: usize,
    pub fields: BTreeMap<&'static str, String>,
}

impl Note {
    pub fn get(&self, field: &str) -> Option<&str> {
        self.fields.get(field).map(String::as_str)
    }
}

impl Visit for Note {
    fn record_str(&mut self, field: &Field, value: &str) {
        self.fields.insert(field.name(), value.to_owned());
    }

    fn record_debug(&mut self, field: &Field, value: &dyn fmt::Debug) {
        self.record_str(field, &format!("{value:?}"));
    }
}

#[derive(Clone, Default)]
pub struct Trace(Arc<Mutex<Vec<Note>>>);

impl Trace {
    /// All that `work` gives to `tracing`.
    pub async fn of(work: impl Future<Output = dormouse::Result<()>>) -> dormouse::Result<Self> {
        // With only one subscriber, another test's thread could register a call as unwanted.
        static OTHER: LazyLock<Dispatch> = LazyLock::new(|| Dispatch::new(Trace::default()));
        LazyLock::force(&OTHER);
        let trace = Self::default();
        Box::pin(work).with_subscriber(trace.clone()).await.map(|()| trace)
    }

    pub fn notes(&self) -> Vec<Note> {
        self.0.lock().unwrap().clone()
    }

    pub fn spans(&self, target: &str) -> Vec<Note> {
        self.notes().into_iter().filter(|it| it.is_span && it.target == target).collect()
    }

    pub fn events(&self, target: &str) -> Vec<Note> {
        self.notes().into_iter().filter(|it| !it.is_span && it.target == target).collect()
    }

    /// The messages under `target`, one to a line.
    pub fn said(&self, target: &str) -> String {
        self.events(target).iter().map(|it| it.fields["message"].clone() + "\n").collect()
    }

    fn add(&self, metadata: &'static Metadata<'static>, parent: Option<&span::Id>) -> span::Id {
        let mut notes = self.0.lock().unwrap();
        let (id, is_span) = (notes.len() as u64 + 1, metadata.is_span());
        let (target, parent) = (metadata.target(), parent.map(span::Id::into_u64));
        notes.push(Note {
            target,
            is_span,
            metadata: Some(metadata),
            id,
            parent,
            handles: is_span.into(),
            ..Note::default()
        });
        span::Id::from_u64(id)
    }

    fn edit(&self, id: &span::Id, edit: impl FnOnce(&mut Note)) {
        edit(&mut self.0.lock().unwrap()[id.into_u64() as usize - 1]);
    }
}

impl Subscriber for Trace {
    fn enabled(&self, _: &Metadata<'_>) -> bool {
        true
    }

    fn event(&self, event: &Event<'_>) {
        self.edit(&self.add(event.metadata(), event.parent()), |note| event.record(note));
    }

    fn new_span(&self, span: &span::Attributes<'_>) -> span::Id {
        let id = self.add(span.metadata(), span.parent());
        self.edit(&id, |note| span.record(note));
        id
    }

    fn record(&self, id: &span::Id, values: &span::Record<'_>) {
        self.edit(id, |note| values.record(note));
    }

    fn clone_span(&self, id: &span::Id) -> span::Id {
        self.edit(id, |note| note.handles += 1);
        id.clone()
    }

    fn try_close(&self, id: span::Id) -> bool {
        self.edit(&id, |note| note.handles -= 1);
        false
    }

    fn record_follows_from(&self, _: &span::Id, _: &span::Id) {}

    fn enter(&self, id: &span::Id) {
        self.edit(id, |note| {
            ENTERED.with_borrow_mut(|it| it.push((id.clone(), note.metadata.unwrap())))
        });
    }

    fn exit(&self, _: &span::Id) {
        ENTERED.with_borrow_mut(Vec::pop);
    }

    fn current_span(&self) -> Current {
        let innermost = ENTERED.with_borrow(|it| it.last().cloned());
        innermost.map_or_else(Current::none, |(id, metadata)| Current::new(id, metadata))
    }
}
