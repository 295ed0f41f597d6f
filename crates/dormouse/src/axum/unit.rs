//! The unit of work of one request, which the layer owns and lends to extractors.

use std::sync::{Arc, Weak};

use axum::http::request::Parts;
use axum::http::{Extensions, StatusCode};
use tokio::sync::{Mutex, OwnedMappedMutexGuard, OwnedMutexGuard};

use super::SessionLayer;
use crate::{Error, Result, Session};

const NO_LAYER: &str = "the request has no session: add a `SessionLayer` to the router after its \
                        routes, and extract the session before the response is given";
const IN_USE: &str = "the request's session is in use: extract one `RequestSession` at a time, \
                      and in a middleware drop it before the handler runs";
const KEPT: &str = "a `RequestSession` has outlived its handler, so its work cannot be committed: \
                    give a task or a streamed body a session of its own";

/// Empty until an extractor asks for the session. Nothing ever waits for its lock.
type Slot = Mutex<Option<Session>>;

pub(super) type Loan = OwnedMappedMutexGuard<Option<Session>, Session>;

/// Dropping it drops the session, which rolls back.
pub(super) struct Unit(Arc<Slot>);

/// How an extractor finds the [`Unit`]. It is weak, so that a request which is kept holds no
/// transaction open.
#[derive(Clone)]
struct Ticket {
    slot: Weak<Slot>,
    layer: SessionLayer,
}

impl Unit {
    /// Starts the unit of the request that has these `extensions`.
    pub(super) fn start(layer: SessionLayer, extensions: &mut Extensions) -> Self {
        let slot = Arc::default();
        extensions.insert(Ticket { slot: Arc::downgrade(&slot), layer });
        Self(slot)
    }

    /// Lends the session of `request`, which is opened the first time.
    pub(super) fn lend(request: &Parts) -> Result<Loan> {
        let ticket = request.extensions.get::<Ticket>();
        let found = ticket.and_then(|it| Some((it.slot.upgrade()?, &it.layer)));
        let (slot, layer) = found.ok_or_else(|| Error::misuse(NO_LAYER))?;
        let mut held = slot.try_lock_owned().map_err(|_| Error::misuse(IN_USE))?;
        let session = held.take().map_or_else(|| layer.open(request), Ok)?;
        Ok(OwnedMutexGuard::map(held, |held| held.insert(session)))
    }

    /// Commits or rolls back, as a response of this `status` calls for. An error is to be sent in
    /// place of that response.
    pub(super) async fn end(self, status: StatusCode) -> Result<()> {
        let has_failed = status.is_client_error() || status.is_server_error();
        // The lock is held to the end, so that no second session is opened meanwhile.
        let Ok(mut held) = self.0.try_lock_owned() else {
            return if has_failed { Ok(()) } else { Err(Error::misuse(KEPT)) };
        };
        match held.as_mut() {
            None => Ok(()),
            Some(session) if has_failed => {
                session.abandon().await;
                Ok(())
            }
            Some(session) => {
                session.require_all_work("keep the request's changes");
                session.commit().await
            }
        }
    }
}
