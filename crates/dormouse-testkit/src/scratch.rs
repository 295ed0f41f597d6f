//! An empty database that lives as long as one test.

use std::fs::File;
use std::sync::OnceLock;
use std::{io, thread};

use tempfile::TempDir;

use crate::Target;
use crate::engine::Tuning;
use crate::postgis::SpatialDatabase;
use crate::server::Server;

/// An empty database, schema or file of the caller's own, removed on drop.
#[derive(Debug)]
pub struct Scratch {
    target: Target,
    url: String,
    place: Place,
    spatial: OnceLock<SpatialDatabase>,
}

#[derive(Debug)]
enum Place {
    Directory(TempDir),
    Server { server: &'static Server, name: String },
}

impl Scratch {
    /// Makes one for a test. This blocks, for some seconds if it has to start the server.
    ///
    /// # Panics
    ///
    /// If the server cannot be found, started or reached.
    pub fn new(target: Target) -> Self {
        Self::create(target, Tuning::Tests)
    }

    /// Makes one to measure speed in: PostgreSQL has `synchronous_commit` off, and every other
    /// setting of a server is as installed.
    ///
    /// # Panics
    ///
    /// If the server cannot be found, started or reached.
    pub fn for_benchmark(target: Target) -> Self {
        Self::create(target, Tuning::Benchmark)
    }

    /// The URL to connect to: `sqlite:PATH`, `postgres://...` or `mysql://...`.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// The URL of an empty database that can hold geometries.
    ///
    /// PostGIS belongs to a whole database, so on PostgreSQL the first call makes one, which does
    /// not have that extension yet. Elsewhere this is [`url`](Self::url).
    ///
    /// # Panics
    ///
    /// If PostGIS cannot be found or installed, or the database cannot be made.
    pub fn spatial_url(&self) -> &str {
        match (self.target, &self.place) {
            (Target::Postgres, &Place::Server { server, .. }) => {
                let create = || {
                    SpatialDatabase::create(server).unwrap_or_else(|error| {
                        panic!("cannot make a database for PostGIS: {error}")
                    })
                };
                &self.spatial.get_or_init(create).url
            }
            _ => &self.url,
        }
    }

    /// Which database this is.
    pub fn target(&self) -> Target {
        self.target
    }

    fn create(target: Target, tuning: Tuning) -> Self {
        let made = match target {
            Target::Sqlite => in_directory(),
            Target::Postgres => Server::postgres(tuning).and_then(on_server),
            Target::MariaDb | Target::MySql => Server::mariadb(tuning).and_then(on_server),
        };
        match made {
            Ok((url, place)) => Self { target, url, place, spatial: OnceLock::new() },
            Err(error) => panic!("cannot make a scratch database on {target:?}: {error}"),
        }
    }
}

fn in_directory() -> io::Result<(String, Place)> {
    let directory = TempDir::with_prefix("dormouse-sqlite-")?;
    let path = directory.path().join("scratch.db");
    File::create(&path)?;
    Ok((format!("sqlite:{}", path.display()), Place::Directory(directory)))
}

fn on_server(server: &'static Server) -> io::Result<(String, Place)> {
    let name = server.create_scratch()?;
    Ok((server.scratch_url(&name)?, Place::Server { server, name }))
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let removed = match &self.place {
            Place::Directory(directory) => std::fs::remove_dir_all(directory),
            Place::Server { server, name } => server.remove_scratch(name),
        };
        let removed = removed.and(self.spatial.take().map_or(Ok(()), SpatialDatabase::remove));
        // A second panic would abort the process, and hide why the test failed.
        if let Err(error) = removed
            && !thread::panicking()
        {
            panic!("cannot remove a scratch database on {:?}: {error}", self.target);
        }
    }
}
