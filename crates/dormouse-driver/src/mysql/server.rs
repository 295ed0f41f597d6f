//! Sets a connection's session up, and learns which server is at the other end.

use dormouse_sql::Product;
use mysql_async::prelude::Queryable;
use mysql_async::{Conn, Opts, Row};

use super::error::{refused, translate};
use crate::{Error, ErrorKind, Isolation, Result};

const SET_UP: &str = "\
    SET NAMES utf8mb4, time_zone = '+00:00', autocommit = 1, completion_type = 0, \
    group_concat_max_len = 1073741824, max_error_count = 65535, \
    sql_mode = CONCAT_WS(',', NULLIF(@@sql_mode, ''), 'STRICT_ALL_TABLES,NO_AUTO_VALUE_ON_ZERO')";

const DESCRIBE: &str = "SELECT @@version, @@max_allowed_packet, CONCAT(@@hostname, ':', @@port)";

pub(super) struct Server {
    pub(super) product: Product,
    pub(super) version: String,
    /// The size of the largest message that it accepts.
    pub(super) max_packet: usize,
    /// Tells it from others behind the same address.
    identity: String,
}

impl Server {
    pub(super) async fn set_up(connection: &mut Conn, isolation: Isolation) -> Result<Self> {
        let set_up = match isolation.sql() {
            Some(level) => format!("{SET_UP}; SET SESSION TRANSACTION ISOLATION LEVEL {level}"),
            None => SET_UP.to_owned(),
        };
        let result = connection.query_iter(set_up).await.map_err(refused)?;
        result.drop_result().await.map_err(refused)?;
        let row: Option<Row> = connection.query_first(DESCRIBE).await.map_err(refused)?;
        let (version, max_packet, identity): (String, _, _) =
            row.and_then(|row| mysql_async::from_row_opt(row).ok()).ok_or_else(|| {
                Error::new(ErrorKind::Connection, "the server did not describe itself")
            })?;
        let product = if version.contains("MariaDB") { Product::MariaDb } else { Product::MySql };
        Ok(Self { product, version, max_packet, identity })
    }

    /// Ends the server's side of a connection, which would otherwise keep its locks for as long as
    /// its statement runs.
    pub(super) async fn kill(self, options: Opts, id: u32) -> Result<()> {
        let mut connection = Conn::new(options).await.map_err(refused)?;
        let reached = Self::set_up(&mut connection, Isolation::ServerDefault).await?;
        // On another server behind a balancer, that id is somebody else's.
        if reached.identity == self.identity {
            connection.query_drop(format!("KILL CONNECTION {id}")).await.map_err(translate)?;
        }
        connection.disconnect().await.map_err(translate)
    }
}
