//! Moves a connection's bytes from within the task that waits for them.
//!
//! `tokio-postgres` suggests a task of its own. Without one, a query saves two hand-overs between
//! tasks, and dropping a connection closes its socket at once, with or without a runtime.

use std::future::poll_fn;
use std::pin::pin;
use std::task::{Context, Waker};

use futures_util::FutureExt;

use super::tls::Connection;

/// `None` once the connection has ended, which fails each request that is or will be made.
pub(super) struct Wire(Option<Connection>);

impl Wire {
    pub(super) fn new(connection: Connection) -> Self {
        Self(Some(connection))
    }

    /// Awaits `work`, which uses this connection's client.
    pub(super) async fn drive<T>(&mut self, work: impl Future<Output = T>) -> T {
        let mut work = pin!(work);
        poll_fn(|cx| {
            let outcome = work.as_mut().poll(cx);
            if outcome.is_ready() {
                return outcome;
            }
            self.pump(cx);
            work.as_mut().poll(cx)
        })
        .await
    }

    /// Whether the server has hung up, as far as the runtime has noticed.
    pub(super) fn is_closed(&mut self) -> bool {
        self.pump(&mut Context::from_waker(Waker::noop()));
        self.0.is_none()
    }

    fn pump(&mut self, cx: &mut Context<'_>) {
        self.0.take_if(|connection| connection.poll_unpin(cx).is_ready());
    }
}

impl Drop for Wire {
    /// Sends the goodbye that keeps the server from logging a lost client.
    fn drop(&mut self) {
        self.pump(&mut Context::from_waker(Waker::noop()));
    }
}
