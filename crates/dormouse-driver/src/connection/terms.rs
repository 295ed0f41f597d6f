//! What only some transactions have, kept out of the way of those that do not.

use std::time::Duration;

use crate::Result;
use crate::link::{Link, Reply, Scope};
use crate::transaction::{Branch, Mode};

#[derive(Debug, Default)]
pub(super) struct Terms {
    pub(super) branch: Option<String>,
    /// The limit for the next operation.
    pub(super) lock_wait: Option<Duration>,
    /// The depth of each savepoint, from the outermost.
    pub(super) savepoints: Vec<u32>,
    /// Whether the database has been seen to have the transaction open.
    pub(super) has_begun: bool,
}

impl Terms {
    /// What has to go around the next operation, if anything does.
    pub(super) fn take_frame(&mut self, mode: Mode, is_open: bool) -> Result<Option<Box<Frame>>> {
        self.has_begun |= is_open;
        let branch = self.branch.as_deref().filter(|_| !is_open).map(Branch::new).transpose()?;
        let lock_wait = self.lock_wait.take();
        let is_needed = branch.is_some() || lock_wait.is_some();
        Ok(is_needed.then(|| Box::new(Frame { mode, branch, lock_wait })))
    }
}

/// The steps before and after an operation. They become part of it, so that a drop or a deadline
/// between two cannot leave a setting behind.
pub(super) struct Frame {
    mode: Mode,
    branch: Option<Branch>,
    lock_wait: Option<Duration>,
}

impl Frame {
    pub(super) fn around<T: Send + 'static>(
        self: Box<Self>,
        link: &mut dyn Link,
        operation: impl FnOnce(&mut dyn Link, Scope) -> Reply<'_, T> + Send + 'static,
    ) -> Reply<'_, T> {
        Box::pin(async move {
            let Self { mode, branch, lock_wait } = *self;
            if let Some(branch) = branch {
                link.begin_branch(branch, mode).await?;
            }
            let scope = Scope::Transaction(mode);
            let Some(limit) = lock_wait else { return operation(link, scope).await };
            let usual = link.limit_lock_wait(limit, mode).await?;
            match operation(link, scope).await {
                Err(error) if error.is_loss() => Err(error),
                outcome => link.restore_lock_wait(usual, outcome.is_ok()).await.and(outcome),
            }
        })
    }
}
