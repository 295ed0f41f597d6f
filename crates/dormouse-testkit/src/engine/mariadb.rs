//! MariaDB, where a scratch database is a database.

use std::io;
use std::process::Command;

use percent_encoding::percent_decode_str;
use url::Url;

use super::{Engine, Recipe, Tuning, words};
use crate::programs;

pub(crate) struct MariaDb;

impl MariaDb {
    fn parse(&self, url: &str) -> io::Result<Url> {
        Url::parse(url)
            .map_err(|error| io::Error::other(format!("{} is no URL: {error}", self.variable())))
    }
}

impl Engine for MariaDb {
    fn variable(&self) -> &'static str {
        "DORMOUSE_TEST_MYSQL"
    }

    fn recipe(&self, directory: &str, port: u16, tuning: Tuning) -> io::Result<Recipe> {
        let command = |program| -> io::Result<Vec<String>> {
            let mut command = vec![
                programs::find(&[program], "mariadb-server")?,
                "--no-defaults".into(),
                format!("--datadir={directory}/data"),
                // A starting server deletes the temporary tables that it finds, whoever made them.
                format!("--tmpdir={directory}"),
            ];
            if tuning == Tuning::Tests {
                command.extend(words(
                    "--debug-no-sync --innodb-flush-log-at-trx-commit=0 --innodb-doublewrite=0
                     --innodb-file-per-table=0 --innodb-stats-persistent=0 --max-connections=500",
                ));
            }
            Ok(command)
        };

        let mut prepare = command("mariadb-install-db")?;
        prepare.extend(words("--auth-root-authentication-method=normal --skip-test-db"));

        let mut serve = command("mariadbd")?;
        serve.extend(words(&format!(
            "--bind-address=127.0.0.1 --port={port} --socket=socket --skip-name-resolve
             --character-set-server=utf8mb4"
        )));

        let url = format!("mysql://root@127.0.0.1:{port}");
        Ok(Recipe { prepare, serve, stop_signal: "KILL", url })
    }

    fn client(&self, url: &str) -> io::Result<Command> {
        let url = self.parse(url)?;
        let decode = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
        let mut command = Command::new(programs::find(&["mariadb", "mysql"], "mariadb-client")?);
        command
            .args(["--no-defaults", "--batch", "--unbuffered", "--skip-column-names"])
            .args(["--protocol=tcp", "--connect-timeout=30"])
            .arg(format!("--host={}", url.host_str().unwrap_or_default().trim_matches(['[', ']'])))
            .arg(format!("--port={}", url.port().unwrap_or(3306)))
            .arg(format!("--user={}", decode(url.username())))
            .env("MYSQL_PWD", decode(url.password().unwrap_or_default()));
        Ok(command)
    }

    fn client_settings(&self) -> &'static str {
        "SET lock_wait_timeout = 1, innodb_lock_wait_timeout = 1;"
    }

    fn scratch_url(&self, server_url: &str, name: &str) -> io::Result<String> {
        let mut url = self.parse(server_url)?;
        url.set_path(name);
        Ok(url.into())
    }

    fn create_scratch(&self, name: &str) -> String {
        format!("CREATE DATABASE {name} CHARACTER SET utf8mb4;")
    }

    fn remove_scratch(&self, name: &str) -> String {
        format!("DROP DATABASE IF EXISTS {name};")
    }

    fn list_disconnects(&self, name: &str) -> String {
        format!(
            "SELECT CONCAT('KILL ', id) FROM information_schema.processlist WHERE db = '{name}';"
        )
    }
}
