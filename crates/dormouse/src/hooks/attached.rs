//! What hooks remember of one transaction, and how that ends with it.

use std::any::Any;
use std::mem;

use futures_util::future::BoxFuture;
use tokio::runtime::Handle;

use super::Step;
use crate::{Result, TransactionStatus};

/// One hook's memory of one transaction.
pub(crate) trait Attachment: Any + Send + Sync {
    /// The transaction is about to begin, or has writes and is about to go on. An error dooms it.
    fn begin(&mut self) -> Result<()> {
        Ok(())
    }

    /// A savepoint has been set, which is `depth` deep. The outermost is 1 deep.
    fn savepoint(&mut self, _depth: u32) {}

    /// The writes since the savepoint at `depth` have been undone. It may be older than this is.
    fn rewind(&mut self, _depth: u32) {}

    /// The savepoint at `depth` is gone, and the writes since then stay.
    fn release(&mut self, _depth: u32) {}

    /// Its session was a guest and is done, and the transaction's owner is about to commit. An
    /// error rolls it back.
    fn confirm(&self) -> Step<'_> {
        super::done()
    }

    /// The transaction is over. Any work that is given back runs to its end, in the background if
    /// the session cannot wait.
    fn end(self: Box<Self>, _status: TransactionStatus) -> Option<BoxFuture<'static, ()>> {
        None
    }
}

/// The attachments of a transaction, at most one of each type.
#[derive(Default)]
pub(crate) struct Attached(Vec<Box<dyn Attachment>>);

impl Attached {
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn get<A: Attachment>(&mut self) -> Option<&mut A> {
        self.0.iter_mut().find_map(|it| (it.as_mut() as &mut dyn Any).downcast_mut())
    }

    pub(crate) fn take<A: Attachment>(&mut self) -> Option<Box<A>> {
        let at = self.0.iter().position(|it| (it.as_ref() as &dyn Any).is::<A>())?;
        (self.0.remove(at) as Box<dyn Any>).downcast().ok()
    }

    /// Has `work` use the attachment of this type, which `make` makes if there is none.
    pub(crate) fn with<A: Attachment, T>(
        &mut self,
        make: impl FnOnce() -> A,
        work: impl FnOnce(&mut A) -> T,
    ) -> T {
        if let Some(attachment) = self.get() {
            return work(attachment);
        }
        let mut attachment = Box::new(make());
        let outcome = work(&mut attachment);
        self.0.push(attachment);
        outcome
    }

    #[inline]
    pub(crate) fn begin(&mut self) -> Result<()> {
        self.0.iter_mut().try_for_each(|attachment| attachment.begin())
    }

    pub(crate) fn each(&mut self, mut tell: impl FnMut(&mut dyn Attachment)) {
        self.0.iter_mut().for_each(|attachment| tell(attachment.as_mut()));
    }

    pub(crate) async fn confirm(&self) -> Result<()> {
        for attachment in &self.0 {
            attachment.confirm().await?;
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn end(&mut self, status: TransactionStatus) -> Remainder {
        if self.is_empty() {
            return Remainder::default();
        }
        Remainder(
            mem::take(&mut self.0).into_iter().rev().filter_map(|it| it.end(status)).collect(),
        )
    }
}

/// The work that follows the end of a transaction, the last first. What has not been awaited when
/// this is dropped goes on in the background.
#[derive(Default)]
pub(crate) struct Remainder(Vec<BoxFuture<'static, ()>>);

impl Remainder {
    /// Adds `later`, to be done after its own.
    pub(crate) fn join(&mut self, mut later: Self) {
        later.0.append(&mut self.0);
        mem::swap(self, &mut later);
    }

    pub(crate) async fn finish(mut self) {
        while let Some(work) = self.0.last_mut() {
            work.await;
            self.0.pop();
        }
    }
}

impl Drop for Remainder {
    #[inline]
    fn drop(&mut self) {
        if !self.0.is_empty()
            && let Ok(runtime) = Handle::try_current()
        {
            self.0.drain(..).rev().for_each(|work| drop(runtime.spawn(work)));
        }
    }
}
