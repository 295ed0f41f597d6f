//! What holds when futures are dropped, connections are lost, and servers and processes are killed.

mod cancellation;
mod global;
mod ledger;
mod network;
mod processes;
mod replicas;
mod servers;
