//! What roles may do with entities.
//!
//! The translator says what each statement reads, and a plan is checked against that whenever it
//! is given its arguments. Writes are checked at a hook, before any is sent.

mod actions;
mod policy;
mod rights;
mod writes;

pub use self::actions::Actions;
pub(crate) use self::policy::{Config, Policy, Subject};
pub(crate) use self::rights::Rights;
pub(crate) use self::writes::Warden;
