//! Runs the site's own program, and uses it over loopback.

mod client;
mod load;
mod visit;
