//! PostgreSQL, where a scratch database is a schema: a whole database is far slower to make.

use std::io;
use std::process::Command;

use super::{Engine, Recipe, Tuning, words};
use crate::programs;

pub(crate) struct Postgres;

impl Engine for Postgres {
    fn variable(&self) -> &'static str {
        "DORMOUSE_TEST_POSTGRES"
    }

    fn recipe(&self, directory: &str, port: u16, tuning: Tuning) -> io::Result<Recipe> {
        let data = format!("{directory}/data");
        // Either knows the case of non-ASCII letters. Text sorts by code point, as elsewhere.
        let locale = if cfg!(target_os = "macos") { "en_US.UTF-8" } else { "C.UTF-8" };

        let mut prepare = vec![programs::find(&["initdb"], "postgresql")?, data.clone()];
        prepare.extend(words(&format!(
            "--username=dormouse --auth=trust --no-sync
             --encoding=UTF8 --locale={locale} --lc-collate=C"
        )));

        let mut serve = vec![programs::find(&["postgres"], "postgresql")?, "-D".into(), data];
        serve.extend(words(&format!(
            "--listen_addresses=127.0.0.1 --port={port} --unix_socket_directories="
        )));
        if tuning == Tuning::Tests {
            serve.extend(words(
                "--fsync=off --full_page_writes=off --synchronous_commit=off --max_connections=500
                 --max_prepared_transactions=100",
            ));
        }

        let url = format!("postgres://dormouse@127.0.0.1:{port}/postgres");
        Ok(Recipe { prepare, serve, stop_signal: "QUIT", url })
    }

    fn client(&self, url: &str) -> io::Result<Command> {
        let mut command = Command::new(programs::find(&["psql"], "postgresql-client")?);
        command
            .args(["--no-psqlrc", "--no-password", "--quiet", "--no-align", "--tuples-only"])
            .args(["--set=ON_ERROR_STOP=1", "--dbname", url])
            .env("PGCONNECT_TIMEOUT", "30");
        Ok(command)
    }

    fn client_settings(&self) -> &'static str {
        "SET client_min_messages = error; SET lock_timeout = '1s'; SET synchronous_commit = off;"
    }

    fn scratch_url(&self, server_url: &str, name: &str) -> io::Result<String> {
        let separator = if server_url.contains('?') { '&' } else { '?' };
        let options = format!("-csearch_path%3D{name}%20-csynchronous_commit%3Doff");
        Ok(format!("{server_url}{separator}options={options}"))
    }

    fn create_scratch(&self, name: &str) -> String {
        format!("CREATE SCHEMA {name};")
    }

    fn remove_scratch(&self, name: &str) -> String {
        format!("DROP SCHEMA IF EXISTS {name} CASCADE;")
    }

    fn list_disconnects(&self, name: &str) -> String {
        // A table that is not committed yet cannot be seen, but its maker locks the schema itself.
        format!(
            "SELECT DISTINCT 'SELECT pg_terminate_backend(' || pid || ')'
             FROM pg_locks JOIN pg_stat_activity USING (pid), to_regnamespace('{name}') AS scratch
             WHERE datname = current_database() AND usename = current_user
               AND (objid = scratch
                    OR relation IN (SELECT oid FROM pg_class WHERE relnamespace = scratch));"
        )
    }
}
