//! What a whole transaction comes to, for each audited entity and element.

use std::collections::BTreeMap;

use dormouse_driver::Row as _;
use dormouse_model::{
    AttributeId, AuditTable, CandidateId, ColumnId, EntityId, Kind, StoredName, TableId,
};
use dormouse_sql::Value;

use super::journal::Net;
use super::{Archive, Place, Row};
use crate::audit::{Change, ChangeKind};
use crate::mapping::{Key, Recodings, Values, Zone, stored_tag};

/// An entity and its id.
pub(super) type SubjectId = (EntityId, Row);

pub(super) struct Changes<'a> {
    pub(super) archive: Archive<'a>,
    pub(super) subjects: BTreeMap<SubjectId, Subject>,
    /// The rows of collections that have come or gone, each with the position of its audit table.
    pub(super) elements: Vec<(usize, Net)>,
}

/// One entity, which may turn out not to have changed.
#[derive(Default)]
pub(super) struct Subject {
    /// Its rows, by the positions of their audit tables.
    pub(super) rows: BTreeMap<usize, Net>,
    existed: bool,
    exists: bool,
    /// Its collections whose members have changed.
    pub(super) touched: Vec<AttributeId>,
    /// Whether the application wants its change in history, once that has been asked.
    pub(super) is_wanted: Option<bool>,
}

impl Subject {
    /// What became of it, if anything.
    pub(super) fn kind(&self) -> Option<ChangeKind> {
        let differs = self.rows.values().any(|net| net.first != net.last);
        ChangeKind::between(self.existed, self.exists)
            .filter(|_| differs || !self.touched.is_empty())
    }
}

impl<'a> Changes<'a> {
    pub(super) fn new(archive: Archive<'a>, rows: BTreeMap<Place, Net>) -> Self {
        let mut changes = Self { archive, subjects: BTreeMap::new(), elements: Vec::new() };
        changes.add(rows);
        changes
    }

    pub(super) fn add(&mut self, rows: impl IntoIterator<Item = (Place, Net)>) {
        for ((at, key), net) in rows {
            let table = &self.archive.audit.tables[at];
            if table.collection.is_none() {
                let subject = self.subjects.entry((table.entity, key)).or_default();
                subject.existed |= table.is_main() && net.first.is_some();
                subject.exists |= table.is_main() && net.last.is_some();
                subject.rows.insert(at, net);
            } else if net.first != net.last {
                self.elements.push((at, net));
            }
        }
        // A soft deletion marks only the main row.
        for Subject { rows, existed, exists, .. } in self.subjects.values_mut() {
            for net in rows.values_mut() {
                net.first.take_if(|_| !*existed);
                net.last.take_if(|_| !*exists);
            }
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.subjects.is_empty() && self.elements.is_empty()
    }

    /// What the application is told of `subject`, if it has changed.
    pub(super) fn describe(
        &self,
        zone: &Zone,
        id: &SubjectId,
        subject: &Subject,
    ) -> Option<Change> {
        let (model, (entity, id), kind) = (self.archive.model, id, subject.kind()?);
        let variant = self.variant(*entity, subject);
        let key = model[*entity].key();
        let position = |column: ColumnId| key.iter().position(|&it| it == column);
        let (recodings, stored) = (Recodings::of(model, key.iter().copied(), position), Values(id));
        let decoded = recodings.decode(zone, &stored);
        let part = |at: usize| decoded.get(at).map_or_else(|_| id[at].clone(), |it| it.to_value());
        let key = Key::new(CandidateId::ID, (0..id.len()).map(part).collect())?;
        let name = variant.map_or(&model[*entity].name, |it| &model[it].name);
        Some(Change { entity: name.clone(), id: crate::Value::of_key(&key), kind })
    }

    /// What history calls the type of `subject`.
    pub(super) fn stored_name(&self, entity: EntityId, subject: &Subject) -> &'a str {
        let (Archive { model, audit }, variant) = (self.archive, self.variant(entity, subject));
        let is_own = |it: &&StoredName| it.entity == entity && it.variant == variant;
        audit.names.iter().find(is_own).map_or(&model[entity].name, |it| &it.name)
    }

    /// The subtype that `subject` has, or last had.
    fn variant(&self, entity: EntityId, subject: &Subject) -> Option<AttributeId> {
        let Archive { model, audit } = self.archive;
        let hierarchy = model[entity].hierarchy.as_ref()?;
        let held = |live: TableId| {
            let (&at, net) = subject.rows.iter().find(|&(&at, _)| audit.tables[at].live == live)?;
            Some((&audit.tables[at], if subject.exists { &net.last } else { &net.first }.as_ref()?))
        };
        let tag = held(hierarchy.column.table())
            .and_then(|(table, row)| Some(&row[table.copy_of(hierarchy.column)?.position()]));
        let is_own = |kind: &&Kind| match (kind.table, tag) {
            (Some(table), _) => held(table).is_some(),
            (None, Some(tag)) => {
                let name = kind.variant.map_or(&model[entity].name, |it| &model[it].name);
                *tag == stored_tag(&kind.tag, name)
            }
            (None, None) => kind.variant.is_none_or(|variant| {
                let table = model[variant].variant.as_ref().and_then(|it| it.table);
                table.is_some_and(|table| held(table).is_some())
            }),
        };
        hierarchy.kinds.iter().rfind(is_own)?.variant
    }

    /// Whether `field` of `subject` is not as it was. What does not exist counts as null.
    pub(super) fn has_changed(&self, subject: &Subject, field: AttributeId) -> bool {
        let Archive { model, audit } = self.archive;
        let copy = |table: &AuditTable, live: ColumnId| {
            let is_of_union = table.is_main() && live.table() == model[table.entity].main_table();
            table.copy_of(if is_of_union { model.column_like(table.live, live)? } else { live })
        };
        let differs = |(&at, net): (&usize, &Net)| {
            let mut own = model[field].columns.iter().filter_map(|&it| copy(&audit.tables[at], it));
            own.any(|it| held_in(net.first.as_ref(), it) != held_in(net.last.as_ref(), it))
        };
        subject.touched.iter().any(|&it| model.lineage(it).any(|outer| outer == field))
            || subject.rows.iter().any(differs)
    }
}

/// What `row` has in `column`, if there is a row and that is not null.
pub(super) fn held_in(row: Option<&Row>, column: ColumnId) -> Option<&Value> {
    row.map(|row| &row[column.position()]).filter(|value| !value.is_null())
}
