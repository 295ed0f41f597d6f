//! Learns whether the database knows the case of letters beyond ASCII, which its C locale does not.

use dormouse_sql::CaseCollation;

use super::Postgres;
use crate::Result;

/// The names of the collations that could stand in, if `é` has no upper case.
const STAND_INS: &str = "\
    SELECT collname FROM pg_catalog.pg_collation, \
        chr(CASE pg_catalog.getdatabaseencoding() WHEN 'UTF8' THEN 233 ELSE 101 END) AS letter \
    WHERE upper(letter) = letter AND collname IN";

impl Postgres {
    /// The best collation in which to change case, unless the database's own will do.
    pub(super) async fn find_case_collation(&mut self) -> Result<Option<CaseCollation>> {
        let wanted = CaseCollation::ALL.map(CaseCollation::name).join("', '");
        let found = self.texts(&format!("{STAND_INS} ('{wanted}')")).await?;
        Ok(CaseCollation::ALL.into_iter().find(|it| found.iter().any(|name| name == it.name())))
    }
}
