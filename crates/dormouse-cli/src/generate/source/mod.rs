//! Reads the design from where the arguments say.

mod database;
mod files;

use dormouse::Builder;
use dormouse_driver::{Connection, ErrorKind, Pool};

use super::Generate;
use super::design::Design;
use crate::connect::existing;
use crate::failure::{Failure, Result};

pub(super) async fn read(builder: Builder, generate: &Generate) -> Result<Design> {
    let builder = generate.mappings.iter().fold(builder, Builder::mapping_file);
    let (_, settings, _) = builder.inputs();
    if !builder.has_mapping_files() {
        database::read(&mut connect(&builder).await?, &generate.tables, settings).await
    } else if generate.tables.is_chosen() {
        Err(Failure::usage(
            "`--schema`, `--table` and `--exclude` do not go with the mapping files of `--config`",
        ))
    } else if settings.naming.is_rewritten() || settings.naming.implicit.is_some() {
        Err(Failure::usage(
            "entities are not generated under a naming strategy; give the files as `--mapping` \
             with no `--config`, and set the strategy on the builder",
        ))
    } else {
        files::read(&builder).await
    }
}

async fn connect(builder: &Builder) -> Result<Connection> {
    let url = builder.url().ok_or_else(|| {
        Failure::usage(
            "a source is needed: give `--url`, `--mapping` or `--config`, or set DATABASE_URL",
        )
    })?;
    let (.., options) = builder.inputs();
    let failure = |error: dormouse_driver::Error| match error.kind() {
        ErrorKind::Configuration => Failure::usage(error),
        _ => Failure::new(error),
    };
    let pool = Pool::connect(&existing(url.to_owned()), options.clone()).await;
    pool.map_err(failure)?.acquire().await.map_err(failure)
}
