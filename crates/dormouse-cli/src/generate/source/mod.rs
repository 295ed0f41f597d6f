//! Reads the design from where the arguments say.

mod database;
mod files;

use dormouse_driver::{Connection, ErrorKind, Options, Pool};

use super::Generate;
use super::design::Design;
use crate::connect::existing;
use crate::failure::{Failure, Result};

pub(super) async fn read(generate: &Generate) -> Result<Design> {
    match &generate.url {
        Some(url) if generate.mappings.is_empty() => {
            database::read(&mut connect(url).await?, &generate.tables).await
        }
        url => files::read(&generate.mappings, url.as_deref()).await,
    }
}

async fn connect(url: &str) -> Result<Connection> {
    let failure = |error: dormouse_driver::Error| match error.kind() {
        ErrorKind::Configuration => Failure::usage(error),
        _ => Failure::new(error),
    };
    let pool = Pool::connect(&existing(url.to_owned()), Options::default()).await;
    pool.map_err(failure)?.acquire().await.map_err(failure)
}
