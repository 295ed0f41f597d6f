//! Checks the entities of a flush, and makes one error of all that is wrong with them.

use std::fmt::Write;

use foldhash::HashSet;

use super::walk::Walk;
use super::{Findings, Validator, Violation};
use crate::flush::to_be_written;
use crate::mapping::AnyComposite;
use crate::store::{Entry, State};
use crate::{Error, ErrorKind, Result, Session};

/// The most violations that an error's message spells out.
const MOST_SHOWN: usize = 20;

/// An entity that is about to be written, and the value to check for it.
pub(crate) type Subject<'a> = (Entry, &'a dyn AnyComposite);

/// Those of `entries` that are to have rows, each with its own value.
pub(super) fn subjects(session: &Session, entries: Vec<Entry>) -> Vec<Subject<'_>> {
    let store = &session.store;
    let managed = entries.into_iter().filter(|&it| store.state(it).is_managed());
    managed.filter_map(|it| Some((it, store.value(it)?))).collect()
}

impl Validator {
    /// Fails if any of `subjects`, which `session` is about to write, breaks a constraint.
    pub(crate) fn validate(&self, session: &Session, subjects: &[Subject<'_>]) -> Result<()> {
        if self.find_any(session, subjects) {
            return Err(invalid(session, all_violations(session, Some(self), subjects)));
        }
        Ok(())
    }

    fn find_any(&self, session: &Session, subjects: &[Subject<'_>]) -> bool {
        let mut walk = Walk::new(session, Some(self));
        let mut checked =
            subjects.iter().filter(|it| self.checks_entity(session.store.entity(it.0)));
        checked.any(|&subject| walk.entity(session, subject))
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
        // Whatever reaches the database has been validated, as have a stateless session's values.
        if error.sql().is_none()
            && !self.is_stateless
            && let Some(validator) = &self.database.engine().validator
            && let Err(invalid) = validator.validate(self, &subjects(self, to_be_written(self)))
        {
            return invalid;
        }
        let touched = subjects(self, self.store.changes().iter().map(|it| it.entry).collect());
        error.listing(all_violations(self, None, &touched).into_iter().map(|it| it.1))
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
            findings: Findings::new(),
        }
    }

    /// Checks one entity, and says whether anything has been found.
    fn entity(&mut self, session: &Session, (entry, value): Subject<'_>) -> bool {
        let (model, store) = (self.model, &session.store);
        self.is_insert = store.state(entry) == State::New;
        self.group(&model[store.entity(entry)].fields, value);
        !self.findings.found.is_empty()
    }
}

/// The broken constraints of `subjects`, and the values that their columns need and lack.
fn all_violations(
    session: &Session,
    validator: Option<&Validator>,
    subjects: &[Subject<'_>],
) -> Vec<(Entry, Violation)> {
    let (mut walk, mut all) = (Walk { finds_nulls: true, ..Walk::new(session, validator) }, vec![]);
    let mut seen = HashSet::default();
    for &(entry, value) in subjects.iter().filter(|it| seen.insert(it.0)) {
        walk.entity(session, (entry, value));
        let (entity, handle) =
            (&walk.model[session.store.entity(entry)].name, session.store.handle(entry));
        all.extend(walk.findings.found.drain().map(|(path, message)| {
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
