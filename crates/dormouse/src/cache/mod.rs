//! The second-level cache, which all the sessions of a database share.

mod bounds;
#[cfg(feature = "cache")]
mod local;
pub mod provider;

pub use self::bounds::{Bounds, Kind};
#[cfg(feature = "cache")]
pub use self::local::InProcess;
