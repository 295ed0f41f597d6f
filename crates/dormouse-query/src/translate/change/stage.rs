//! Puts together the stages of a change to stored entities.

use dormouse_model::{CandidateId, ColumnId, Kind, TableId, Tag};
use dormouse_sql::tree::{self, Contended, Direction, RowLock, Strength, WriteKind};

use crate::error::Result;
use crate::translate::place::only_if;
use crate::translate::{SourceId, Sql, Translator};
use crate::{Staged, Step, Test};

const LOCK: RowLock = RowLock { strength: Strength::Exclusive, contended: Contended::Wait };

/// The stages so far of a change to the entities of a source.
pub(super) struct Stages {
    pub(super) source: SourceId,
    /// What is read for each entity: its id, and then whatever the steps need.
    row: Vec<Sql>,
    key: usize,
    pub(super) steps: Vec<Step>,
    /// The tables, other than a stored main one, whose rows must not change between two stages.
    pub(super) locked: Vec<TableId>,
}

impl Stages {
    /// Reads `value` too, and gives its position in the row.
    pub(super) fn read(&mut self, value: Sql) -> usize {
        self.row.push(value);
        self.row.len() - 1
    }

    /// The same, unless it is read already.
    pub(super) fn read_once(&mut self, value: Sql) -> usize {
        self.row.iter().position(|known| *known == value).unwrap_or_else(|| self.read(value))
    }

    /// Reads whether `condition` holds, as a value or else a null.
    pub(super) fn read_test(&mut self, condition: &Sql) -> usize {
        self.row.extend(only_if(condition, vec![Sql::Integer(1)]));
        self.row.len() - 1
    }
}

impl Translator<'_> {
    pub(super) fn stages(&mut self, source: SourceId) -> Stages {
        let row = self.key(source, CandidateId::ID);
        Stages { source, key: row.len(), row, steps: Vec::new(), locked: Vec::new() }
    }

    /// A write to the row that `table` has for an entity, of the values at some positions.
    pub(super) fn row_write(
        &self,
        kind: WriteKind,
        table: TableId,
        set: &[(ColumnId, usize)],
        tests: Vec<Test>,
    ) -> Step {
        let key: Vec<_> = self.model[table].primary_key.iter().copied().zip(0..).collect();
        self.keyed_write(kind, table, set, &key, tests)
    }

    /// The same for the rows that have `key`.
    pub(super) fn keyed_write(
        &self,
        kind: WriteKind,
        table: TableId,
        set: &[(ColumnId, usize)],
        key: &[(ColumnId, usize)],
        tests: Vec<Test>,
    ) -> Step {
        let mut write = tree::Write::new(kind, self.model[table].name.clone());
        write.any_rows = kind != WriteKind::Insert;
        write.set = set.iter().chain(key).map(|&(column, _)| self.write_column(column)).collect();
        if write.any_rows {
            write.key = write.set.split_off(set.len());
        }
        Step { write, values: set.iter().chain(key).map(|&(_, at)| Some(at)).collect(), tests }
    }

    /// The test that an entity is from the table of `kind`.
    pub(super) fn is_of_kind(&mut self, stages: &mut Stages, kind: &Kind) -> Vec<Test> {
        let hierarchy = &self.model[self.source(stages.source).entity].hierarchy;
        let (Some(hierarchy), Tag::Is(tag)) = (hierarchy, &kind.tag) else { return Vec::new() };
        let own = self.column(stages.source, hierarchy.column);
        let tag = Sql::Literal(tag.clone(), own.ty());
        vec![Test::AnyValue(vec![stages.read_test(&own.equals(tag))])]
    }

    /// Ends the innermost select, as the one that reads the rows of `stages`.
    pub(super) fn staged(&mut self, stages: Stages) -> Result<Staged> {
        let Stages { source, row, key, steps, mut locked } = stages;
        let (entity, mut read) = (self.source(source).entity, self.close()?);
        let ids = tree::Select { columns: row[..key].to_vec(), ..read.clone() };
        if !self.is_union(entity) {
            read.lock = Some(LOCK);
            // A flush writes the main row first, so this order cannot deadlock with one.
            if !locked.is_empty() {
                locked.insert(0, self.model[entity].main_table());
            }
        }
        let locks = locked.into_iter().map(|table| self.lock_rows(table, &ids)).collect();
        read.order_by = ascending(&row[..key]);
        let types = row.iter().map(Sql::ty).collect();
        let reads = vec![tree::Select { columns: row, ..read }];
        Ok(Staged { locks, reads, types, key, steps, ..Staged::default() })
    }

    fn lock_rows(&mut self, table: TableId, ids: &tree::Select) -> tree::Select {
        let (model, alias) = (self.model, self.alias());
        let column = |&id: &ColumnId| Sql::Column {
            alias,
            name: model[id].name.clone(),
            ty: model[id].stored_type(),
        };
        let key: Vec<_> = model[table].primary_key.iter().map(column).collect();
        let from = tree::Source { table: tree::Table::Named(model[table].name.clone()), alias };
        tree::Select {
            order_by: ascending(&key),
            filter: vec![Sql::In(key, tree::List::Subquery(Box::new(ids.clone())))],
            lock: Some(LOCK),
            ..tree::Select::new(from)
        }
    }
}

fn ascending(keys: &[Sql]) -> Vec<tree::Order> {
    let direction = Direction::Ascending;
    keys.iter().map(|key| tree::Order { expr: key.clone(), direction, nulls: None }).collect()
}
