//! Native SQL and stored procedures.

mod collections;
mod files;
mod long_lists;
mod mappings;
mod markers;
mod procedures;
mod running;
mod statements;
mod structs;

use dormouse::prelude::*;
use dormouse::query::ResultMapping;
use dormouse::{Row, Value};

use crate::auction::*;
use crate::builder::{auction, item, titles, user};
use crate::support::*;
