//! The extractor.

use std::ops::{Deref, DerefMut};

use axum::extract::FromRequestParts;
use axum::http::request::Parts;

use super::unit::{Loan, Unit};
use crate::{Error, Result, Session};

/// The request's [`Session`], which a [`SessionLayer`](super::SessionLayer) commits or rolls back.
/// Needs the `axum` feature.
///
/// It derefs to that session: index it, and pass `&mut s` where a `&mut Session` is wanted. Your
/// own extractors and middleware can take one too, each in turn, and all get the same session.
///
/// ```
/// # use dormouse::prelude::*;
/// # #[derive(Entity)]
/// # struct Item { #[orm(id)] id: i64, title: String }
/// use dormouse::axum::RequestSession;
///
/// async fn newest(mut s: RequestSession) -> dormouse::Result<String> {
///     let item = Item::query().order_by(|i| i.id().desc()).limit(1).one(&mut s).await?;
///     Ok(s[item].title.clone())
/// }
/// ```
///
/// # Errors
///
/// The request is rejected with [`Misuse`](crate::ErrorKind::Misuse), which is a 500, if no layer
/// is around its route or another `RequestSession` of it is alive. It is rejected with
/// [`Tenant`](crate::ErrorKind::Tenant), a 404, if it needs a tenant and has none.
#[derive(Debug)]
pub struct RequestSession(Loan);

impl<S: Sync> FromRequestParts<S> for RequestSession {
    type Rejection = Error;

    async fn from_request_parts(request: &mut Parts, _: &S) -> Result<Self> {
        Unit::lend(request).map(Self)
    }
}

impl Deref for RequestSession {
    type Target = Session;

    fn deref(&self) -> &Session {
        &self.0
    }
}

impl DerefMut for RequestSession {
    fn deref_mut(&mut self) -> &mut Session {
        &mut self.0
    }
}
