//! Bulk statements that are ready to run, and the cache that finds them by their shape.

use std::sync::Arc;

use dormouse_driver::RowWriter;
use dormouse_hql::{Action, Change, Parameter, Span};
use dormouse_model::{EntityId, Model, TableId};
use dormouse_query::{
    Expected, Filled, Footprint, Need, Scope, Staged, Step, Supplied, Test, translate_change,
};
use dormouse_sql::{ChangeSql, Dialect, Statement, Type, Unsupported};

use crate::database::{Cache, Engine};
use crate::grants::Rights;
use crate::mapping::Recodings;
use crate::query::arguments::{Argument, Arguments, Unbound};
use crate::query::identities::Identities;
use crate::store::Store;
use crate::{Actions, Error, Result};

/// The plans by their shapes, each with the number of its arguments and its scope.
pub(crate) type ChangePlans = Cache<(Change<Parameter>, usize, Scope), ChangePlan>;

pub(crate) struct ChangePlan {
    pub(super) entity: EntityId,
    /// What it does to that entity.
    actions: Actions,
    /// Whether it takes rows away, and does not only mark them.
    purges: bool,
    pub(super) footprint: Footprint,
    pub(super) way: Way,
    /// The tables whose pending changes could affect it.
    pub(super) tables: Vec<TableId>,
    pub(super) supplied: Vec<Supplied>,
    pub(super) expected: Vec<Expected>,
    pub(super) inputs: Recodings,
    pub(super) needs: Vec<Need>,
}

pub(super) enum Way {
    Plain(ChangeSql),
    Staged(Box<Stages>),
}

/// A [`Staged`] change, as SQL.
pub(super) struct Stages {
    pub(super) locks: Vec<Statement>,
    pub(super) reads: Vec<Statement>,
    pub(super) types: Vec<Type>,
    pub(super) key: usize,
    pub(super) filled: Option<(usize, Filled)>,
    pub(super) dangling: Option<usize>,
    pub(super) writes: Vec<RowWrites>,
    pub(super) upsert: Option<ChangeSql>,
}

/// A [`Step`], as SQL.
pub(super) struct RowWrites {
    pub(super) writer: Arc<RowWriter>,
    pub(super) values: Vec<Option<usize>>,
    pub(super) tests: Vec<Test>,
}

impl Engine {
    /// The SQL of `change`, whose arguments need no session.
    pub(in crate::query) fn change_texts(&self, change: &Change<Argument>) -> Result<Vec<String>> {
        let (mut arguments, store) = (Arguments::new(self.pool.dialect()), Store::new());
        let ids = Identities::new(&store, &self.mapping);
        let shape = change.shape(|argument, usage| arguments.bind(argument, usage, &ids));
        let plan = self.plan_change(
            shape.map_err(Unbound::into_error)?,
            arguments.len(),
            Scope::default(),
        )?;
        Ok(plan.texts(self.pool.dialect()))
    }

    /// The plan of `change`, which has so many `arguments`.
    pub(super) fn plan_change(
        &self,
        change: Change<Parameter>,
        arguments: usize,
        scope: Scope,
    ) -> Result<Arc<ChangePlan>> {
        self.plans.changes.get_or_make((change, arguments, scope), |(change, _, scope)| {
            let dialect = self.pool.dialect();
            let translation = self.translating(scope, |it| translate_change(it, change, arguments));
            let translation = translation.map_err(Error::rejected)?;
            let way = match translation.plain.and_then(|it| dialect.render_change(&it).ok()) {
                Some(sql) => Way::Plain(sql),
                None => {
                    let stages = Stages::new(translation.staged, self).map_err(|lack| {
                        self.unsupported(&lack, likely_place(change), scope, |it| {
                            translate_change(it, change, arguments).err()
                        })
                    })?;
                    Way::Staged(Box::new(stages))
                }
            };
            let actions = actions_of(change);
            let marks = self.mapping.marker(translation.entity).is_some() && !scope.purges;
            Ok(ChangePlan {
                entity: translation.entity,
                actions,
                purges: actions == Actions::DELETE && !marks,
                footprint: translation.footprint,
                way,
                tables: translation.tables,
                supplied: translation.supplied,
                expected: translation.expected,
                inputs: Recodings(translation.inputs),
                needs: translation.needs,
            })
        })
    }
}

