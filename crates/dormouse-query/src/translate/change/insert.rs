//! `insert`

use dormouse_hql::Parameter;
use dormouse_model::{
    ColumnId, Kind, Presence, Source, TableId, TableSource, Tag, Verb, Versioning,
};
use dormouse_sql::tree::{self, Alias, Param, WriteKind};
use dormouse_sql::{Type, Value};

use super::assign::Slot;
use super::links::Dangling;
use super::rows::{append, each_row};
use super::{Target, Ways, given_twice};
use crate::error::{QueryError, Result, reject};
use crate::translate::{Sql, Translator};
use crate::{Filled, Staged, Step, Supplied, Test};

type Insert = dormouse_hql::Insert<Parameter>;

impl<'m> Translator<'m> {
    pub(super) fn insert(&mut self, target: &mut Target<'_>, insert: &Insert) -> Result<Ways> {
        let (model, kind) = (self.model, self.concrete(target)?);
        let slots = self.inserted_slots(target, insert)?;
        let mut columns: Vec<_> = slots.iter().flat_map(Slot::written).collect();
        let (mut rows, mut lookups) = self.new_rows(&slots, &insert.rows)?;
        for (column, value) in self.implied_values(target, kind, &columns)? {
            columns.push(column);
            append(&mut rows, &value);
        }
        let counted = self.counted_id(target, &columns)?;
        let filled = counted.map(|column| {
            append(&mut rows, &Sql::Integer(0));
            columns.push(column);
            (columns.len() - 1, Filled::Id)
        });
        let with = self.close()?.with;

        let steps = self.inserts(target, kind, &columns);
        let (alias, conflict) = match (&insert.conflict, &steps[..]) {
            (None, _) => (Alias(u32::MAX), None),
            (Some(conflict), [_]) => {
                let (alias, conflict, own) = self.conflict(target, conflict, &columns)?;
                lookups.iter_mut().for_each(|row| row.extend(own.clone()));
                (alias, Some(conflict))
            }
            (Some(_), _) => {
                let name = self.name_of(target.typed);
                let message =
                    format!("a new {name} has rows in several tables, so no `on conflict`");
                return Err(QueryError::new(message));
            }
        };
        let mut types: Vec<_> = columns.iter().map(|&it| model[it].stored_type()).collect();
        let statement = |rows| {
            let columns = columns.iter().map(|&it| self.destination(it)).collect();
            let (write, conflict) = (&steps[0].write, conflict.clone());
            let insert = tree::Insert { columns, computed: write.computed.clone(), rows, conflict };
            let action = tree::Action::Insert(Box::new(insert));
            tree::Change { table: write.table.clone(), alias, action }
        };
        let dangling = (!lookups.iter().all(Dangling::is_empty)).then_some(types.len());
        let is_plain =
            steps.len() == 1 && filled.is_none() && dangling.is_none() && with.is_empty();
        let plain = is_plain.then(|| statement(rows.clone()));
        let upsert = conflict.is_some().then(|| {
            let row = types.iter().zip(target.next_argument()..);
            let row = row.map(|(&ty, index)| Sql::Param(Param { index, ty }));
            statement(tree::NewRows::Values(vec![row.collect()]))
        });
        let steps = if upsert.is_some() { Vec::new() } else { steps };
        if dangling.is_some() {
            types.push(Type::Int64);
            let rows = each_row(&mut rows).iter_mut();
            rows.zip(lookups).for_each(|(row, lookups)| row.push(lookups.into_value()));
        }
        let reads = self.reads(rows, &with);
        Ok((plain, Staged { reads, types, filled, dangling, steps, upsert, ..Staged::default() }))
    }

