//! Looks over a tree of detached values, to find what taking it in needs and whether it can be
//! done.

use std::collections::VecDeque;

use dormouse_model::{AttributeId, EntityId, Verb};
use foldhash::{HashMap, HashSet};
use hashlink::LinkedHashMap;

use super::adopt::{Node, already_exists, missing_id, owned_by};
use super::arrival::{Standing, standing};
use super::hidden::{Excerpt, filtered_elements};
use super::{Arrival, Cell, Store};
use crate::database::{Copies, Policies};
use crate::link::{Base, Owned};
use crate::mapping::{AnyComposite, Key, Mapping, View};
use crate::{Error, ErrorKind, Replication, Result};

/// What a tree needs from the database, by entity type, owners before what they own.
pub(crate) type Survey = LinkedHashMap<EntityId, Needs>;

#[derive(Default)]
pub(crate) struct Needs {
    pub(crate) keys: Vec<Key>,
    /// The collections and lazy attributes that the tree replaces, each with its owner's key.
    pub(crate) replaced: Vec<(AttributeId, Key)>,
    /// What stands for the rows that are not read.
    pub(super) twins: Vec<(Key, Box<dyn AnyComposite>)>,
    /// The keys of the values whose rows are read, and whether each must have one.
    values: Vec<(Key, bool)>,
    /// Why values that share a placeholder cannot be merged, should it be the id of a row.
    conflicts: Vec<(Key, Error)>,
    /// What the tree has in the collections of values that a filter applies to.
    pub(super) excerpts: Vec<Excerpt>,
}

impl Store {
    pub(crate) fn survey(
        &self,
        mapping: &Mapping,
        policies: &Policies,
        root: Node<'_>,
        arrival: Arrival,
    ) -> Result<Survey> {
        let (mut survey, mut seen) = (Survey::new(), HashMap::default());
        let mut queue = VecDeque::from([(root, arrival)]);
        while let Some((node @ (entity, value), arrival)) = queue.pop_front() {
            let onward = if arrival == Arrival::Update { Arrival::SaveOrUpdate } else { arrival };
            queue.extend(
                owned_by(mapping, node, |link| arrival.follows(link)).map(|it| (it, onward)),
            );
            let may_be_new = matches!(arrival, Arrival::Merge | Arrival::SaveOrUpdate);
            let Some(key) = self.key_of(mapping, node)? else {
                if !(may_be_new && self.may_be_given_id(mapping, entity)) {
                    check_needs_no_id(mapping, entity, arrival)?;
                }
                continue;
            };
            match seen.insert((entity, key.clone()), value) {
                Some(other) => {
                    match self.check_copies(mapping, policies, (entity, &key), [other, value]) {
                        Err(error) if may_be_new && self.is_placeholder(mapping, entity, &key) => {
                            needs_of(&mut survey, entity).conflicts.push((key.clone(), error));
                        }
                        checked => checked?,
                    }
                }
                None => self.survey_row(
                    mapping,
                    policies,
                    node,
                    &key,
                    arrival,
                    needs_of(&mut survey, entity),
                )?,
            }
            if !matches!(arrival, Arrival::Unchanged(_)) {
                self.survey_collections(mapping, node, &key, arrival, &mut survey);
            }
        }
        Ok(survey)
    }

    /// Checks the tree against what has been loaded for it.
    pub(super) fn check_rows(
        &self,
        mapping: &Mapping,
        survey: &Survey,
        arrival: Arrival,
    ) -> Result<()> {
        for (&entity, needs) in survey {
            let name = &mapping[entity].name;
            let mut conflicts = needs.conflicts.iter();
            if let Some((_, error)) = conflicts.find(|(key, _)| self.find(entity, key).is_some()) {
                return Err(Error::new(error.kind(), error));
            }
            for (key, had_a_row) in &needs.values {
                let (kind, why) = match self.find(entity, key).map(|entry| self.state(entry)) {
                    Some(state) if !state.is_managed() => {
                        return Err(Error::misuse(format!(
                            "cannot merge `{name}` {key:?}, which {}",
                            state.fate()
                        )));
                    }
                    Some(_) if arrival == Arrival::Replicate(Replication::Fail) => {
                        (ErrorKind::AlreadyExists, "exists already")
                    }
                    None if *had_a_row => {
                        (ErrorKind::StaleVersion, "has been deleted since it was read")
                    }
                    _ => continue,
                };
                return Err(Error::new(kind, format!("`{name}` {key:?} {why}")));
            }
        }
        Ok(())
    }

