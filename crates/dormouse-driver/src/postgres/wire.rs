//! Moves a connection's bytes from within the task that waits for them.
//!
//! `tokio-postgres` suggests a task of its own. Without one, a query saves two hand-overs between
//! tasks, and dropping a connection closes its socket at once, with or without a runtime.

use std::future::poll_fn;
use std::pin::pin;
use std::task::{Context, Poll, Waker};

use tokio_postgres::AsyncMessage;

use super::tls::Connection;
use crate::meter::log_warning;

pub(super) struct Wire {
    /// `None` once it has ended, which fails each request that is or will be made.
    connection: Option<Connection>,
    logs_notices: bool,
}

impl Wire {
    pub(super) fn new(connection: Connection, logs_notices: bool) -> Self {
        Self { connection: Some(connection), logs_notices }
    }

    /// Awaits `work`, which must wait for nothing but this connection's client.
    pub(super) async fn drive<T>(&mut self, work: impl Future<Output = T>) -> T {
        let mut work = pin!(work);
        // Only the pump gives it answers. With the task's waker, each would have it polled again.
        let mut advance = || work.as_mut().poll(&mut Context::from_waker(Waker::noop()));
        if let Poll::Ready(outcome) = advance() {
            return outcome;
        }
        poll_fn(|cx| {
            self.pump(cx);
            advance()
        })
        .await
    }

    /// Whether the server has hung up, as far as the runtime has noticed.
    pub(super) fn is_closed(&mut self) -> bool {
        self.pump(&mut Context::from_waker(Waker::noop()));
        self.connection.is_none()
    }

    fn pump(&mut self, cx: &mut Context<'_>) {
        while let Some(connection) = &mut self.connection {
            match connection.poll_message(cx) {
                Poll::Pending => return,
                Poll::Ready(Some(Ok(AsyncMessage::Notice(it)))) if self.logs_notices => {
                    log_warning(it.severity(), it.code().code(), it.message());
                }
                Poll::Ready(Some(Ok(_))) => {}
                Poll::Ready(_) => self.connection = None,
            }
        }
    }
}

impl Drop for Wire {
    /// Sends the goodbye that keeps the server from logging a lost client.
    fn drop(&mut self) {
        self.pump(&mut Context::from_waker(Waker::noop()));
    }
}
