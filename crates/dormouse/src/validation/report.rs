//! Checks the entities of a flush, and makes one error of all that is wrong with them.

use std::fmt::Write;

use foldhash::HashSet;

use super::walk::Walk;
use super::{Validator, Violation, Violations};
use crate::store::{Entry, State};
use crate::{Error, ErrorKind, Result, Session};

/// The most violations that an error's message spells out.
const MOST_SHOWN: usize = 20;

impl Validator {
    /// Fails if any of `entries`, which `session` is about to write, breaks a constraint.
    pub(super) fn validate(&self, session: &Session, entries: &[Entry]) -> Result<()> {
        if self.find_any(session, entries) {
            return Err(invalid(session, all_violations(session, Some(self), entries)));
        }
        Ok(())
    }

    fn find_any(&self, session: &Session, entries: &[Entry]) -> bool {
        let mut walk = Walk::new(session, Some(self));
        let mut checked =
            entries.iter().filter(|&&it| self.checks_entity(session.store.entity(it)));
        checked.any(|&entry| walk.entity(session, entry))
    }
}

impl Session {
    /// Adds to the `error` of a flush that met a missing value all else that is wrong with its
    /// entities.
    #[cold]
    pub(crate) fn with_violations(&self, error: Error) -> Error {
        if error.kind() != ErrorKind::NotNullViolation {
            return error;
        }
        let changed = self.store.changes().iter().map(|change| change.entry);
        let entries = Vec::from_iter(changed.filter(|&it| self.store.state(it).is_managed()));
        // Whatever reaches the database has been validated.
        let validator =
            self.database.engine().validator.as_deref().filter(|_| error.sql().is_none());
        match validator.map(|it| it.validate(self, &entries)) {
            Some(Err(invalid)) => invalid,
            _ => error.listing(all_violations(self, None, &entries).into_iter().map(|it| it.1)),
        }
    }
}

impl<'a> Walk<'a> {
    fn new(session: &'a Session, validator: Option<&'a Validator>) -> Self {
        Self {
            model: &session.database.engine().mapping,
            validator,
            is_insert: false,
            writes_collections: !session.is_stateless,
            finds_nulls: false,
            violations: Violations::new(),
        }
    }

    /// Checks `entry`, and says whether anything has been found.
    fn entity(&mut self, session: &Session, entry: Entry) -> bool {
        let (model, store) = (self.model, &session.store);
        self.is_insert = store.state(entry) == State::New;
        if let Some(value) = store.value(entry) {
            self.group(&model[store.entity(entry)].fields, value);
        }
        !self.violations.found.is_empty()
    }
}

/// The broken constraints of `entries`, and the values that their columns need and lack.
fn all_violations(
    session: &Session,
    validator: Option<&Validator>,
    entries: &[Entry],
) -> Vec<(Entry, Violation)> {
    let (mut walk, mut all) = (Walk { finds_nulls: true, ..Walk::new(session, validator) }, vec![]);
    let mut seen = HashSet::default();
    for &entry in entries.iter().filter(|&&entry| seen.insert(entry)) {
        walk.entity(session, entry);
        let (entity, handle) =
            (&walk.model[session.store.entity(entry)].name, session.store.handle(entry));
        all.extend(walk.violations.found.drain().map(|(path, message)| {
            (entry, Violation { entity: entity.clone(), handle, path, message })
        }));
    }
    all
}

fn invalid(session: &Session, violations: Vec<(Entry, Violation)>) -> Error {
    let (mapping, mut message) = (&session.database.engine().mapping, String::new());
    let (shown, rest) = violations.split_at(violations.len().min(MOST_SHOWN));
    for own in shown.chunk_by(|a, b| a.0 == b.0) {
        let entity = session.store.describe(mapping, own[0].0);
        let list = Vec::from_iter(own.iter().map(|(_, it)| it.to_string())).join("; ");
        let gap = if message.is_empty() { "" } else { "\n" };
        write!(message, "{gap}{entity} is not valid: {list}").unwrap_or_default();
    }
    if !rest.is_empty() {
        write!(message, "\nand {} more", rest.len()).unwrap_or_default();
    }
    Error::new(ErrorKind::Validation, message).listing(violations.into_iter().map(|it| it.1))
}
