//! The values of Envers' keys.

use super::entry::{Entry, Problem};
use super::values::class;
use crate::Builder;
use crate::audit::{Auditing, Strategy};

pub(super) fn name(
    builder: Builder,
    entry: &Entry,
    set: fn(Auditing, String) -> Auditing,
) -> Result<Builder, Problem> {
    let name = entry.text().to_owned();
    Ok(builder.auditing(move |it| set(it, name.clone())))
}

pub(super) fn switch(
    builder: Builder,
    entry: &Entry,
    set: fn(Auditing, bool) -> Auditing,
) -> Result<Builder, Problem> {
    let is_on = entry.flag()?;
    Ok(builder.auditing(move |it| set(it, is_on)))
}

pub(super) fn native_ids(builder: Builder, entry: &Entry) -> Result<Builder, Problem> {
    Ok(if entry.flag()? {
        builder
    } else {
        builder.auditing(|mut it| {
            it.settings.usual_sequence = true;
            it
        })
    })
}

/// An unknown one is an error, as rows that are written by another would spoil the history.
pub(super) fn strategy(builder: Builder, entry: &Entry) -> Result<Builder, Problem> {
    let strategy = match class(entry) {
        "DefaultAuditStrategy" | "default" => Strategy::InsertOnly,
        "ValidityAuditStrategy" | "validity" => Strategy::Validity,
        _ => return Err("must name `DefaultAuditStrategy` or `ValidityAuditStrategy`".to_owned()),
    };
    Ok(builder.auditing(move |it| it.strategy(strategy)))
}
