//! MariaDB as a test's own server.

use std::io;
use std::sync::OnceLock;

use super::{Kind, OwnServer, Setup};
use crate::engine::{MariaDb, words};
use crate::home::Home;

impl Kind for MariaDb {
    fn template(&self) -> &'static OnceLock<Result<Home, String>> {
        static TEMPLATE: OnceLock<Result<Home, String>> = OnceLock::new();
        &TEMPLATE
    }

    /// Small files are quick to copy.
    fn common_arguments(&self) -> &'static [&'static str] {
        &["--innodb-log-file-size=8M", "--innodb-buffer-pool-size=32M"]
    }

    fn configure(&self, home: &Home, port: u16, setup: &Setup) -> io::Result<Vec<String>> {
        let mut arguments = vec![format!("--socket={}/socket", home.path())];
        arguments.extend(words(&format!(
            "--server-id={port} --log-bin=binlog --sync-binlog=1 --relay-log=relay
             --require-secure-transport={}",
            u8::from(setup.tls_only)
        )));
        if let Some(tls) = &setup.tls {
            arguments.extend([
                format!("--ssl-ca={}", tls.authority()),
                format!("--ssl-cert={}", tls.file("server.pem")),
                format!("--ssl-key={}", tls.file("server.key")),
            ]);
        }
        Ok(arguments)
    }

    /// It is kept out of the log, since a replica runs it for itself.
    fn first_sql(&self) -> &'static str {
        "SET sql_log_bin = 0; CREATE DATABASE test; CREATE USER dormouse;
         GRANT ALL ON *.* TO dormouse; REVOKE READ_ONLY ADMIN ON *.* FROM dormouse;"
    }

    fn enter_sql(&self) -> &'static str {
        "USE test;\n"
    }

    fn url(&self, port: u16) -> String {
        format!("mysql://dormouse@127.0.0.1:{port}/test")
    }

    fn socket_url(&self, home: &Home, _: u16) -> String {
        format!("mysql://dormouse@localhost/test?socket={}/socket", home.path())
    }

    fn replica(&self, primary: &OwnServer) -> io::Result<OwnServer> {
        let mut replica = OwnServer::from_template(&Self, &primary.setup)?;
        replica.recipe.serve.push("--read-only".to_owned());
        replica.run(&format!(
            "SET GLOBAL read_only = 1;
             CHANGE MASTER TO MASTER_HOST = '127.0.0.1', MASTER_PORT = {}, MASTER_USER = 'root',
                 MASTER_USE_GTID = slave_pos, MASTER_CONNECT_RETRY = 1, MASTER_SSL = {};
             START SLAVE;",
            primary.port,
            u8::from(primary.setup.tls.is_some()),
        ))?;
        Ok(replica)
    }

    fn caught_up_sql(&self, primary: &OwnServer) -> io::Result<String> {
        let position = primary.run("SELECT @@gtid_binlog_pos;")?.concat();
        Ok(format!("SELECT MASTER_GTID_WAIT('{position}', 0.05) = 0;"))
    }
}
