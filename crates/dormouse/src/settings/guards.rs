//! Reads the keys for grants and validation.

use super::entry::{Entry, Problem, plain};
use crate::{Actions, Builder};

/// Takes `jacc.ROLE.ENTITY = ACTIONS`.
pub(super) fn grant(builder: Builder, entry: &Entry) -> Result<Builder, Problem> {
    let key = plain(&entry.key);
    let names = key.strip_prefix("jacc.").and_then(|names| names.split_once('.'));
    let (role, entity) = names.ok_or("must end with a role, a dot and an entity")?;
    let actions = Actions::parse(entry.text())
        .ok_or("must be `*`, or a list of `read`, `insert`, `update` and `delete`")?;
    Ok(builder.grant_named(role, entity, actions))
}

/// Takes a list of JPA's modes, each of which checks entities, shapes the schema, or both.
pub(super) fn validation_mode(builder: Builder, entry: &Entry) -> Result<Builder, Problem> {
    let modes = [
        ("auto", (true, true)),
        ("callback", (true, false)),
        ("ddl", (false, true)),
        ("none", (false, false)),
    ];
    let (mut checks, mut shapes) = (false, false);
    for word in entry.items() {
        let mode = Entry { value: word.to_owned(), ..entry.clone() }.choice(&modes)?;
        (checks, shapes) = (checks | mode.0, shapes | mode.1);
    }
    Ok(builder.validation(checks).constraints_in_schema(shapes))
}
