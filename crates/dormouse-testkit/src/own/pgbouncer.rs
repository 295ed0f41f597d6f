//! A real PgBouncer in front of a test's own PostgreSQL.

use std::io;

use crate::engine::Postgres;
use crate::home::Home;
use crate::process::{Process, on_free_port};
use crate::programs;

/// PgBouncer in transaction mode, from [`OwnServer::pgbouncer`](super::OwnServer::pgbouncer). It
/// takes its connections to the server in turn, and is stopped on drop.
#[derive(Debug)]
pub struct PgBouncer {
    _process: Process,
    _home: Home,
    url: String,
}

impl PgBouncer {
    pub(super) fn start(server_port: u16, connections: usize) -> io::Result<Self> {
        let line = [programs::find(&["pgbouncer"], "pgbouncer")?, "pgbouncer.ini".to_owned()];
        on_free_port(|port| {
            let home = Home::new()?;
            let settings = format!(
                "[databases]\n\
                 postgres = host=127.0.0.1 port={server_port} user=dormouse\n\
                 [pgbouncer]\n\
                 listen_addr = 127.0.0.1\n\
                 listen_port = {port}\n\
                 unix_socket_dir =\n\
                 auth_type = any\n\
                 pool_mode = transaction\n\
                 default_pool_size = {connections}\n\
                 server_round_robin = 1\n"
            );
            home.write(&line[1], &settings)?;
            let url = format!("postgres://dormouse@127.0.0.1:{port}/postgres");
            let process = Process::spawn(&home, &line, "KILL")?.ready(&Postgres, &url)?;
            Ok(Self { _process: process, _home: home, url })
        })
    }

    /// The URL of the server's database by way of PgBouncer.
    pub fn url(&self) -> &str {
        &self.url
    }
}