    /// The type that is made, if the entity has subtypes.
    fn concrete(&self, target: &Target<'_>) -> Result<Option<&'m Kind>> {
        let Some(hierarchy) = &self.model[target.typed.0].hierarchy else { return Ok(None) };
        let kind = hierarchy.kinds.iter().find(|kind| kind.variant == target.typed.1);
        let name = self.name_of(target.typed);
        let refusal = || QueryError::new(format!("{name} is abstract; insert one of its subtypes"));
        kind.map(Some).ok_or_else(refusal)
    }

    fn inserted_slots(&mut self, target: &Target<'_>, insert: &Insert) -> Result<Vec<Slot>> {
        self.push_scope();
        // This source only gives the attributes their meaning, and no row of it is read.
        let footprint = self.footprint.clone();
        let source = self.enter_as(target.typed, &target.change.target)?;
        self.footprint = footprint;
        let mut slots = Vec::<Slot>::new();
        for path in &insert.attributes {
            let slot = self.slot(source, path, Verb::Insert)?;
            let label = &self.model[slot.attribute].label;
            if !self.has_attribute(target.typed.1, slot.attribute) {
                let name = self.name_of(target.typed);
                return reject(
                    slot.span,
                    format!("a new {name} has no `{label}`; insert that subtype"),
                );
            }
            if slots.iter().flat_map(Slot::written).any(|it| slot.written().any(|own| own == it)) {
                return given_twice(slot.span, label);
            }
            slots.push(slot);
        }
        if slots.is_empty() {
            return Err(QueryError::new("an insert must name an attribute"));
        }
        self.close().map(|_| slots)
    }

    /// What a new entity has besides the columns `given`: its type, version, tenant and times.
    fn implied_values(
        &mut self,
        target: &mut Target<'_>,
        kind: Option<&Kind>,
        given: &[ColumnId],
    ) -> Result<Vec<(ColumnId, Sql)>> {
        let (model, entity, mut values) = (self.model, &self.model[target.typed.0], Vec::new());
        let is_due = |column: ColumnId| {
            model[column].is_stored() && model[column].rules.insertable && !given.contains(&column)
        };
        if let Some((hierarchy, kind)) = entity.hierarchy.as_ref().zip(kind)
            && is_due(hierarchy.column)
        {
            let (name, ty) = (self.name_of(target.typed), model[hierarchy.column].ty);
            let tag = match &kind.tag {
                Tag::Is(tag) => tag.clone(),
                Tag::Other if ty == Type::Text => Value::Text(name.to_owned()),
                Tag::Other => {
                    return Err(QueryError::new(format!("{name} has no discriminator of its own")));
                }
            };
            values.push((hierarchy.column, Sql::Literal(tag, ty)));
        }
        if let Some((attribute, column)) = entity.version.filter(|&(_, column)| is_due(column)) {
            let (peer, ty) = (self.peer_for(column), model[column].ty);
            let first = match entity.versioning {
                Versioning::Counter => Sql::Literal(Value::Int(0), ty),
                Versioning::Clock(_) => self.supply(target, Supplied::VersionTime(ty), peer)?,
                Versioning::Custom(next) => {
                    self.supply(target, Supplied::FirstVersion(attribute, next), peer)?
                }
            };
            values.push((column, first));
        }
        if let Some(marker) = model.marker(target.typed.0).filter(|it| is_due(it.column)) {
            values.push((marker.column, Sql::Literal(marker.by.live(), model[marker.column].ty)));
        }
        if let Some((attribute, column)) = entity.tenant.filter(|&(_, column)| is_due(column)) {
            let label = &model[attribute].label;
            let missing =
                || QueryError::new(format!("for all tenants, an insert must give `{label}`"));
            values.push((column, self.tenant(column).ok_or_else(missing)?));
        }
        for generator in &entity.generated {
            let attribute = &model[generator.attribute];
            let column = attribute.columns[0];
            match generator.source {
                _ if !is_due(column)
                    || !self.has_attribute(target.typed.1, generator.attribute) => {}
                Source::Database | Source::Sql(_) => {}
                Source::Clock => {
                    let now = Supplied::Now(model[column].ty);
                    values.push((column, self.supply(target, now, self.peer_for(column))?));
                }
                _ => return Err(not_generated(&attribute.label)),
            }
        }
        Ok(values)
    }

    /// The column that takes its ids from a sequence. Fails if a part of the id comes from nowhere.
    fn counted_id(&self, target: &Target<'_>, given: &[ColumnId]) -> Result<Option<ColumnId>> {
        let (model, entity, mut counted) = (self.model, &self.model[target.typed.0], None);
        for &column in entity.key().iter().filter(|column| !given.contains(column)) {
            let label = model[column].attribute.map_or(&entity.name, |it| &model[it].label);
            let generator =
                entity.generator.as_ref().filter(|it| model[it.attribute].columns == [column]);
            match generator.map(|generator| &generator.source) {
                Some(source) if source.is_with_insert() => {}
                Some(Source::Counter(it))
                    if it.row.as_ref().is_none_or(|it| it.segment.is_none()) =>
                {
                    counted = Some(column);
                }
                Some(_) => return Err(not_generated(label)),
                None => {
                    return Err(QueryError::new(format!("the insert must give the id `{label}`")));
                }
            }
        }
        Ok(counted)
    }

    /// An insert for each table that a new entity may have a row in, the main one first.
    fn inserts(&self, target: &Target<'_>, kind: Option<&Kind>, columns: &[ColumnId]) -> Vec<Step> {
        let (model, entity, mut steps) = (self.model, &self.model[target.typed.0], Vec::new());
        for &table in &entity.tables {
            let given = columns.iter().copied().zip(0..).filter(|(it, _)| it.table() == table);
            let given: Vec<_> = given.collect();
            let tests = match model[table].presence {
                _ if model[table].source == TableSource::Inverse => continue,
                Presence::Subtype(of) if !self.has_attribute(target.typed.1, of) => continue,
                Presence::Optional(_) if given.is_empty() => continue,
                Presence::Optional(_) => {
                    vec![Test::AnyValue(given.iter().map(|it| it.1).collect())]
                }
                Presence::Always | Presence::Subtype(_) => Vec::new(),
            };
            let mut step = self.keyed_write(WriteKind::Insert, table, &given, &[], tests);
            step.write.computed = self.computed(target, table, columns);
            if table == entity.main_table() {
                step.write.table =
                    model[kind.and_then(|it| it.table).unwrap_or(table)].name.clone();
            } else {
                for (&own, id) in model[table].primary_key.iter().zip(entity.key()) {
                    step.write.set.push(self.write_column(own));
                    step.values.push(columns.iter().position(|column| column == id));
                }
            }
            steps.push(step);
        }
        let main = &model[entity.main_table()];
        if let [first, _, ..] = &mut steps[..]
            && let Some(identity) = main.identity.filter(|it| !columns.contains(it))
        {
            let set = &first.write.set;
            let position = |&id: &ColumnId| set.iter().position(|it| it.name == model[id].name);
            first.write.found_by = main.found_by.iter().filter_map(position).collect();
            first.write.generated = Some(self.write_column(identity));
        }
        steps
    }

    /// The columns of `table` that a new entity fills with SQL of their own, unless they are `given`.
    fn computed(
        &self,
        target: &Target<'_>,
        table: TableId,
        given: &[ColumnId],
    ) -> Vec<(tree::Name, std::sync::Arc<str>)> {
        let others = self.model.columns_of(table).filter(|it| !given.contains(it));
        let others = others.map(|column| &self.model[column]);
        let own = others
            .filter(|it| it.attribute.is_none_or(|it| self.has_attribute(target.typed.1, it)));
        own.filter_map(|column| Some((column.name.clone(), column.computed.clone()?))).collect()
    }
}

fn not_generated(label: &str) -> QueryError {
    QueryError::new(format!(
        "the insert must give `{label}`, as its generator works only in a flush"
    ))
}
