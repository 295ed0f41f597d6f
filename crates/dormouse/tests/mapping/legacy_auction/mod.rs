//! An auction site's schema, with names that Dormouse did not choose, mapped with derives alone.
//!
//! The data is that of `sample.sql`. To use other data, set `DORMOUSE_TEST_AUCTION` to a folder
//! whose `sqlite.sql`, `postgres.sql` and `mysql.sql` create the tables and fill them.

mod contents;
mod copy;
mod model;