    fn survey_row(
        &self,
        mapping: &Mapping,
        policies: &Policies,
        node @ (entity, _): Node<'_>,
        key: &Key,
        arrival: Arrival,
        needs: &mut Needs,
    ) -> Result<()> {
        let table = &mapping[mapping[entity].main_table()];
        let held = self.find(entity, key);
        let had_a_row = match arrival {
            Arrival::Replicate(_)
                if table.identity.is_some() && table.custom(Verb::Insert).is_some() =>
            {
                return Err(Error::misuse(format!(
                    "`{}` cannot be replicated, as its `sql_insert` takes no id",
                    mapping[entity].name
                )));
            }
            Arrival::Replicate(_) => false,
            Arrival::Merge => match standing(mapping, policies, node)? {
                Standing::New if held.is_none() => return Ok(()),
                standing => standing == Standing::Proven,
            },
            _ if held.is_some_and(|entry| !self.is_unasked(entry)) => {
                return Err(already_exists(mapping, entity, key));
            }
            _ => match (standing(mapping, policies, node)?, arrival) {
                (Standing::New, Arrival::SaveOrUpdate) => return Ok(()),
                (Standing::New, _) => return Err(never_stored(mapping, entity)),
                (Standing::Unknown, Arrival::SaveOrUpdate) => false,
                _ => true,
            },
        };
        let changed = !matches!(arrival, Arrival::Unchanged(_));
        let is_blind = had_a_row
            && arrival.reattaches()
            && held.is_none()
            && self.can_do_without_row(mapping, entity, changed);
        if let Some(twin) = is_blind.then(|| self.twin(mapping, node, false).ok()).flatten() {
            needs.twins.push((key.clone(), twin));
        } else {
            needs.keys.push(key.clone());
            needs.values.push((key.clone(), had_a_row));
        }
        Ok(())
    }

    fn survey_collections(
        &self,
        mapping: &Mapping,
        (entity, value): Node<'_>,
        key: &Key,
        arrival: Arrival,
        survey: &mut Survey,
    ) {
        let lazy = mapping.mapper(entity).lazy.iter().map(|&(lazy, _)| lazy);
        let loaded = lazy.filter(|&lazy| {
            !matches!(value.view(&mapping[lazy].path), View::Unloaded | View::Inactive)
        });
        needs_of(survey, entity).replaced.extend(loaded.map(|lazy| (lazy, key.clone())));
        // A replica's rows are another database's, and are meant to take the place of these.
        if !matches!(arrival, Arrival::Replicate(_)) {
            needs_of(survey, entity).excerpts.extend(
                filtered_elements(mapping, entity).filter_map(|collection| {
                    let rows = self.ownerless_rows(mapping, value, collection)?;
                    Some(Excerpt { owner: key.clone(), collection, rows })
                }),
            );
        }
        for &mirror in &mapping.mapper(entity).collections {
            let View::Many(links) = value.view(&mapping[mirror.collection].path) else { continue };
            let target = mapping[mirror.collection].target().unwrap_or(entity);
            match &links.state().base {
                Base::Copied { owner, members }
                    if owner == key
                        && !mirror.is_sequence(mapping)
                        && !matches!(arrival, Arrival::Replicate(_)) =>
                {
                    let kept = links.state().owned.iter().flat_map(Owned::iter);
                    let kept: HashSet<_> =
                        kept.filter_map(|it| self.key_of(mapping, (target, it)).ok()?).collect();
                    needs_of(survey, target)
                        .keys
                        .extend(members.iter().filter(|it| !kept.contains(it)).cloned());
                }
                Base::Copied { .. } | Base::Empty => {
                    needs_of(survey, entity).replaced.push((mirror.collection, key.clone()))
                }
                Base::Unloaded | Base::Managed(_) => {}
            }
        }
    }

