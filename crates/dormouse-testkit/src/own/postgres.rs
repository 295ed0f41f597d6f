//! PostgreSQL as a test's own server.

use std::sync::OnceLock;
use std::{fs, io};

use super::{Certificates, Kind, OwnServer, Setup};
use crate::engine::{Postgres, words};
use crate::home::Home;
use crate::programs;

impl Kind for Postgres {
    fn template(&self) -> &'static OnceLock<Result<Home, String>> {
        static TEMPLATE: OnceLock<Result<Home, String>> = OnceLock::new();
        &TEMPLATE
    }

    fn common_arguments(&self) -> &'static [&'static str] {
        &[]
    }

    fn configure(&self, home: &Home, _: u16, setup: &Setup) -> io::Result<Vec<String>> {
        let (tcp, client) = (if setup.tls_only { "hostssl" } else { "host" }, Certificates::CLIENT);
        let rules = format!(
            "local all dormouse trust
             {tcp} all,replication dormouse 127.0.0.1/32 trust
             hostssl all {client} 127.0.0.1/32 cert
             {tcp} all all 127.0.0.1/32 scram-sha-256\n"
        );
        home.write("data/pg_hba.conf", &rules)?;
        let prepared = if setup.prepared_transactions { 100 } else { 0 };
        let mut arguments = vec![format!("--unix_socket_directories={}", home.path())];
        // Its shared memory is in files of its own, so that a kill leaves none behind.
        arguments.extend(words(&format!(
            "--max_prepared_transactions={prepared} --dynamic_shared_memory_type=mmap
             --shared_buffers=16MB"
        )));
        if let Some(tls) = &setup.tls {
            arguments.extend([
                "--ssl=on".to_owned(),
                format!("--ssl_ca_file={}", tls.authority()),
                format!("--ssl_cert_file={}", tls.file("server.pem")),
                format!("--ssl_key_file={}", tls.file("server.key")),
            ]);
        }
        Ok(arguments)
    }

    fn first_sql(&self) -> &'static str {
        ""
    }

    fn enter_sql(&self) -> &'static str {
        ""
    }

    fn url(&self, port: u16) -> String {
        format!("postgres://dormouse@127.0.0.1:{port}/postgres")
    }

    fn socket_url(&self, home: &Home, port: u16) -> String {
        format!("postgres://dormouse@/postgres?host={}&port={port}", home.path())
    }

    fn replica(&self, primary: &OwnServer) -> io::Result<OwnServer> {
        let mut backup = vec![programs::find_beside("postgres", "pg_basebackup", "postgresql")?];
        backup.extend(words(&format!(
            "--pgdata=data --write-recovery-conf --checkpoint=fast --no-sync --dbname={}",
            primary.url
        )));
        OwnServer::from_files(&Self, &primary.setup, &backup)
    }

    fn caught_up_sql(&self, primary: &OwnServer) -> io::Result<String> {
        let position = primary.run("SELECT pg_current_wal_flush_lsn();")?.concat();
        Ok(format!("SELECT pg_sleep(0.02); SELECT pg_last_wal_replay_lsn() >= '{position}';"))
    }

    /// A small System V segment, whose id ends the seventh line of the lock file.
    fn tidy_after_kill(&self, home: &Home) {
        let lock = fs::read_to_string(format!("{}/data/postmaster.pid", home.path()));
        let id = lock.iter().find_map(|lock| lock.lines().nth(6)?.split_whitespace().nth(1));
        if let Some(id) = id {
            // If this fails, a restart still frees it.
            let _ = home.run(&["ipcrm", "-m", id]);
        }
    }
}
