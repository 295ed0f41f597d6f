//! A session for each request of an [axum](https://docs.rs/axum) application. Needs the `axum`
//! feature.
//!
//! Add a [`SessionLayer`] to the router, and take a [`RequestSession`] in a handler. Its work is
//! committed before a success or a redirect is sent, and rolled back otherwise.
//!
//! ```
//! use axum::Router;
//! use axum::extract::Path;
//! use axum::routing::post;
//! use dormouse::axum::{RequestSession, SessionLayer};
//! use dormouse::prelude::*;
//!
//! #[derive(Entity)]
//! struct Item {
//!     #[orm(id)]
//!     id: i64,
//!     price: i64,
//! }
//!
//! async fn raise(mut s: RequestSession, Path(id): Path<i64>) -> dormouse::Result<String> {
//!     let item = s.get::<Item>(id).await?; // With no such row, the response is a 404.
//!     s[item].price += 5;
//!     Ok(s[item].price.to_string())
//! }
//!
//! fn app(db: Database) -> Router {
//!     Router::new().route("/items/{id}/raise", post(raise)).layer(SessionLayer::new(db))
//! }
//! ```
//!
//! An [`Error`](crate::Error) is a response too, whose status follows from its kind.

mod extract;
mod layer;
mod response;
mod unit;

pub use self::extract::RequestSession;
pub use self::layer::{SessionLayer, SessionService};
