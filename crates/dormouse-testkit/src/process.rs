//! A server's process, which is stopped however the test process ends.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Seek};
use std::net::{Ipv4Addr, TcpListener};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use crate::client::Client;
use crate::engine::Engine;
use crate::home::Home;
use crate::programs;

const START_TIMEOUT: Duration = Duration::from_secs(120);
const POLL_INTERVAL: Duration = Duration::from_millis(50);

#[derive(Debug)]
pub(crate) struct Process {
    /// The shell that runs the server for as long as its input stays open.
    supervisor: Child,
    id: String,
    log: File,
}

/// Starts something on a free port of loopback.
pub(crate) fn on_free_port<T>(start: impl Fn(u16) -> io::Result<T>) -> io::Result<T> {
    let attempt = || start(free_port()?);
    // Someone else may take the port before the server binds it.
    attempt().or_else(|_| attempt())
}

pub(crate) fn free_port() -> io::Result<u16> {
    Ok(TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?.local_addr()?.port())
}

impl Process {
    pub(crate) fn spawn(home: &Home, line: &[String], stop_signal: &str) -> io::Result<Self> {
        let log = tempfile::tempfile()?;
        let mut supervisor = home
            .command("sh")
            .args(["-c", include_str!("supervise.sh"), "supervise", stop_signal])
            .args(line)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(log.try_clone()?)
            // Ctrl-C goes to a whole process group, and the supervisor has to outlive it.
            .process_group(0)
            .spawn()?;
        let mut id = String::new();
        BufReader::new(supervisor.stdout.take().expect("the output is piped"))
            .read_line(&mut id)?;
        Ok(Self { supervisor, id: id.trim().to_owned(), log })
    }

    /// Waits until the server takes a connection at `url`.
    pub(crate) fn ready(self, engine: &dyn Engine, url: &str) -> io::Result<Self> {
        // A missing client is not worth waiting for.
        engine.client(url)?;
        self.answering(|| Client::connect_as_is(engine, url).map(drop))
    }

    /// Waits until `probe` succeeds.
    pub(crate) fn answering(mut self, probe: impl Fn() -> io::Result<()>) -> io::Result<Self> {
        let deadline = Instant::now() + START_TIMEOUT;
        while let Err(refusal) = probe() {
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

    /// Ends the server and its children with SIGKILL.
    pub(crate) fn kill(mut self) -> io::Result<()> {
        // Once the server has ended, its id may be another process's.
        if self.supervisor.try_wait()?.is_some() {
            return Ok(());
        }
        // Stopped first, so that it neither starts nor reaps a child.
        signal("STOP", &self.id)?;
        let children = self.children();
        signal("KILL", &format!("{} {}", children.as_deref().unwrap_or_default(), self.id))?;
        children.map(drop)
    }

    fn children(&self) -> io::Result<String> {
        fs::read_to_string(format!("/proc/{0}/task/{0}/children", self.id)).or_else(|_| {
            let found = Command::new("pgrep").args(["-P", &self.id]).output()?;
            Ok(String::from_utf8_lossy(&found.stdout).into_owned())
        })
    }
}

/// The shell's `kill` is there even where the program is not.
fn signal(name: &str, ids: &str) -> io::Result<()> {
    let mut kill = Command::new("sh");
    kill.args(["-c", r#"kill -s "$@""#, "kill", name]).args(ids.split_whitespace());
    programs::output(&mut kill).map(drop)
}

impl Drop for Process {
    fn drop(&mut self) {
        // Waiting closes its input. It fails only if the supervisor is gone already.
        let _ = self.supervisor.wait();
    }
}