fn actions_of(change: &Change<Parameter>) -> Actions {
    match &change.action {
        Action::Update(_) => Actions::UPDATE,
        Action::Delete(_) => Actions::DELETE,
        Action::Insert(insert) => {
            match insert.conflict.as_ref().and_then(|it| it.update.as_ref()) {
                Some(_) => Actions::INSERT | Actions::UPDATE,
                None => Actions::INSERT,
            }
        }
    }
}

/// Where `change` has what a database lacks, if no one value of it has that.
fn likely_place(change: &Change<Parameter>) -> Span {
    let Action::Insert(insert) = &change.action else { return change.span };
    let update = insert.conflict.as_ref().and_then(|it| it.update.as_ref());
    update.map_or(change.span, |update| {
        let assignments =
            update.assignments.iter().map(|(path, value)| path.span().to(value.span()));
        assignments.chain(update.filter.iter().map(|it| it.span())).collect()
    })
}

impl ChangePlan {
    /// Fails unless `rights` cover all that it does.
    pub(super) fn check_granted(&self, model: &Model, rights: &Rights) -> Result<()> {
        match self.purges {
            true => rights.check_purge(model, self.entity)?,
            false => rights.check(model, self.entity, self.actions)?,
        }
        rights.check_footprint(model, &self.footprint)
    }

    /// The names of the tables that it may write.
    pub(super) fn written_tables(&self, model: &Model) -> Vec<String> {
        let own = model[self.entity].tables.iter().map(|&table| &model[table].name);
        let writes = match &self.way {
            Way::Plain(_) => &[][..],
            Way::Staged(stages) => &stages.writes[..],
        };
        let tables = own.chain(writes.iter().map(|it| &it.writer.write().table));
        tables.map(|table| table.name.to_string()).collect()
    }

    /// The statement that finds its rows.
    pub(super) fn first_statement(&self) -> Option<&Statement> {
        match &self.way {
            Way::Plain(sql) => Some(&sql.statement),
            Way::Staged(stages) => stages.reads.first(),
        }
    }

    /// The texts of its statements, with each write as it is for one row.
    fn texts(&self, dialect: Dialect) -> Vec<String> {
        let text = |statement: &Statement| statement.text().to_string();
        match &self.way {
            Way::Plain(sql) => vec![text(&sql.statement)],
            Way::Staged(stages) => {
                let upsert = stages.upsert.iter().map(|sql| &sql.statement);
                let own = stages.locks.iter().chain(&stages.reads).chain(upsert).map(text);
                let writes = stages.writes.iter().map(|it| it.writer.write());
                own.chain(writes.map(|write| write.sql_for_one_row(dialect))).collect()
            }
        }
    }
}

impl Stages {
    fn new(staged: Staged, engine: &Engine) -> Result<Self, Unsupported> {
        let dialect = engine.pool.dialect();
        let Staged { locks, reads, types, key, filled, dangling, steps, upsert, .. } = staged;
        // Where there is one lock, the first read takes it.
        let locks = locks.iter().filter(|_| !dialect.capabilities().single_writer);
        Ok(Self {
            locks: locks.map(|select| dialect.render(select)).collect::<Result<_, _>>()?,
            reads: reads.iter().map(|select| dialect.render(select)).collect::<Result<_, _>>()?,
            writes: steps.into_iter().map(|step| RowWrites::new(step, engine)).collect(),
            upsert: upsert.map(|change| dialect.render_change(&change)).transpose()?,
            types,
            key,
            filled,
            dangling,
        })
    }
}

impl RowWrites {
    fn new(step: Step, engine: &Engine) -> Self {
        let dialect = engine.pool.dialect();
        let Step { mut write, values, tests, .. } = step;
        write.set = write.set.into_iter().map(|it| dialect.rounding(&write.table, it)).collect();
        Self { writer: Arc::new(engine.row_writer(write)), values, tests }
    }
}