    /// Whether both `values` have loaded `collection`, and not with the same members.
    fn members_differ(
        &self,
        mapping: &Mapping,
        values: [&dyn AnyComposite; 2],
        collection: AttributeId,
    ) -> bool {
        let [a, b] = values.map(|value| {
            let View::Many(links) = value.view(&mapping[collection].path) else { return None };
            matches!(links.state().base, Base::Copied { .. } | Base::Empty).then_some(())?;
            let (target, owned) = (mapping[collection].target()?, links.state().owned.iter());
            let key = |it| self.key_of(mapping, (target, it)).ok().flatten();
            let mut keys: Vec<_> = owned.flat_map(Owned::iter).map(key).collect();
            keys.sort_unstable();
            Some(keys)
        });
        a.zip(b).is_some_and(|(a, b)| a != b)
    }

    fn check_copies(
        &self,
        mapping: &Mapping,
        policies: &Policies,
        (entity, key): (EntityId, &Key),
        values: [&dyn AnyComposite; 2],
    ) -> Result<()> {
        let [a, b] = values.map(|value| self.cells_of(mapping, (entity, value), false));
        let ((a, _), (b, _), mapper) = (a?, b?, mapping.mapper(entity));
        let differs = |column: &_| {
            let (a, b) = (&a[mapper.offset(*column)], &b[mapper.offset(*column)]);
            a != b && ![a, b].contains(&&Cell::Blank)
        };
        let mut fields = mapping[entity].fields.iter().map(|&field| &mapping[field]);
        let field = fields.find(|field| field.columns.iter().any(differs)).or_else(|| {
            let mut of_values = mapping[entity].elements.iter().copied();
            let mut of_entities = mapper.collections.iter().map(|it| it.collection);
            let found = of_values.find(|&it| self.elements_differ(mapping, values, it));
            found
                .or_else(|| of_entities.find(|&it| self.members_differ(mapping, values, it)))
                .map(|it| &mapping[it])
        });
        let Some(field) = field else {
            return Ok(());
        };
        let name = format!("`{}` {key:?}", mapping[entity].name);
        let copies = Copies { name, field: &field.label, values: values.map(|value| value as _) };
        let kind = match mapping[entity].version.is_some_and(|(_, column)| differs(&column)) {
            true => ErrorKind::StaleVersion,
            false if policies.allows(&copies) => return Ok(()),
            false => ErrorKind::Misuse,
        };
        Err(Error::new(kind, format!("cannot merge {copies}")))
    }
}

fn needs_of(survey: &mut Survey, entity: EntityId) -> &mut Needs {
    match survey.entry(entity) {
        hashlink::linked_hash_map::Entry::Occupied(needs) => needs.into_mut(),
        hashlink::linked_hash_map::Entry::Vacant(needs) => needs.insert(Needs::default()),
    }
}

/// Fails unless a value with no id can arrive so.
fn check_needs_no_id(mapping: &Mapping, entity: EntityId, arrival: Arrival) -> Result<()> {
    match arrival {
        _ if mapping[entity].generated_id().is_none() && !mapping.mapper(entity).derived_id => {
            Err(missing_id(&mapping[entity].name))
        }
        Arrival::Merge | Arrival::SaveOrUpdate => Ok(()),
        Arrival::Replicate(_) if mapping.mapper(entity).derived_id => Ok(()),
        _ => Err(never_stored(mapping, entity)),
    }
}

fn never_stored(mapping: &Mapping, entity: EntityId) -> Error {
    Error::misuse(format!(
        "a `{}` has never been stored; use `persist` or `save_or_update`",
        mapping[entity].name
    ))
}
