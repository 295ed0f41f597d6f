//! A running server, shared by every test of the process.

use std::hash::{BuildHasher, RandomState};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::{env, fmt, io};

use crate::client::Client;
use crate::engine::{Engine, MariaDb, Postgres, Tuning};
use crate::throwaway::Throwaway;

/// How often to try to remove a scratch database that is locked, or whose server is slow.
const REMOVAL_ATTEMPTS: usize = 30;

/// A server for each [`Tuning`], or why there is none: a failed start is not repeated per test.
type Slots = [OnceLock<Result<Server, String>>; 2];

pub(crate) struct Server {
    engine: &'static dyn Engine,
    url: String,
    /// Starting a client takes longer than most tests do, so they are kept.
    idle: Mutex<Vec<Client>>,
    _throwaway: Option<Throwaway>,
}

impl Server {
    pub(crate) fn postgres(tuning: Tuning) -> io::Result<&'static Self> {
        static SLOTS: Slots = [const { OnceLock::new() }; 2];
        Self::shared(&SLOTS, &Postgres, tuning)
    }

    pub(crate) fn mariadb(tuning: Tuning) -> io::Result<&'static Self> {
        static SLOTS: Slots = [const { OnceLock::new() }; 2];
        Self::shared(&SLOTS, &MariaDb, tuning)
    }

    fn shared(
        slots: &'static Slots,
        engine: &'static dyn Engine,
        tuning: Tuning,
    ) -> io::Result<&'static Self> {
        slots[tuning as usize]
            .get_or_init(|| Self::find_or_start(engine, tuning).map_err(|error| error.to_string()))
            .as_ref()
            .map_err(|message| io::Error::other(message.as_str()))
    }

    fn find_or_start(engine: &'static dyn Engine, tuning: Tuning) -> io::Result<Self> {
        let (url, throwaway) = match env::var(engine.variable()) {
            Ok(url) if !url.is_empty() => (url, None),
            Err(error @ env::VarError::NotUnicode(_)) => return Err(io::Error::other(error)),
            _ => {
                let throwaway = Throwaway::start(engine, tuning)?;
                (throwaway.url().to_owned(), Some(throwaway))
            }
        };
        Ok(Self { engine, url, idle: Mutex::default(), _throwaway: throwaway })
    }

    /// Makes an empty database or schema, and gives its name.
    pub(crate) fn create_scratch(&self) -> io::Result<String> {
        let name = scratch_name();
        self.run(&self.engine.create_scratch(&name))?;
        Ok(name)
    }

    pub(crate) fn scratch_url(&self, name: &str) -> io::Result<String> {
        self.engine.scratch_url(&self.url, name)
    }

    /// Removes a scratch database, ending any connection to it that stands in the way.
    pub(crate) fn remove_scratch(&self, name: &str) -> io::Result<()> {
        let remove = self.engine.remove_scratch(name);
        for _ in 1..REMOVAL_ATTEMPTS {
            if self.run(&remove).is_ok() {
                return Ok(());
            }
            for disconnect in self.run(&self.engine.list_disconnects(name))? {
                // This fails if the connection has closed by itself, which is just as good.
                let _ = self.run(&format!("{disconnect};"));
            }
        }
        self.run(&remove).map(drop)
    }

    pub(crate) fn url(&self) -> &str {
        &self.url
    }

    pub(crate) fn run(&self, sql: &str) -> io::Result<Vec<String>> {
        let idle = self.idle().pop();
        let mut client = idle.map_or_else(|| Client::connect(self.engine, &self.url), Ok)?;
        let rows = client.run(sql)?;
        self.idle().push(client);
        Ok(rows)
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Client>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Random, because other processes and machines may share a named server.
pub(crate) fn scratch_name() -> String {
    format!("dormouse_{:016x}", RandomState::new().hash_one(()))
}

impl fmt::Debug for Server {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Server").finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Leaves `transaction` open in a scratch database, whose name it has in place of `{}`.
    fn is_removed_despite(server: &Server, transaction: &str) {
        let name = server.create_scratch().unwrap();
        let count = format!(
            "SELECT count(*) FROM information_schema.schemata WHERE schema_name = '{name}';"
        );
        let mut leaked =
            Client::connect(server.engine, &server.scratch_url(&name).unwrap()).unwrap();
        leaked.run(&transaction.replace("{}", &name)).unwrap();
        assert_eq!(server.run(&count).unwrap(), ["1"]);

        server.remove_scratch(&name).unwrap();
        assert_eq!(server.run(&count).unwrap(), ["0"]);
    }

    #[test]
    fn an_open_transaction_does_not_keep_a_postgres_schema() {
        let server = Server::postgres(Tuning::Tests).unwrap();
        is_removed_despite(server, "CREATE TABLE t (n int); BEGIN; INSERT INTO t VALUES (1);");
        is_removed_despite(server, "BEGIN; CREATE TABLE t (n int);");
    }

    #[test]
    fn an_open_transaction_does_not_keep_a_mariadb_database() {
        let server = Server::mariadb(Tuning::Tests).unwrap();
        is_removed_despite(server, "USE {}; CREATE TABLE t (n int); BEGIN; INSERT t VALUES (1);");
    }
}
