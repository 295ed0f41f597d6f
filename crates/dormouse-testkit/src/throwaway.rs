//! A server of this process's own, which is stopped and removed when the process ends.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::net::{Ipv4Addr, TcpListener};
use std::os::unix::fs::chown;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use tempfile::TempDir;

use crate::client::Client;
use crate::engine::{Engine, Tuning};
use crate::programs;

const START_TIMEOUT: Duration = Duration::from_secs(120);
const POLL_INTERVAL: Duration = Duration::from_millis(100);

pub(crate) struct Throwaway {
    /// The shell that runs the server for as long as its input stays open.
    supervisor: Child,
    /// A file with no name, so that it can be read after the server's directory is gone.
    log: File,
    url: String,
}

impl Throwaway {
    pub(crate) fn start(engine: &dyn Engine, tuning: Tuning) -> io::Result<Self> {
        let attempt = || Self::spawn(engine, tuning)?.wait_until_ready(engine);
        // Someone else may take the free port before the server binds it.
        attempt().or_else(|_| attempt())
    }

    pub(crate) fn url(&self) -> &str {
        &self.url
    }

    fn spawn(engine: &dyn Engine, tuning: Tuning) -> io::Result<Self> {
        let mut directory = TempDir::with_prefix("dormouse-server-")?;
        let path = directory.path().display().to_string();
        let port = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?.local_addr()?.port();
        let recipe = engine.recipe(&path, port, tuning)?;
        let log = tempfile::tempfile()?;

        let mut command = Command::new("sh");
        command
            .args(["-c", include_str!("supervise.sh"), "supervise", &path, recipe.stop_signal])
            .args([quote(&recipe.prepare), quote(&recipe.serve)])
            .current_dir(&path)
            .stdin(Stdio::piped())
            .stdout(log.try_clone()?)
            .stderr(log.try_clone()?)
            // Ctrl-C goes to a whole process group, and the supervisor has to outlive it.
            .process_group(0);
        // Neither server agrees to run as root.
        if programs::is_root()? {
            let (user, group) =
                (programs::id(&["-u", "nobody"])?, programs::id(&["-g", "nobody"])?);
            chown(&path, Some(user), Some(group))?;
            command.uid(user).gid(group);
        }

        let supervisor = command.spawn()?;
        directory.disable_cleanup(true);
        Ok(Self { supervisor, log, url: recipe.url })
    }

    fn wait_until_ready(mut self, engine: &dyn Engine) -> io::Result<Self> {
        let deadline = Instant::now() + START_TIMEOUT;
        // A missing client is not worth waiting for.
        engine.client(&self.url)?;
        while let Err(refusal) = Client::connect(engine, &self.url) {
            if self.supervisor.try_wait()?.is_some() || Instant::now() > deadline {
                let mut log = String::new();
                self.log.rewind()?;
                self.log.read_to_string(&mut log)?;
                return Err(io::Error::other(format!(
                    "the server did not start: {refusal}\n{log}"
                )));
            }
            thread::sleep(POLL_INTERVAL);
        }
        Ok(self)
    }
}

/// A command line as the shell reads it.
fn quote(words: &[String]) -> String {
    words.iter().map(|word| format!("'{}' ", word.replace('\'', r"'\''"))).collect()
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;
    use crate::engine::{MariaDb, Postgres};

    fn leaves_nothing_behind(engine: &dyn Engine, tuning: Tuning, show_directory: &str) {
        let mut server = Throwaway::start(engine, tuning).unwrap();
        let data = Client::connect(engine, server.url()).unwrap().run(show_directory).unwrap();
        let directory = Path::new(&data[0]).parent().unwrap();
        assert!(directory.exists());

        // Waiting closes the supervisor's input, as the end of the process would.
        server.supervisor.wait().unwrap();
        assert!(!directory.exists());
        assert!(Client::connect(engine, server.url()).is_err());
    }

    #[test]
    fn postgres_leaves_nothing_behind() {
        leaves_nothing_behind(&Postgres, Tuning::Benchmark, "SHOW data_directory;");
    }

    #[test]
    fn mariadb_leaves_nothing_behind() {
        leaves_nothing_behind(&MariaDb, Tuning::Benchmark, "SELECT @@datadir;");
    }
}
