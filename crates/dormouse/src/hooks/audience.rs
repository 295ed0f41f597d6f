//! The application's own code, as one session's hook.
//!
//! A hook of the database sees rows. This one sees entities, and may edit them, so the store holds
//! it: values join a session, and leave it, where nothing else is at hand.

use std::any::Any;
use std::mem;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;

use dormouse_model::{AttributeId, EntityId};
use futures_util::future::BoxFuture;

use super::Attachment;
use crate::events::{Callee, Event, Hear, Listeners, Moment};
use crate::mapping::{AnyComposite, Key, Mapping};
use crate::store::{Entry, Store};
use crate::{Database, Error, ErrorKind, Result, TransactionStatus};

/// A value that the application has given its session.
pub(crate) type Context = Arc<dyn Any + Send + Sync>;

/// All that listens to one session.
#[derive(Clone, Default)]
pub(crate) struct Audience {
    pub(crate) listeners: Arc<Listeners>,
    pub(crate) interceptor: Option<Arc<Hear>>,
    pub(crate) context: Vec<Context>,
}

/// What an audience is told.
pub(crate) struct Notice<'a> {
    pub(crate) moment: Moment,
    pub(crate) about: About<'a>,
    /// The entity's id, where its value may have lost that.
    pub(crate) key: Option<&'a Key>,
    /// The entity as its rows had it.
    pub(crate) old: Option<&'a dyn AnyComposite>,
    pub(crate) changed: &'a [AttributeId],
    pub(crate) status: Option<TransactionStatus>,
}

pub(crate) enum About<'a> {
    Session,
    Key(EntityId, &'a Key),
    /// A value that is in no store.
    Value(EntityId, &'a mut dyn AnyComposite),
    Entry(Entry),
}

impl<'a> Notice<'a> {
    pub(crate) fn new(moment: Moment, about: About<'a>) -> Self {
        Self { moment, about, key: None, old: None, changed: &[], status: None }
    }
}

impl About<'_> {
    pub(crate) fn entity(&self, store: &Store) -> Option<EntityId> {
        match *self {
            Self::Session => None,
            Self::Key(entity, _) | Self::Value(entity, _) => Some(entity),
            Self::Entry(entry) => Some(store.entity(entry)),
        }
    }
}

impl Audience {
    pub(crate) fn hears(&self, moment: Moment, entity: Option<EntityId>) -> bool {
        self.interceptor_at(moment).is_some() || self.listeners.hear(moment, entity)
    }

    /// Calls all that hear of `notice` up to the first that fails, and says whether any had the
    /// entity to change. Where it is too late to fail, an error or a panic is only logged.
    pub(crate) fn tell(
        &self,
        mapping: &Mapping,
        store: &mut Store,
        notice: Notice<'_>,
    ) -> Result<bool> {
        let (moment, entity) = (notice.moment, notice.about.entity(store));
        let mut event = Event::new(mapping, store, &self.context, notice);
        let interceptor = self.interceptor_at(moment).cloned().map(Callee::Listener);
        for callee in self.listeners.called(moment, entity, event.subtype()).chain(&interceptor) {
            let called = match moment.is_final() {
                // The others must still hear, and this may be in a drop that another panic runs.
                true => panic::catch_unwind(AssertUnwindSafe(|| event.call(callee)))
                    .unwrap_or_else(|_| Err("it panicked".into())),
                false => event.call(callee),
            };
            match called {
                Ok(()) => {}
                Err(cause) if moment.is_final() => {
                    tracing::error!(target: "dormouse::events", "failed at {event}: {cause}");
                }
                Err(cause) => {
                    let message = format!("refused at {event}: {cause}");
                    return Err(Error::new(ErrorKind::Refused, message).caused_by(cause));
                }
            }
        }
        Ok(event.is_edited())
    }

    /// The same, where no session is at hand.
    pub(crate) fn tell_alone(&self, database: &Database, notice: Notice<'_>) -> Result<()> {
        self.tell(&database.engine().mapping, &mut Store::new(), notice).map(drop)
    }

    /// To hear of what is committed takes a copy of each entity, which an interceptor is spared.
    fn interceptor_at(&self, moment: Moment) -> Option<&Arc<Hear>> {
        self.interceptor.as_ref().filter(|_| !matches!(moment, Moment::Committed(_)))
    }
}

/// Tells an audience of the course of one transaction.
pub(crate) struct Course {
    database: Database,
    pub(crate) audience: Arc<Audience>,
    has_begun: bool,
}

impl Course {
    pub(crate) const MOMENTS: [Moment; 3] =
        [Moment::Beginning, Moment::Committing, Moment::Completed];

    pub(crate) fn new(database: Database, audience: Arc<Audience>, has_begun: bool) -> Self {
        Self { database, audience, has_begun }
    }

    pub(crate) fn complete(&self, status: TransactionStatus) {
        if self.has_begun {
            // Its errors have been logged.
            let _ = self.tell(Moment::Completed, Some(status));
        }
    }

    /// A guest that has written nothing has not begun yet.
    pub(super) fn committing(&mut self) -> Result<()> {
        self.begin()?;
        self.tell(Moment::Committing, None)
    }

    fn tell(&self, moment: Moment, status: Option<TransactionStatus>) -> Result<()> {
        let notice = Notice { status, ..Notice::new(moment, About::Session) };
        self.audience.tell_alone(&self.database, notice)
    }
}

impl Attachment for Course {
    fn begin(&mut self) -> Result<()> {
        match mem::replace(&mut self.has_begun, true) {
            true => Ok(()),
            false => self.tell(Moment::Beginning, None),
        }
    }

    fn end(self: Box<Self>, status: TransactionStatus) -> Option<BoxFuture<'static, ()>> {
        self.complete(status);
        None
    }
}
