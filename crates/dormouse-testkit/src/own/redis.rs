//! Redis servers of one test's own, alone or as a cluster.

use std::io;
use std::thread;
use std::time::{Duration, Instant};

use super::{Certificates, must};
use crate::engine::words;
use crate::home::Home;
use crate::process::{Process, free_port, on_free_port};
use crate::programs;

/// How many slots a cluster shares among its nodes.
const SLOTS: usize = 16_384;
/// Only a bound against a hang.
const PATIENCE: Duration = Duration::from_secs(60);

/// A Redis server on loopback, which saves nothing unless it is told to. It is stopped and removed
/// on drop.
///
/// Every method blocks, and panics if it fails.
#[derive(Debug)]
pub struct OwnRedis {
    /// Before `home`, so that it stops before its files go.
    process: Option<Process>,
    home: Home,
    client: String,
    line: Vec<String>,
    port: u16,
    url: String,
}

impl OwnRedis {
    /// Starts one.
    pub fn start() -> Self {
        must("start Redis", Self::try_start("redis", |port| Ok(format!("--port {port}"))))
    }

    /// Starts one that takes only TLS, from a client that has a certificate.
    pub fn start_with_tls(certificates: &Certificates) -> Self {
        let [authority, own, key] =
            ["authority.pem", "server.pem", "server.key"].map(|name| certificates.file(name));
        let files = format!("--tls-ca-cert-file {authority} --tls-cert-file {own}");
        let settings =
            |port| Ok(format!("--port 0 --tls-port {port} {files} --tls-key-file {key}"));
        must("start Redis", Self::try_start("rediss", settings))
    }

    /// Starts a cluster of so many primaries, and waits until it serves every slot.
    pub fn cluster(size: usize) -> Vec<Self> {
        let settings = |port| {
            Ok(format!("--port {port} --cluster-enabled yes --cluster-port {}", free_port()?))
        };
        let start = |_| must("start a node of Redis", Self::try_start("redis", settings));
        let nodes: Vec<Self> = (0..size).map(start).collect();
        for (at, node) in nodes.iter().enumerate() {
            let (first, last) = (SLOTS * at / size, SLOTS * (at + 1) / size - 1);
            node.run(&format!("cluster addslotsrange {first} {last}"));
            node.run(&format!("cluster set-config-epoch {}", at + 1));
            for earlier in &nodes[..at] {
                let bus = earlier.run("config get cluster-port").replace("cluster-port", "");
                node.run(&format!("cluster meet 127.0.0.1 {} {bus}", earlier.port));
            }
        }
        nodes.iter().for_each(|node| node.wait_for("cluster info", "cluster_state:ok"));
        nodes
    }

    /// Starts a replica of this server, and waits until it has this one's data.
    pub fn replica(&self) -> Self {
        let replica = Self::start();
        replica.run(&format!("replicaof 127.0.0.1 {}", self.port));
        replica.wait_for("info replication", "master_link_status:up");
        replica
    }

    /// Its URL, which stays the same after a restart.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// Runs a command whose words have no spaces, and gives a line for each part of the reply.
    pub fn run(&self, command: &str) -> String {
        must("run a command of Redis", self.try_run(words(command)))
    }

    /// Runs a Lua script, and gives a line for each part of the reply.
    pub fn eval(&self, script: &str) -> String {
        must("run a script of Redis", self.try_run(["eval", script, "0"].map(String::from)))
    }

    /// Waits until the reply to `command` holds `text`.
    pub fn wait_for(&self, command: &str, text: &str) {
        let deadline = Instant::now() + PATIENCE;
        while !self.run(command).contains(text) {
            assert!(Instant::now() < deadline, "`{command}` never gives `{text}`");
            thread::sleep(Duration::from_millis(20));
        }
    }

    /// Ends it with SIGKILL, if it is running.
    pub fn kill(&mut self) {
        if let Some(process) = self.process.take() {
            must("kill Redis", process.kill());
        }
    }

    /// Kills it if it is running, and starts it on the same port. It has what it last saved.
    pub fn restart(&mut self) {
        self.kill();
        must("restart Redis", self.launch());
    }

    fn try_start(scheme: &str, settings: impl Fn(u16) -> io::Result<String>) -> io::Result<Self> {
        const COMMON: &str =
            "--bind 127.0.0.1 --unixsocket redis.sock --repl-diskless-sync-delay 0";
        let server = programs::find(&["redis-server", "valkey-server"], "redis-server")?;
        let client = programs::find(&["redis-cli", "valkey-cli"], "redis-tools")?;
        on_free_port(|port| {
            let mut line = vec![server.clone(), "--save".to_owned(), String::new()];
            line.extend(words(&format!("{COMMON} {}", settings(port)?)));
            let url = format!("{scheme}://127.0.0.1:{port}");
            let (home, client) = (Home::new()?, client.clone());
            let mut redis = Self { process: None, home, client, line, port, url };
            redis.launch().map(|()| redis)
        })
    }

    fn launch(&mut self) -> io::Result<()> {
        let process = Process::spawn(&self.home, &self.line, "KILL")?;
        let process = process.answering(|| self.try_run(words("dbsize")).map(drop))?;
        self.process = Some(process);
        Ok(())
    }

    /// It goes by the socket in the server's own directory, and so can reach no other.
    fn try_run(&self, command: impl IntoIterator<Item = String>) -> io::Result<String> {
        let mut client = self.home.command(&self.client);
        let reply = programs::output(client.args(["-e", "-s", "redis.sock"]).args(command))?;
        Ok(reply.trim().to_owned())
    }
}
