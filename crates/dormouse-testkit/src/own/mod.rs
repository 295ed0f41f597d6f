//! A server of one test's own, which it may set up as it likes, kill and restart.

mod certificates;
mod mariadb;
mod pgbouncer;
mod postgres;
mod redis;

use std::sync::OnceLock;
use std::{fmt, io};

pub use certificates::Certificates;
pub use pgbouncer::PgBouncer;
pub use redis::OwnRedis;

use crate::Target;
use crate::client::Client;
use crate::engine::{Engine, MariaDb, Postgres, Recipe, Tuning};
use crate::home::Home;
use crate::process::{Process, on_free_port};

/// How an [`OwnServer`] is set up.
#[derive(Debug, Clone)]
pub struct Setup {
    /// The certificates with which it offers TLS. By default it offers none.
    pub tls: Option<Certificates>,
    /// Whether it refuses plain text over TCP.
    pub tls_only: bool,
    /// Whether PostgreSQL can prepare transactions, as by default. MariaDB always can.
    pub prepared_transactions: bool,
    /// The language of PostgreSQL's messages, such as `de`. It takes the GNU C library.
    pub language: Option<&'static str>,
    /// More of the server's settings, each as `name=value`.
    pub settings: Vec<String>,
}

impl Default for Setup {
    fn default() -> Self {
        Self {
            tls: None,
            tls_only: false,
            prepared_transactions: true,
            language: None,
            settings: Vec::new(),
        }
    }
}

/// A PostgreSQL or MariaDB server on loopback, with one empty database and durable commits. It is
/// stopped and removed on drop.
///
/// The user `dormouse` needs no password, and may do all but write on a replica. Users that a test
/// creates need theirs, except for [`Certificates::CLIENT`].
///
/// Every method blocks, and panics if it fails.
pub struct OwnServer {
    /// Before `home`, so that it stops before its files go.
    process: Option<Process>,
    home: Home,
    kind: &'static dyn Kind,
    setup: Setup,
    port: u16,
    url: String,
    recipe: Recipe,
}

/// What differs between the two kinds of server.
trait Kind: Engine {
    /// Holds the files that each server starts with a copy of.
    fn template(&self) -> &'static OnceLock<Result<Home, String>>;

    /// More arguments, for making the files and for running the server alike.
    fn common_arguments(&self) -> &'static [&'static str];

    /// Writes the files that `setup` needs, and gives the server's arguments for it.
    fn configure(&self, home: &Home, port: u16, setup: &Setup) -> io::Result<Vec<String>>;

    /// The SQL to run once, when a server is new.
    fn first_sql(&self) -> &'static str;

    /// The SQL that enters the test's database.
    fn enter_sql(&self) -> &'static str;

    fn url(&self, port: u16) -> String;

    fn socket_url(&self, home: &Home, port: u16) -> String;

    fn replica(&self, primary: &OwnServer) -> io::Result<OwnServer>;

    /// A query that gives `t` or `1` on a replica that has all that `primary` has now.
    fn caught_up_sql(&self, primary: &OwnServer) -> io::Result<String>;

    /// Frees what a killed server leaves outside its directory.
    fn tidy_after_kill(&self, _: &Home) {}
}

impl OwnServer {
    /// Starts one with the default [`Setup`].
    pub fn start(target: Target) -> Self {
        Self::start_with(target, Setup::default())
    }

