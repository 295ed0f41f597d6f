//! Looks over a tree of detached values, to find what merging it needs and whether it can be done.

use std::collections::VecDeque;

use dormouse_model::{AttributeId, Cascade, EntityId};
use dormouse_sql::Value;
use foldhash::HashMap;
use hashlink::LinkedHashMap;

use super::adopt::{Node, missing_id, owned_by};
use super::cells::Reference;
use super::writer::CellWriter;
use super::{Cell, Store};
use crate::link::{Base, Target, ToOne};
use crate::mapping::{AnyComposite, Key, Mapping, View};
use crate::{Error, ErrorKind, Result};

/// What a tree needs from the database, by entity type, owners before what they own.
pub(crate) type Survey = LinkedHashMap<EntityId, Needs>;

#[derive(Default)]
pub(crate) struct Needs {
    pub(crate) keys: Vec<Key>,
    /// The collections and lazy attributes that the tree replaces, each with its owner's key.
    pub(crate) replaced: Vec<(AttributeId, Key)>,
    /// The keys of its values, and whether each one's id and version prove that it had a row.
    values: Vec<(Key, bool)>,
}

impl Store {
    pub(crate) fn survey(
        &self,
        mapping: &Mapping,
        entity: EntityId,
        value: &dyn AnyComposite,
    ) -> Result<Survey> {
        let (mut survey, mut seen) = (Survey::new(), HashMap::default());
        let mut queue = VecDeque::from([(entity, value)]);
        while let Some(node @ (entity, value)) = queue.pop_front() {
            queue.extend(owned_by(mapping, node, Cascade::MERGE));
            let Some(key) = self.key_of(mapping, node)? else {
                if mapping[entity].generated_id().is_none() && !mapping.mapper(entity).derived_id {
                    return Err(missing_id(&mapping[entity].name));
                }
                continue;
            };
            if let Some(other) = seen.insert((entity, key.clone()), value) {
                check_copies_agree(self, mapping, entity, &key, [value, other])?;
            }
            let needs = needs_of(&mut survey, entity);
            needs.keys.push(key.clone());
            needs.values.push((key.clone(), proves_a_row(mapping, node)));
            let lazy = mapping.mapper(entity).lazy.iter().map(|&(lazy, _)| lazy);
            let loaded = lazy.filter(|&lazy| {
                !matches!(value.view(&mapping[lazy].path), View::Unloaded | View::Inactive)
            });
            needs.replaced.extend(loaded.map(|lazy| (lazy, key.clone())));
            for &mirror in &mapping.mapper(entity).collections {
                let View::Many(links) = value.view(&mapping[mirror.collection].path) else {
                    continue;
                };
                match &links.state().base {
                    Base::Copied { owner, members }
                        if *owner == key && !mirror.is_sequence(mapping) =>
                    {
                        needs_of(
                            &mut survey,
                            mapping[mirror.collection].target().unwrap_or(entity),
                        )
                        .keys
                        .extend_from_slice(members);
                    }
                    Base::Copied { .. } | Base::Empty => {
                        needs_of(&mut survey, entity)
                            .replaced
                            .push((mirror.collection, key.clone()));
                    }
                    Base::Unloaded | Base::Managed(_) => {}
                }
            }
        }
        Ok(survey)
    }

    /// Checks the tree against what has been loaded for it.
    pub(super) fn check_rows(&self, mapping: &Mapping, survey: &Survey) -> Result<()> {
        for (&entity, needs) in survey {
            let name = &mapping[entity].name;
            for (key, had_a_row) in &needs.values {
                match self.find(entity, key).map(|entry| self.state(entry)) {
                    Some(state) if !state.is_managed() => {
                        return Err(Error::misuse(format!(
                            "cannot merge `{name}` {key:?}, which {}",
                            state.fate()
                        )));
                    }
                    None if *had_a_row => {
                        let message =
                            format!("`{name}` {key:?} has been deleted since it was read");
                        return Err(Error::new(ErrorKind::StaleVersion, message));
                    }
                    _ => {}
                }
            }
        }
        Ok(())
    }
}

fn needs_of(survey: &mut Survey, entity: EntityId) -> &mut Needs {
    match survey.entry(entity) {
        hashlink::linked_hash_map::Entry::Occupied(needs) => needs.into_mut(),
        hashlink::linked_hash_map::Entry::Vacant(needs) => needs.insert(Needs::default()),
    }
}

/// Whether a value that has an id must once have been stored.
fn proves_a_row(mapping: &Mapping, (entity, value): Node<'_>) -> bool {
    let Some((version, _)) = mapping[entity].version else { return false };
    mapping[entity].generated_id().is_some()
        || value.view(&mapping[version].path).stored().is_some_and(|it| it != Value::Int(0))
}

fn check_copies_agree(
    store: &Store,
    mapping: &Mapping,
    entity: EntityId,
    key: &Key,
    copies: [&dyn AnyComposite; 2],
) -> Result<()> {
    let [a, b] = copies.map(|copy| {
        let mut rows = vec![Cell::Blank; mapping.mapper(entity).width];
        let resolve = |link: AttributeId, field: &ToOne| {
            let key = match &field.target {
                Target::Absent => return Ok(Reference::Null),
                Target::Key(key) => Some(key.clone()),
                Target::Owned(owned) => match mapping[link].target().zip(owned.iter().next()) {
                    Some(node) => store.key_of(mapping, node)?,
                    None => None,
                },
                _ => None,
            };
            Ok(key.map_or(Reference::Unknown, Reference::Key))
        };
        let mut writer = CellWriter::new(mapping, entity, &mut rows, &resolve);
        writer.fields(&mapping[entity].fields, copy);
        writer.finish().map(|()| rows)
    });
    let (a, b) = (a?, b?);
    let differs =
        |offset: usize| a[offset] != b[offset] && ![&a[offset], &b[offset]].contains(&&Cell::Blank);
    let mapper = mapping.mapper(entity);
    let mut fields = mapping[entity].fields.iter().map(|&field| &mapping[field]);
    let Some(field) =
        fields.find(|field| field.columns.iter().any(|&column| differs(mapper.offset(column))))
    else {
        return Ok(());
    };
    let versions_differ =
        mapping[entity].version.is_some_and(|(_, column)| differs(mapper.offset(column)));
    let kind = if versions_differ { ErrorKind::StaleVersion } else { ErrorKind::Misuse };
    let (name, label) = (&mapping[entity].name, &field.label);
    Err(Error::new(
        kind,
        format!("cannot merge two copies of `{name}` {key:?} that differ in `{label}`"),
    ))
}
