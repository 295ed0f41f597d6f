//! Native SQL and stored procedures.

mod statements;
mod structs;

use dormouse::prelude::*;
use dormouse::{Row, Value};

use crate::auction::*;
use crate::builder::{auction, item, titles, user};
use crate::support::*;
