//! Finds the entity that holds revisions, and adds the table of the types that they change.

use std::rc::Rc;

use dormouse_sql::Type;

use crate::build::Builder;
use crate::definition::{ColumnDef, GeneratedDef, Strategy};
use crate::{AttributeId, AttributeKind, ChangedTypes, Column, EntityId, Revisions, Source, Table};

impl Builder<'_> {
    /// Gives Dormouse's own revision entity the names and the generator of the settings.
    pub(in crate::build) fn define_revisions(&mut self) {
        let settings = &self.settings.audit;
        let mut all = self.definitions.iter();
        let Some(at) = all.position(|it| it.revision.as_ref().is_some_and(|it| it.is_default))
        else {
            return;
        };
        let table = self.audit_word(None, "REVINFO");
        let columns = [self.audit_word(None, "REV"), self.audit_word(None, "REVTSTMP")];
        let usual = settings.usual_sequence.then(|| "REVISION_GENERATOR".to_owned());
        let sequence = settings.sequence.clone().or(usual);
        let by = match (&sequence, self.naming.hibernate) {
            (Some(_), _) => Strategy::Sequence,
            (None, true) => Strategy::Native,
            (None, false) => Strategy::Identity,
        };
        let definition = Rc::make_mut(&mut self.definitions[at]);
        definition.table = Some(table);
        definition.schema.clone_from(&settings.schema);
        definition.catalog.clone_from(&settings.catalog);
        for (field, name) in definition.fields.iter_mut().zip(columns) {
            field.column = vec![ColumnDef::Name(name)];
            if field.id {
                let name = sequence.clone();
                field.generated = Some(GeneratedDef { by: Some(by), name, ..Default::default() });
            }
        }
    }

    pub(super) fn find_revisions(&mut self) -> Option<Revisions> {
        let marked: Vec<_> =
            self.entity_ids().filter(|&it| self.definition(it).revision.is_some()).collect();
        let &entity = marked.first()?;
        for &other in &marked[1..] {
            let problem = format!("holds revisions, but so does `{}`", self.model[entity].name);
            self.entity_fault(other, problem);
        }
        self.revisions_in(entity).map_err(|problem| self.entity_fault(entity, problem)).ok()
    }

    fn revisions_in(&self, entity: EntityId) -> Result<Revisions, &'static str> {
        let model = &self.model;
        // Numbers that are reserved ahead would not rise from one process to the next.
        let number = model[entity].generator.as_ref().filter(|it| {
            let rises = match &it.source {
                Source::Counter(counter) => counter.ids_per_value() == 1,
                other => other.is_with_insert(),
            };
            rises && model[entity].id() == [it.attribute]
        });
        let number = number.ok_or(
            "holds revisions, so its id must be one integer from an identity column, or from a \
             sequence with no `block`",
        )?;
        let is_time = |&it: &AttributeId| {
            matches!(
                model[it].kind,
                AttributeKind::Basic(Type::Int64 | Type::Timestamp | Type::DateTime)
            ) && it != number.attribute
                && model.holder(it).is_none()
        };
        let path = self.definition(entity).revision.clone().and_then(|it| it.time);
        let time = path.and_then(|path| model.attribute_at(entity, &path)).filter(is_time).ok_or(
            "holds revisions, so `revision(time = ..)` must name a field of it that is an `i64` or \
             a timestamp",
        )?;
        Ok(Revisions { entity, number: number.attribute, time })
    }

    pub(super) fn add_changed_types(&mut self, revisions: Revisions) -> ChangedTypes {
        let mut table = Table::new(&self.audit_word(None, "REVCHANGES"));
        table.name.schema = self.settings.audit.schema.as_deref().map(Into::into);
        table.name.catalog = self.settings.audit.catalog.as_deref().map(Into::into);
        let table = self.add_table(table);
        let revision = self.add_revision_column(table, &self.audit_word(None, "REV"), revisions);
        let mut name = Column::new(&self.audit_word(None, "ENTITYNAME"), Type::Text);
        (name.nullable, name.size.length) = (true, Some(255));
        let name = self.push_column(table, name);
        self.refer_to_revisions(revision, revisions, self.settings.audit.cascade_delete);
        ChangedTypes { table, revision, name }
    }
}
