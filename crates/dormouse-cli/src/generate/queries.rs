//! Finds the named queries that would keep the generated entities from connecting.

use dormouse::__private::with_records;
use dormouse::{Database, hql};
use dormouse_xml::Language;

use super::design::{Design, Note};

/// Notes each wrong query. It is generated even so, to be mended, and `connect` is told to let it be.
pub(super) async fn check(design: &mut Design) {
    let queries: Vec<_> = design.queries.iter().filter(|it| it.language == Language::Hql).collect();
    if queries.is_empty() {
        return;
    }
    let builder = Database::builder("sqlite::memory:").hibernate_conventions();
    let builder = queries.iter().fold(builder, |all, it| all.named_query(&it.name, hql(&it.text)));
    let Err(error) = with_records(builder, design.entities.clone()).connect().await else { return };

    design.has_wrong_queries = true;
    let message = error.to_string();
    let faults = message.lines().filter_map(|line| line.strip_prefix("- the query "));
    design.notes.extend(faults.map(|fault| Note::general(format!("the query {fault}"))));
    design.notes.push(Note::general(
        "the named queries are not checked by `connect`, since they failed that check on SQLite"
            .to_owned(),
    ));
}
