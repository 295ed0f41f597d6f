//! Running the application's code as entities are loaded and written.
//!
//! A *callback* is a method that a struct names in its attributes. A *listener* is a function that
//! is given an [`Event`] at each [`Moment`] that it asks for. An *interceptor* is a listener that
//! hears nearly everything, and that a session can have its own of.
//!
//! ```
//! use dormouse::events::Moment::Before;
//! use dormouse::events::Operation::{Insert, Update};
//! use dormouse::prelude::*;
//!
//! #[derive(Default, Entity)]
//! #[orm(pre_persist = Self::tidy, pre_update = Self::tidy)]
//! struct Page {
//!     #[orm(id, generated)]
//!     id: i64,
//!     title: String,
//!     editor: String,
//! }
//!
//! impl Page {
//!     fn tidy(&mut self) {
//!         self.title = self.title.trim().to_owned();
//!     }
//! }
//!
//! struct User(String);
//!
//! let builder = Database::builder("sqlite:wiki.db").entity::<Page>().listener(
//!     [Before(Insert), Before(Update)],
//!     |event| {
//!         let User(name) = event.context().ok_or("nobody is signed in")?;
//!         Ok(event.set("editor", name.as_str())?)
//!     },
//! );
//! ```

mod config;
pub(crate) mod declared;
mod event;
mod lineup;
mod moment;

#[cfg(feature = "xml")]
pub(crate) use self::config::Exclusion;
pub(crate) use self::config::{Config, Hear, Listener, Mention, Site};
pub(crate) use self::declared::Lifecycle;
pub use self::event::Event;
pub(crate) use self::lineup::{Callee, Listeners};
pub(crate) use self::moment::Moments;
pub use self::moment::{Moment, Operation};