    /// Starts one. The first of each kind in a process takes some seconds, to make its files.
    pub fn start_with(target: Target, setup: Setup) -> Self {
        let kind: &'static dyn Kind = match target {
            Target::Postgres => &Postgres,
            Target::MariaDb | Target::MySql => &MariaDb,
            Target::Sqlite => panic!("SQLite has no server"),
        };
        must("start a server", Self::from_template(kind, &setup))
    }

    /// The URL of its database, which stays the same after a restart.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// The URL of its database by way of its Unix socket.
    pub fn socket_url(&self) -> String {
        self.kind.socket_url(&self.home, self.port)
    }

    /// Runs statements that each end in `;` as the administrator, and gives a line for each row.
    pub fn sql(&self, sql: &str) -> Vec<String> {
        must("run SQL", self.run(&format!("{}{sql}", self.kind.enter_sql())))
    }

    /// Ends it and its children with SIGKILL, if it is running.
    pub fn kill(&mut self) {
        if let Some(process) = self.process.take() {
            must("kill the server", process.kill());
            self.kind.tidy_after_kill(&self.home);
        }
    }

    /// Kills it if it is running, starts it on the same data and port, and waits for its recovery.
    pub fn restart(&mut self) {
        self.kill();
        must("restart the server", self.launch());
    }

    /// Starts a read-only replica that streams from this server, and waits for it to catch up.
    pub fn replica(&self) -> Self {
        let replica = must("start a replica", self.kind.replica(self));
        replica.catch_up_with(self);
        replica
    }

    /// Waits until this replica has all that its primary has committed.
    pub fn catch_up_with(&self, primary: &Self) {
        /// Each waits for a moment on the server, so this is only a bound against a hang.
        const ATTEMPTS: usize = 2000;
        let sql = must("read the primary's position", self.kind.caught_up_sql(primary));
        let is_there = |_| self.sql(&sql).iter().any(|row| row == "t" || row == "1");
        assert!((0..ATTEMPTS).any(is_there), "the replica does not catch up");
    }

    /// Starts PgBouncer in transaction mode, with at most so many connections to this PostgreSQL.
    pub fn pgbouncer(&self, connections: usize) -> PgBouncer {
        assert!(self.url.starts_with("postgres"), "PgBouncer is only for PostgreSQL");
        must("start PgBouncer", PgBouncer::start(self.port, connections))
    }

    fn from_template(kind: &'static dyn Kind, setup: &Setup) -> io::Result<Self> {
        let made = kind.template().get_or_init(|| template(kind).map_err(|e| e.to_string()));
        let data = made.as_ref().map_err(|message| io::Error::other(message.as_str()))?.path();
        let copy = ["cp", "-Rp", &format!("{data}/data"), "data"].map(String::from);
        let server = Self::from_files(kind, setup, &copy)?;
        server.run(kind.first_sql())?;
        Ok(server)
    }

    /// Starts a server on the files that the command line `make` puts in `data`.
    fn from_files(kind: &'static dyn Kind, setup: &Setup, make: &[String]) -> io::Result<Self> {
        on_free_port(|port| {
            let home = Home::new()?;
            home.run(make)?;
            let mut recipe = kind.recipe(home.path(), port, Tuning::Benchmark)?;
            recipe.serve.extend(kind.common_arguments().iter().map(ToString::to_string));
            recipe.serve.extend(kind.configure(&home, port, setup)?);
            recipe.serve.extend(setup.settings.iter().map(|setting| format!("--{setting}")));
            if let Some(language) = setup.language {
                // The server brings its translations, and needs only some locale of that name.
                home.run(&["ln", "-s", "/usr/lib/locale/C.utf8", language])?;
                recipe.serve.splice(..0, ["env".to_owned(), format!("LOCPATH={}", home.path())]);
                recipe.serve.push(format!("--lc_messages={language}"));
            }
            let (setup, url) = (setup.clone(), kind.url(port));
            let mut server = Self { process: None, home, kind, setup, port, url, recipe };
            server.launch().map(|()| server)
        })
    }

    fn launch(&mut self) -> io::Result<()> {
        let Recipe { serve, stop_signal, url, .. } = &self.recipe;
        self.process = Some(Process::spawn(&self.home, serve, stop_signal)?.ready(self.kind, url)?);
        Ok(())
    }

    fn run(&self, sql: &str) -> io::Result<Vec<String>> {
        Client::connect_as_is(self.kind, &self.recipe.url)?.run(sql)
    }
}

impl fmt::Debug for OwnServer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OwnServer").field("url", &self.url).finish_non_exhaustive()
    }
}

fn template(kind: &dyn Kind) -> io::Result<Home> {
    let home = Home::new()?;
    let mut prepare = kind.recipe(home.path(), 0, Tuning::Tests)?.prepare;
    prepare.extend(kind.common_arguments().iter().map(ToString::to_string));
    home.run(&prepare).map(|()| home)
}

#[track_caller]
fn must<T>(what: &str, outcome: io::Result<T>) -> T {
    match outcome {
        Ok(value) => value,
        Err(error) => panic!("cannot {what}: {error}"),
    }
}
