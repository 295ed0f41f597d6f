//! Errors that show their place in the text of a native statement.

use std::ops::Range;

use dormouse_hql::Span;
use dormouse_sql::NativeSql;

use super::Sql;
use super::returns::Returns;
use crate::mapping::Mapping;
use crate::query::parameters::suggestion;
use crate::{Error, Result, Session};

impl Sql {
    /// The statement as it was written, if each of its parameters has a value and no other does.
    pub(super) fn parse(&self, session: &Session) -> Result<NativeSql> {
        let located = |error: Error| error.located(&self.text);
        let native = session.database.engine().native(&self.text).map_err(located)?;
        let place = |at| native.place_of(at).map(Span::new).unwrap_or_default();
        self.bindings.arguments_at(native.parameters(), place).map_err(located)?;
        Ok(native)
    }

    /// The error for a `problem` that starts by quoting one of the markers of `native`.
    pub(super) fn wrong_marker(
        &self,
        problem: &str,
        (native, returns): (&NativeSql, &Returns),
        mapping: &Mapping,
    ) -> Error {
        let mut markers = native.markers().zip(native.marker_places());
        let is_quoted = |bytes: &Range<usize>| {
            self.text.get(bytes.clone()).is_some_and(|it| problem.starts_with(&format!("`{it}`")))
        };
        let Some(((alias, path), bytes)) = markers.find(|(_, bytes)| is_quoted(bytes)) else {
            return Error::query(problem);
        };
        let advice = match returns.aliases.iter().find(|it| it.alias == alias) {
            Some(aliased) => {
                let own = mapping.attributes().filter(|(_, it)| it.entity == aliased.entity);
                let last = path.rsplit('.').next().unwrap_or(path);
                suggestion(last, own.map(|(_, it)| it.name.as_str()))
            }
            None => suggestion(alias, returns.aliases.iter().map(|it| it.alias.as_str())),
        };
        Error::query(format!("{problem}{advice}")).at(Span::new(bytes)).located(&self.text)
    }
}
