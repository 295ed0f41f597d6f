//! Running HQL text and built queries: arguments, results, paging and options.

mod arguments;
mod bases;
mod converted;
mod corners;
mod cursors;
mod describing;
mod named;
mod options;
mod plans;
mod results;

use dormouse::prelude::*;
use dormouse::query::Hql;
use dormouse::{Row, Value};

use crate::auction::*;
use crate::builder::{auction, item, user};
use crate::support::*;

/// The texts that `query` selects, with spaces between.
async fn texts(s: &mut Session, query: Hql) -> String {
    query.all::<String>(s).await.unwrap().join(" ")
}
