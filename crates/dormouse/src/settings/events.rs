//! Reads the keys that name listeners.

use super::entry::{Entry, Problem};
use super::values::Tried;
use crate::Builder;
use crate::events::Moment::{self, After, Before, Committed};
use crate::events::Operation::{
    AutoFlush, Delete, EditCollection, Evict, Find, Flush, Insert, Load, Lock, Merge, Persist,
    Refresh, Remove, Update,
};
use crate::events::{Mention, Moments, Site};

/// Hibernate's types of event, and the moments of each.
const EVENTS: &[(&str, &[Moment])] = &[
    ("load", &[Before(Find), After(Find)]),
    ("create", &[Before(Persist), After(Persist)]),
    ("merge", &[Before(Merge), After(Merge)]),
    ("delete", &[Before(Remove), After(Remove)]),
    ("refresh", &[Before(Refresh), After(Refresh)]),
    ("lock", &[Before(Lock), After(Lock)]),
    ("evict", &[Before(Evict), After(Evict)]),
    ("flush", &[Before(Flush), After(Flush)]),
    ("auto-flush", &[Before(AutoFlush), After(AutoFlush)]),
    ("pre-load", &[Before(Load)]),
    ("post-load", &[After(Load)]),
    ("pre-insert", &[Before(Insert)]),
    ("post-insert", &[After(Insert)]),
    ("post-commit-insert", &[Committed(Insert)]),
    ("pre-update", &[Before(Update)]),
    ("post-update", &[After(Update)]),
    ("post-commit-update", &[Committed(Update)]),
    ("pre-delete", &[Before(Delete)]),
    ("post-delete", &[After(Delete)]),
    ("post-commit-delete", &[Committed(Delete)]),
    ("pre-collection-update", &[Before(EditCollection)]),
    ("post-collection-update", &[After(EditCollection)]),
];

/// Takes a list of listeners, under a key that ends with their type of event.
pub(super) fn listeners(mut builder: Builder, entry: &Entry) -> Tried {
    let event = entry.key.trim().rsplit('.').next();
    let Some((_, moments)) = EVENTS.iter().find(|(name, _)| Some(*name) == event) else {
        return Ok((builder, Some("is for no event that Dormouse has, and has no effect".into())));
    };
    let events = vec![moments.iter().copied().collect::<Moments>()];
    let mentions = entry.items().map(|name| mention(entry, name, Site::Database, events.clone()));
    builder.events.mentions.extend(mentions);
    Ok((builder, None))
}

pub(super) fn interceptor(mut builder: Builder, entry: &Entry) -> Result<Builder, Problem> {
    builder.events.mentions.push(mention(entry, entry.text(), Site::Interceptor, Vec::new()));
    Ok(builder)
}

fn mention(entry: &Entry, name: &str, site: Site, events: Vec<Moments>) -> Mention {
    let origin = format!("{}`{}`", entry.origin, entry.key);
    Mention { name: name.to_owned(), site, events, origin }
}
