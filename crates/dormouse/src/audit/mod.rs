//! The history of entities, in the tables that Hibernate Envers uses.
//!
//! Each transaction that changes an `#[orm(audited)]` entity makes one revision, which has the
//! entity's new state. [`Auditing`] has the settings, and the manual has a page on it.

mod callbacks;
mod change;
mod revision;
mod settings;
mod write;

pub(crate) use self::callbacks::Callbacks;
pub use self::change::{Change, ChangeKind};
pub use self::revision::DefaultRevision;
pub use self::settings::{Auditing, Strategy};
pub(crate) use self::write::Auditor;
