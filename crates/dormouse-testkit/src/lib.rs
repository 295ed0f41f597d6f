//! Scratch databases for Dormouse's own tests and benchmark.
//!
//! A test is written once, as a function of a [`Scratch`] database, and [`on_each_database!`] runs
//! it on every [`Target`].
//!
//! # Servers
//!
//! `DORMOUSE_TEST_POSTGRES` and `DORMOUSE_TEST_MYSQL` give the URLs of servers to use. In place of
//! one that is not named, each process starts its own on loopback, which goes away when the process
//! does. A missing server or client is installed with apt when running as root. Otherwise the test
//! fails and prints the command: no database is ever skipped.
//!
//! Servers are reached through their own command-line clients, so that this crate can test the
//! drivers without depending on them. It needs a Unix system.
//!
//! # Faults
//!
//! A test never kills or reconfigures a shared server. It starts an [`OwnServer`], which can also
//! have TLS, a replica and [`PgBouncer`]. A [`Proxy`] in front of any server cuts or stalls a
//! connection at a chosen message. There is no shared Redis: each is an [`OwnRedis`].

mod client;
mod engine;
mod home;
mod own;
mod postgis;
mod process;
mod programs;
mod proxy;
mod runner;
mod scratch;
mod server;
mod target;
mod throwaway;

pub use own::{Certificates, OwnRedis, OwnServer, PgBouncer, Setup};
pub use proxy::{Direction, Fault, Proxy};
#[doc(hidden)]
pub use runner::{Running, run};
pub use scratch::Scratch;
pub use target::Target;
