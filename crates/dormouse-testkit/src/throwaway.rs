//! A server of this process's own, which is stopped and removed when the process ends.

use std::io;

use crate::engine::{Engine, Recipe, Tuning};
use crate::home::Home;
use crate::process::{Process, on_free_port};

pub(crate) struct Throwaway {
    /// Before `_home`, so that it stops before its files go.
    _process: Process,
    _home: Home,
    url: String,
}

impl Throwaway {
    pub(crate) fn start(engine: &dyn Engine, tuning: Tuning) -> io::Result<Self> {
        on_free_port(|port| {
            let home = Home::new()?;
            let Recipe { prepare, serve, stop_signal, url } =
                engine.recipe(home.path(), port, tuning)?;
            home.run(&prepare)?;
            let process = Process::spawn(&home, &serve, stop_signal)?.ready(engine, &url)?;
            Ok(Self { _process: process, _home: home, url })
        })
    }

    pub(crate) fn url(&self) -> &str {
        &self.url
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;
    use crate::client::Client;
    use crate::engine::{MariaDb, Postgres};

    fn leaves_nothing_behind(engine: &dyn Engine, tuning: Tuning, show_directory: &str) {
        let server = Throwaway::start(engine, tuning).unwrap();
        let url = server.url().to_owned();
        let data = Client::connect(engine, server.url()).unwrap().run(show_directory).unwrap();
        let directory = Path::new(&data[0]).parent().unwrap();
        assert!(directory.exists());

        // This closes the input of the shells that tidy up, as the end of the process would.
        drop(server);
        assert!(!directory.exists());
        assert!(Client::connect(engine, &url).is_err());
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
