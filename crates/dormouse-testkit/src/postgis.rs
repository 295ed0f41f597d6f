//! A whole PostgreSQL database, for a test that adds PostGIS to it.

use std::io;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use crate::programs;
use crate::server::{Server, scratch_name};

#[derive(Debug)]
pub(crate) struct SpatialDatabase {
    server: &'static Server,
    name: String,
    pub(crate) url: String,
}

impl SpatialDatabase {
    pub(crate) fn create(server: &'static Server) -> io::Result<Self> {
        install(server)?;
        let name = scratch_name();
        server.run(&format!("CREATE DATABASE {name};"))?;
        Ok(Self { server, url: with_database(server.url(), &name), name })
    }

    pub(crate) fn remove(self) -> io::Result<()> {
        self.server.run(&format!("DROP DATABASE {} WITH (FORCE);", self.name)).map(drop)
    }
}

/// Installs PostGIS for the version that `server` is, unless it has it.
fn install(server: &Server) -> io::Result<()> {
    // Held while asking too, so that it is never found half installed.
    static INSTALLING: Mutex<()> = Mutex::new(());
    let _guard = INSTALLING.lock().unwrap_or_else(PoisonError::into_inner);

    if !server.run("SELECT 1 FROM pg_available_extensions WHERE name = 'postgis';")?.is_empty() {
        return Ok(());
    }
    let version =
        server.run("SELECT current_setting('server_version_num')::int / 10000;")?.concat();
    let library = format!("/usr/lib/postgresql/{version}/lib/postgis-3.so");
    let package = format!("postgresql-{version}-postgis-3");
    programs::provide("PostGIS", &package, || Path::new(&library).is_file().then_some(()))
}

/// `url`, with `name` in place of any database that it names.
fn with_database(url: &str, name: &str) -> String {
    let (place, options) = url.split_at(url.find('?').unwrap_or(url.len()));
    let (scheme, rest) = place.split_once("://").unwrap_or(("postgres", place));
    let host = rest.split_once('/').map_or(rest, |(host, _)| host);
    format!("{scheme}://{host}/{name}{options}")
}
