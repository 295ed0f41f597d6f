//! The least that a pool can be: its connections are never checked, reset or replaced.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result};
use tokio::sync::Semaphore;

use crate::contender::{Client, POOL_SIZE};

pub struct Pool<C>(Arc<Stock<C>>);

struct Stock<C> {
    /// One permit for each idle connection, given out in the order of asking.
    permits: Semaphore,
    idle: Mutex<Vec<C>>,
}

impl<C> Pool<C> {
    pub async fn fill(connect: impl AsyncFn() -> Result<C>) -> Result<Self> {
        let mut idle = Vec::new();
        for _ in 0..POOL_SIZE {
            idle.push(connect().await?);
        }
        Ok(Self(Arc::new(Stock { permits: Semaphore::new(idle.len()), idle: Mutex::new(idle) })))
    }

    fn idle(&self) -> MutexGuard<'_, Vec<C>> {
        self.0.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<C> Clone for Pool<C> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

/// A connection that fails is dropped, which frees its locks for the tasks that still run.
impl<C: Client> Client for Pool<C> {
    type User = C::User;

    async fn get(&mut self, id: i64) -> Result<C::User> {
        let _permit = self.0.permits.acquire().await?;
        let mut connection = self.idle().pop().context("a connection was lost")?;
        let user = connection.get(id).await?;
        self.idle().push(connection);
        Ok(user)
    }

    async fn transact(&mut self, id: i64) -> Result<()> {
        let _permit = self.0.permits.acquire().await?;
        let mut connection = self.idle().pop().context("a connection was lost")?;
        connection.transact(id).await?;
        self.idle().push(connection);
        Ok(())
    }
}
