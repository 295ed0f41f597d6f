//! `update`

use dormouse_hql::{Arithmetic, Comparison, Parameter};
use dormouse_model::{ColumnId, Presence, TableId, Verb, Versioning};
use dormouse_sql::tree::{self, Function, Unit, WriteKind};
use dormouse_sql::{Type, Value};

use super::links::Dangling;
use super::stage::Stages;
use super::{Target, Unjoined, Ways, given_twice};
use crate::error::{QueryError, Result, reject};
use crate::translate::expr::calculate;
use crate::translate::operand::Peer;
use crate::translate::scope::Clause;
use crate::translate::source::all;
use crate::translate::{SourceId, Sql, Translator};
use crate::{Filled, Staged, Supplied, Test};

pub(super) type Update = dormouse_hql::Update<Parameter>;

/// What an update gives the columns of the entities that it matches.
pub(super) struct Assigned {
    pub(super) values: Vec<(ColumnId, Sql)>,
    /// What makes a custom version of the last value, which is the old one.
    pub(super) version: Option<Filled>,
    pub(super) dangling: Dangling,
}

impl Translator<'_> {
    pub(super) fn update(&mut self, target: &mut Target<'_>, update: &Update) -> Result<Ways> {
        let source = self.enter_target(target)?;
        let assigned = self.assigned(target, source, update)?;
        self.assign(target, source, assigned)
    }

    /// Ends the innermost select, as the change that gives the rows of `source` their new values.
    pub(super) fn assign(
        &mut self,
        target: &Target<'_>,
        source: SourceId,
        assigned: Assigned,
    ) -> Result<Ways> {
        let Assigned { values, version, dangling } = assigned;
        let (model, entity) = (self.model, &self.model[target.typed.0]);
        let (main, is_union) = (entity.main_table(), self.is_union(target.typed.0));

        let is_plain = values.iter().all(|(column, _)| column.table() == main)
            && !is_union
            && version.is_none()
            && dangling.is_empty()
            && target.change.with.is_empty();
        let plain = is_plain.then(|| tree::Change {
            table: model[main].name.clone(),
            alias: self.main_alias(source),
            action: tree::Action::Update(self.plain_update(values.clone())),
        });

        let mut stages = self.stages(source);
        let set: Vec<_> = values.into_iter().map(|(it, value)| (it, stages.read(value))).collect();
        for &table in &entity.tables {
            let own: Vec<_> = set.iter().copied().filter(|(it, _)| it.table() == table).collect();
            match model[table].presence {
                _ if own.is_empty() => continue,
                _ if table == main && is_union => self.update_kinds(&mut stages, target, &own),
                Presence::Optional(_) => self.update_optional(&mut stages, table, &own),
                _ => stages.steps.push(self.row_write(WriteKind::Update, table, &own, Vec::new())),
            }
            stages.locked.extend((table != main).then_some(table));
        }
        let dangling = (!dangling.is_empty()).then(|| stages.read(dangling.into_value()));
        let mut staged = Staged { dangling, ..self.staged(stages)? };
        staged.filled = set.last().map(|&(_, position)| position).zip(version);
        for (column, position) in set {
            staged.types[position] = model[column].stored_type();
        }
        Ok((plain, staged))
    }

    /// Keeps the rows of the innermost select that `update` matches, and gives their new values.
    pub(super) fn assigned(
        &mut self,
        target: &mut Target<'_>,
        source: SourceId,
        update: &Update,
    ) -> Result<Assigned> {
        self.keep_matching(&update.filter)?;
        let (model, mut values) = (self.model, Vec::<(ColumnId, Sql)>::new());
        let mut dangling = Dangling::default();
        for (path, value) in &update.assignments {
            let mut slot = self.slot(source, path, Verb::Update)?;
            // A path in a value gives null where it leads nowhere, and drops no entity.
            let value = self.within(Clause::Join, |this| this.new_value(&mut slot, value))?;
            let mut own = Dangling::default();
            let stored = self.stored_values(&slot, value, &mut own)?;
            let owner = model.lineage(slot.attribute).find(|&it| model[it].variant.is_some());
            let owner = owner.filter(|&it| !self.has_attribute(target.typed.1, it));
            let has_it = owner.map(|subtype| self.is_variant(source, subtype));
            dangling.extend(has_it.iter().fold(own, Dangling::only_if));
            for (column, mut value) in slot.written().zip(stored) {
                if values.iter().any(|(known, _)| *known == column) {
                    return given_twice(slot.span, &model[slot.attribute].label);
                }
                if let Some(has_it) = &has_it {
                    let arms = vec![(has_it.clone(), value)];
                    value = Sql::Case { arms, otherwise: Some(self.column(source, column).into()) };
                }
                values.push((column, value));
            }
        }
        let mut assigned = Assigned { values, version: None, dangling };
        if update.versioned {
            self.raise_version(target, source, &mut assigned)?;
        }
        if assigned.values.is_empty() {
            return Err(QueryError::new("an update must set something"));
        }
        Ok(assigned)
    }

    /// The update of the first table of the innermost select.
    pub(super) fn plain_update(&mut self, values: Vec<(ColumnId, Sql)>) -> tree::Update {
        let spare = self.alias();
        let rows = Unjoined::new(self.select(), spare);
        let set = values.into_iter().map(|(it, value)| (self.destination(it), rows.value(value)));
        tree::Update { set: set.collect(), filter: rows.filter }
    }

    /// Adds the version that a flush would give.
    pub(super) fn raise_version(
        &mut self,
        target: &mut Target<'_>,
        source: SourceId,
        assigned: &mut Assigned,
    ) -> Result<()> {
        let (model, entity) = (self.model, &self.model[target.typed.0]);
        let Some((attribute, column)) = entity.version else {
            let message =
                format!("{} has no version, so it has no `update versioned`", entity.name);
            return reject(target.change.span, message);
        };
        if assigned.values.iter().any(|(known, _)| *known == column) {
            return given_twice(target.change.span, &model[attribute].label);
        }
        let (old, ty) = (self.column(source, column), model[column].stored_type());
        let compared =
            |how, other: &Sql| Sql::Compare(how, old.clone().into(), other.clone().into());
        let next = match entity.versioning {
            // The database raises a version of its own whenever its row is written.
            _ if !model[column].rules.updatable => old,
            Versioning::Counter => {
                let most = match ty {
                    Type::Int16 => i16::MAX.into(),
                    Type::Int32 => i32::MAX.into(),
                    _ => i64::MAX,
                };
                let number = |number| Sql::Literal(Value::Int(number), ty);
                let has_room = compared(Comparison::Less, &number(most));
                let arms = vec![(has_room, calculate(Arithmetic::Add, old, number(1)))];
                Sql::Case { arms, otherwise: Some(number(0).into()) }
            }
            Versioning::Clock(_) => {
                let time = Supplied::VersionTime(model[column].ty);
                let now = self.supply(target, time, self.peer_for(column))?;
                let tick = self.supply(target, Supplied::VersionTick, Peer::of(Type::Int64))?;
                let is_ahead = compared(Comparison::GreaterOrEqual, &now);
                let later = Sql::Function(Function::Shift(Unit::Microsecond), vec![old, tick]);
                Sql::Case { arms: vec![(is_ahead, later)], otherwise: Some(now.into()) }
            }
            Versioning::Custom(next) => {
                assigned.version = Some(Filled::NextVersion(attribute, next));
                old
            }
        };
        assigned.values.push((column, next));
        Ok(())
    }

    /// Each type's table gets those of the columns that it has.
    fn update_kinds(
        &mut self,
        stages: &mut Stages,
        target: &Target<'_>,
        set: &[(ColumnId, usize)],
    ) {
        for (kind, table) in self.kinds_with_tables(target.typed) {
            let own =
                |&(column, at): &(_, usize)| Some((self.model.column_like(table, column)?, at));
            let own: Vec<_> = set.iter().filter_map(own).collect();
            if !own.is_empty() {
                let tests = self.is_of_kind(stages, kind);
                stages.steps.push(self.row_write(WriteKind::Update, table, &own, tests));
                stages.locked.push(table);
            }
        }
    }

    /// As after a flush, an entity has a row in `table` just if it has a value to store there.
    fn update_optional(&mut self, stages: &mut Stages, table: TableId, set: &[(ColumnId, usize)]) {
        let (model, source) = (self.model, stages.source);
        let is_kept = |column: &ColumnId| {
            let is_set = set.iter().any(|(own, _)| own == column);
            model[*column].rules.is_written()
                && !is_set
                && !model[table].primary_key.contains(column)
        };
        let kept: Vec<_> = model.columns_of(table).filter(is_kept).collect();
        let has_no_other = all(self.columns(source, &kept).into_iter().map(Sql::is_null).collect());
        let mut values: Vec<_> = set.iter().map(|&(_, position)| position).collect();
        values.push(stages.read_test(&has_no_other.negated()));
        let row = vec![stages.read_test(&self.has_row(source, table))];

        let (has_row, has_value) = (Test::AnyValue(row.clone()), Test::AnyValue(values.clone()));
        stages.steps.extend([
            self.row_write(
                WriteKind::Delete,
                table,
                &[],
                vec![has_row.clone(), Test::NoValue(values)],
            ),
            self.row_write(WriteKind::Update, table, set, vec![has_row, has_value.clone()]),
            self.row_write(WriteKind::Insert, table, set, vec![Test::NoValue(row), has_value]),
        ]);
    }
}
