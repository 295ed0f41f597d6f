//! A session's audience, and what it is told of the session's operations.

use std::sync::Arc;

use dormouse_model::EntityId;

use super::{Session, Tenure, Waiter};
use crate::events::Moment::{self, After, Before};
use crate::events::Operation::{AutoFlush, Find};
use crate::events::{Event, Listeners};
use crate::hooks::{About, Audience, Course, Notice};
use crate::mapping::Key;
use crate::store::Entry;
use crate::types::BoxError;
use crate::{Database, Result};

impl Session {
    /// Gives this session an [interceptor](crate::Builder::interceptor) of its own, in place of any
    /// that it has.
    pub fn set_interceptor(
        &mut self,
        hear: impl Fn(&mut Event<'_>) -> Result<(), BoxError> + Send + Sync + 'static,
    ) {
        self.edit_audience(|audience| audience.interceptor = Some(Arc::new(hear)));
    }

    #[inline(never)]
    pub(crate) fn heard_by(database: Database, listeners: &Arc<Listeners>) -> Self {
        let mut session = Self::new(database);
        let (listeners, interceptor) = (Arc::clone(listeners), listeners.interceptor());
        session.store.audience =
            Some(Arc::new(Audience { listeners, interceptor, context: Vec::new() }));
        session.follow_transaction();
        session
    }

    /// Tells its audience of `moment`. An error, also one that waits from a cascade, dooms the
    /// transaction.
    #[inline]
    pub(crate) fn announce(&mut self, moment: Moment, about: About<'_>) -> Result<()> {
        if self.store.is_heard() { self.announce_heard(moment, about) } else { Ok(()) }
    }

    /// Announces the end of the lookup of `key`.
    pub(super) fn announce_found(
        &mut self,
        (entity, key): (EntityId, &Key),
        found: Option<Entry>,
    ) -> Result<()> {
        self.announce(After(Find), found.map_or(About::Key(entity, key), About::Entry))
    }

    /// A lookup that is announced.
    pub(super) async fn find_heard(
        &mut self,
        entity: EntityId,
        key: &Key,
    ) -> Result<Option<Entry>> {
        self.announce(Before(Find), About::Key(entity, key))?;
        let mut loader = self.loader();
        let found = loader.find(entity, key).await?;
        loader.complete().await?;
        let found = found.filter(|&entry| self.store.state(entry).is_managed());
        self.announce_found((entity, key), found).map(|()| found)
    }

    /// A flush that nobody has asked for.
    pub(super) async fn auto_flush(&mut self) -> Result<()> {
        self.check()?;
        if self.store.is_clean() {
            return Ok(());
        }
        self.announce(Before(AutoFlush), About::Session)?;
        self.flush().await?;
        self.announce(After(AutoFlush), About::Session)
    }

    /// Gives any refusal that waits from a cascade, which dooms the transaction.
    #[cold]
    pub(super) fn check_unrefused(&mut self) -> Result<()> {
        self.loader().check_unrefused()
    }

    /// Has its audience hear of the next transaction.
    #[inline]
    pub(super) fn follow_transaction(&mut self) {
        self.follow_course(false);
    }

    /// Adds the telling of its audience to the `waiters` for the end of the transaction. So that
    /// comes once the database has ended it, and after all that is heard as committed.
    #[inline]
    pub(super) fn await_completion(&mut self, waiters: &mut Vec<Waiter>) {
        if self.store.is_heard()
            && let Some(course) = self.channel.attached.take::<Course>()
        {
            waiters.push(Waiter::Callback(Box::new(move |status| course.complete(status))));
        }
    }

    /// Changes its audience, which then has the session's context too.
    pub(super) fn edit_audience(&mut self, edit: impl FnOnce(&mut Audience)) {
        let audience = Arc::make_mut(self.store.audience.get_or_insert_default());
        audience.context.clone_from(&self.context);
        edit(audience);
        let is_guest = self.channel.tenure == Tenure::Guest;
        self.follow_course(if is_guest { self.channel.owes } else { self.channel.begun });
    }

    /// Has its audience hear of a transaction, or of the rest of one that `has_begun`.
    #[inline]
    fn follow_course(&mut self, has_begun: bool) {
        let hears = |it: &&Arc<Audience>| Course::MOMENTS.iter().any(|&at| it.hears(at, None));
        if let Some(audience) = self.store.audience.as_ref().filter(hears) {
            self.channel.attached.with(
                || Course::new(self.database.clone(), Arc::clone(audience), has_begun),
                |course| course.audience = Arc::clone(audience),
            );
        }
    }

    fn announce_heard(&mut self, moment: Moment, about: About<'_>) -> Result<()> {
        let (mapping, notice) = (&self.database.engine().mapping, Notice::new(moment, about));
        let told = self.store.check_unrefused().and_then(|()| self.store.announce(mapping, notice));
        told.map(drop).inspect_err(|error| self.channel.fail(error.kind()))
    }
}
