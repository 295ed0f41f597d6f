//! Finds where the entities, the migrations and the database disagree.

use std::collections::{BTreeMap, BTreeSet};

use dormouse_sql::tree::Name;
use dormouse_sql::tree::ddl::Schema;

use super::compare::{Comparison, Goal, Step};
use super::error::{List, Result};
use super::kept::keep;
use super::statement::texts;
use super::{Migration, Runner, State};
use crate::diff::{Diff, Renames};
use crate::inspect::inspect;

impl Runner {
    /// Says in words each way in which they disagree, if there is any.
    ///
    /// # Errors
    ///
    /// If the database cannot be read, or the migrations cannot be replayed.
    pub async fn drift(&self, goal: Option<Goal>) -> Result<Option<String>> {
        let unsettled: Vec<_> = self.status().await?.iter().filter_map(unsettled).collect();
        let comparison = self.compare(goal).await?;
        let lacking = comparison.up.iter().map(Step::summary).collect();
        // Unless all have run as they are, the database is not meant to be what they build.
        let strayed =
            if unsettled.is_empty() { self.strayed(comparison).await? } else { Vec::new() };
        let parts: [(_, Vec<_>); 3] = [
            ("the entities need a new migration, to:", lacking),
            ("the database is not up to date with the migrations:", unsettled),
            ("the database was changed outside the migrations, and to match them must:", strayed),
        ];
        let parts = parts.iter().filter(|(_, items)| !items.is_empty());
        let parts: Vec<_> =
            parts.map(|(heading, items)| format!("{heading}{}", List(items))).collect();
        Ok((!parts.is_empty()).then(|| parts.join("\n")))
    }

    /// The steps that would make the database what the migrations build.
    async fn strayed(
        &self,
        Comparison { mut built, aliases, kept, .. }: Comparison,
    ) -> Result<Vec<String>> {
        let dialect = self.pool.dialect();
        let names =
            built.tables.iter().map(|it| &it.name).chain(built.views.iter().map(|it| &it.name));
        let names = names.chain(built.sequences.iter().map(|it| &it.name));
        let used: BTreeSet<_> = names.filter_map(|name| dialect.schema_of(name)).collect();
        let used: Vec<Name> =
            used.into_iter().map(|name| aliases.restore(name, dialect).into()).collect();
        let mut live = self.without_history(inspect(&mut self.pool.acquire().await?, &used).await?);
        aliases.relocate(&mut live, dialect);
        built.namespaces.clear();
        keep(&mut built, &live, &kept);

        let mut diff = Diff::between(&live, &built, &Renames::default(), dialect)?;
        // The missing views are listed below, with all else that is known only as SQL.
        diff.take_auxiliaries();
        let mut steps: Vec<_> =
            diff.changes().iter().map(|it| it.description().to_owned()).collect();
        let (has, needs) = (verbatim(&live), verbatim(&built));
        let words = |sql: &str| texts(&aliases.restore(sql, dialect), dialect);
        for (title, sql) in &needs {
            match has.get(title) {
                None => steps.push(format!("create {title}")),
                Some(found) if words(found) != words(sql) => steps.push(format!("restore {title}")),
                Some(_) => {}
            }
        }
        let is_kept = |title: &str| kept.iter().any(|name| title.contains(&format!("`{name}`")));
        let surplus = has.keys().filter(|title| !needs.contains_key(*title) && !is_kept(title));
        steps.extend(surplus.map(|title| format!("drop {title}")));
        Ok(steps.iter().map(|step| aliases.restore(step, dialect)).collect())
    }
}

fn unsettled(migration: &Migration) -> Option<String> {
    match (migration.problem(), migration.state()) {
        (Some(problem), _) => Some(problem.to_owned()),
        (None, State::Applied | State::Baselined | State::Missing) => None,
        (None, state) => Some(format!("`{migration}` is {state}")),
    }
}

/// What is known only as SQL, by its title.
fn verbatim(schema: &Schema) -> BTreeMap<String, &str> {
    let views = schema.views.iter().map(|view| (format!("view `{}`", view.name), &*view.create));
    let tables = schema.tables.iter().map(|table| (&table.name, &table.attachments));
    let owners = tables.chain(schema.views.iter().map(|view| (&view.name, &view.attachments)));
    let attachments = owners.flat_map(|(owner, attachments)| {
        attachments.iter().map(move |it| {
            let kind = format!("{:?}", it.kind).to_lowercase();
            (format!("{kind} `{}` on `{owner}`", it.name), &*it.create)
        })
    });
    views.chain(attachments).collect()
}
