//! Works out the steps from what the migrations build to what the entities need.

use dormouse_sql::Dialect;
use dormouse_sql::tree::ddl::Schema;

use super::Runner;
use super::aliases::Aliases;
use super::auxiliary::{self, Due};
use super::error::{Error, Result};
use super::kept::keep;
use super::replay::Replay;
use super::scratch::Scratch;
use super::statement::Statement;
use crate::diff::{Change, Diff, Renames, Risk};
use crate::task;

/// What the entities need.
#[derive(Debug, Clone, Default)]
pub struct Goal {
    /// Their tables, and the mapping's auxiliary objects.
    pub schema: Schema,
    /// The tables and columns that have had other names.
    pub renames: Renames,
    /// The names of the mapped tables and sequences that are someone else's to make and change.
    pub foreign: Vec<String>,
}

/// One commented part of a script.
#[derive(Debug)]
pub(super) struct Step {
    pub(super) description: String,
    pub(super) note: Option<String>,
    pub(super) may_lose_data: bool,
    pub(super) statements: Vec<String>,
}

/// What the migrations build, and how that differs from a goal.
#[derive(Default)]
pub(super) struct Comparison {
    /// With the names of the stand-ins.
    pub(super) built: Schema,
    pub(super) aliases: Aliases,
    /// The names that scripts say to keep.
    pub(super) kept: Vec<String>,
    pub(super) up: Vec<Step>,
    pub(super) down: Vec<Step>,
}

impl Runner {
    /// Replays the migrations. The scratch database is removed even if the future is dropped.
    pub(super) async fn compare(&self, goal: Option<Goal>) -> Result<Comparison> {
        let runner = self.clone();
        task::to_the_end(async move {
            let mut scratch = Scratch::open(&runner.pool, &runner.settings).await?;
            let comparison = runner.compare_in(&mut scratch, goal).await;
            match (comparison, scratch.remove().await) {
                (Err(error), Err(also)) => Err(error.noting(&also.to_string())),
                (comparison, removal) => removal.and(comparison),
            }
        })
        .await
    }

    async fn compare_in(&self, scratch: &mut Scratch, goal: Option<Goal>) -> Result<Comparison> {
        let nothing = Schema::default();
        let replay =
            Replay::run(self, scratch, goal.as_ref().map_or(&nothing, |it| &it.schema)).await?;
        let built = self.without_history(replay.inspect().await?);
        let kept: Vec<_> = replay.scripts.iter().flat_map(|script| script.kept.clone()).collect();
        let (up, down) = match goal {
            Some(goal) => self.steps(&replay, &built, goal, &kept).await?,
            None => Default::default(),
        };
        Ok(Comparison { built, aliases: replay.aliases, kept, up, down })
    }

    async fn steps(
        &self,
        replay: &Replay,
        built: &Schema,
        Goal { schema: mut wanted, mut renames, foreign }: Goal,
        kept: &[String],
    ) -> Result<(Vec<Step>, Vec<Step>)> {
        let dialect = self.pool.dialect();
        let statements = replay.scripts.iter().flat_map(|script| &script.statements);
        let past: Vec<_> = statements.map(|statement| statement.sql.as_str()).collect();
        let mut objects = auxiliary::due(&wanted, &past, dialect);
        let found = match drop_replaced(&mut objects, replay).await? {
            true => self.without_history(replay.inspect().await?),
            false => built.clone(),
        };
        replay.aliases.relocate(&mut wanted, dialect);
        renames.tables_mut().for_each(|name| replay.aliases.relocate_name(name, dialect));
        renames.requalify(|database| replay.aliases.of(database));
        keep(&mut wanted, &found, &[kept, &foreign].concat());
        let diff =
            Diff::against(&mut replay.pool.acquire().await?, &found, &wanted, &renames).await;
        let mut diff = diff.map_err(|error| replay.aliases.restore_in(error, dialect))?;
        let missing = diff.take_auxiliaries();
        objects.retain(|due| !due.is_constraint(dialect) || missing.contains(&due.object));
        let steps = |changes: Vec<Change>| Step::all(&changes, &replay.aliases, dialect);

        let drop = |due: &Due| Step::of_object("drop", due, &due.object.drop, dialect);
        let create = |due: &Due| Step::of_object("create", due, &due.object.create, dialect);
        let replaced = || objects.iter().filter(|due| due.replaces.is_some());
        let mut up: Vec<_> = replaced().rev().filter_map(drop).collect();
        up.extend(steps(diff.changes()));
        up.extend(objects.iter().filter_map(create));
        // Changing a table may make an object again in other words, which would pass for an old one.
        let planned = up.iter().flat_map(|step| &step.statements).map(String::as_str);
        let mut remade = auxiliary::due(&wanted, &[past, planned.collect()].concat(), dialect);
        remade.retain(|due| due.replaces.is_some() && due.object.can_drop());
        up.extend(remade.iter().rev().filter_map(drop).chain(remade.iter().filter_map(create)));
        let mut down: Vec<_> = objects.iter().rev().filter_map(drop).collect();
        down.extend(steps(diff.reversal()));
        down.extend(
            replaced()
                .filter_map(|due| Step::of_object("restore", due, due.replaces.as_ref()?, dialect)),
        );
        Ok((up, down))
    }
}

/// Drops the old forms of `objects`, as the migration will first, and says whether there were any.
async fn drop_replaced(objects: &mut [Due], replay: &Replay) -> Result<bool> {
    let mut connection = replay.pool.acquire().await?;
    for due in
        objects.iter_mut().rev().filter(|due| due.replaces.is_some() && due.object.can_drop())
    {
        let statement = Statement::lone(&due.object.drop, replay.pool.dialect());
        match replay.execute(&mut connection, &statement).await {
            // It went with a table, or was another object of the same name.
            Err(error) if error.cause().is_some_and(dormouse_driver::Error::is_missing_object) => {
                due.replaces = None;
            }
            outcome => outcome.map_err(|error: Error| {
                error.at(&format!("the old {} cannot be dropped", due.title))
            })?,
        }
    }
    Ok(objects.iter().any(|due| due.replaces.is_some()))
}

impl Step {
    pub(super) fn all(changes: &[Change], aliases: &Aliases, dialect: Dialect) -> Vec<Self> {
        let restore = |text: &str| aliases.restore(text, dialect);
        let step = |change: &Change| Self {
            description: restore(change.description()),
            note: change.note().map(restore),
            may_lose_data: change.risk() == Risk::Destructive,
            statements: change.statements().iter().map(|sql| restore(sql)).collect(),
        };
        changes.iter().map(step).collect()
    }

    fn of_object(verb: &str, due: &Due, sql: &str, dialect: Dialect) -> Option<Self> {
        (!sql.trim().is_empty()).then(|| Self {
            description: format!("{verb} {}", due.title),
            note: None,
            may_lose_data: verb == "drop" && Statement::lone(sql, dialect).may_lose_data(),
            statements: vec![sql.to_owned()],
        })
    }
}
