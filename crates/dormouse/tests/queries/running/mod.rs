//! Running HQL text and built queries: arguments, results, paging and options.

mod arguments;
mod describing;
mod results;

use dormouse::prelude::*;
use dormouse::{Row, Value};

use crate::auction::*;
use crate::builder::{auction, item, user};
use crate::support::*;

/// The texts that `query` selects, with spaces between.
async fn texts(s: &mut Session, query: dormouse::Hql) -> String {
    query.all::<String>(s).await.unwrap().join(" ")
}
