//! Builds in a scratch database what the migrations build.

use std::collections::BTreeSet;

use dormouse_driver::{Connection, Pool};
use dormouse_sql::Dialect;
use dormouse_sql::tree::Name;
use dormouse_sql::tree::ddl::{Ddl, Schema};

use super::aliases::{Aliases, qualifiers};
use super::error::{Error, Result};
use super::guard::Guard;
use super::scratch::Scratch;
use super::server::{self, Databases, Server};
use super::source::Script;
use super::statement::{Statement, words};
use super::turn::own_connection;
use super::{Progress, Runner, ask};
use crate::diff::Alteration;
use crate::inspect::inspect;

/// A scratch database in which the migrations have run.
pub(super) struct Replay {
    pub(super) pool: Pool,
    pub(super) scripts: Vec<Script>,
    pub(super) aliases: Aliases,
    /// Its schemas, other than the connection's own.
    namespaces: Vec<Name>,
    /// Needed only where a statement could reach a real database.
    guard: Option<Guard>,
}

/// The schemas that the scripts speak of, in lower case.
#[derive(Default)]
struct Mentions {
    /// Some may be tables or aliases.
    named: BTreeSet<String>,
    created: BTreeSet<String>,
}

impl Replay {
    /// Runs the up scripts in `scratch`, which is first given the schemas that they and `wanted`
    /// take for granted.
    pub(super) async fn run(
        runner: &Runner,
        scratch: &mut Scratch,
        wanted: &Schema,
    ) -> Result<Self> {
        let (pool, dialect) = (scratch.pool.clone(), scratch.pool.dialect());
        let scripts =
            runner.scripts.iter().map(|it| it.up.parse(dialect)).collect::<Result<_>>()?;
        let mut replay = Self {
            pool,
            scripts,
            aliases: Aliases::default(),
            namespaces: Vec::new(),
            guard: None,
        };
        replay.lay_out(&runner.pool, scratch, wanted).await?;
        for script in &replay.scripts {
            runner.settings.report(Progress::Replaying { file: &script.file });
            replay.play(script).await?;
        }
        if shared_databases(dialect).is_none() {
            let (mut connection, server) = (replay.pool.acquire().await?, Server::of(dialect));
            let own = server.own_namespace(&mut connection).await?;
            let names = ask::column(&mut connection, server.namespaces).await?;
            replay.namespaces = names.into_iter().filter(|it| *it != own).map(Name::from).collect();
        }
        Ok(replay)
    }

    /// What it has.
    pub(super) async fn inspect(&self) -> Result<Schema> {
        Ok(inspect(&mut self.pool.acquire().await?, &self.namespaces).await?)
    }

    /// Runs a statement, unless it adds nothing to the schema, or would act outside this database.
    pub(super) async fn execute(
        &self,
        connection: &mut Connection,
        statement: &Statement,
    ) -> Result<()> {
        let dialect = connection.dialect();
        let is_about_database = shared_databases(dialect).is_some()
            && (matches!(statement.head(), [_, "schema", ..] | [_, "or", "replace", "schema"])
                || statement.is_about_event());
        if statement.head()[0] == "attach" {
            return Err(Error::Refused("`ATTACH` would reach outside it".to_owned()));
        }
        if statement.only_changes_rows() || statement.reaches_server() || is_about_database {
            return Ok(());
        }
        let sql = self.aliases.redirect(&statement.sql, dialect);
        if let Some(guard) = &self.guard {
            guard.admit(connection, &sql).await?;
        }
        Ok(connection.execute_text(&sql).await?)
    }

    async fn play(&self, script: &Script) -> Result<()> {
        let mut connection = own_connection(&self.pool).await?;
        if !script.is_atomic {
            return self.execute_all(&mut connection, script).await;
        }
        let mut alteration = Alteration::begin(&mut connection).await?;
        self.execute_all(alteration.connection(), script).await?;
        Ok(alteration.commit().await?)
    }

    async fn execute_all(&self, connection: &mut Connection, script: &Script) -> Result<()> {
        for statement in &script.statements {
            self.execute(connection, statement).await.map_err(|error| {
                let Script { file, .. } = script;
                let place =
                    format!("`{file}` failed on line {} in the scratch database", statement.line);
                error.at(&place).noting(&format!("in: {}", statement.excerpt()))
            })?;
        }
        Ok(())
    }

    async fn lay_out(&mut self, live: &Pool, scratch: &mut Scratch, wanted: &Schema) -> Result<()> {
        let (dialect, server) = (live.dialect(), Server::of(live.dialect()));
        if !dialect.capabilities().create_schema {
            return Ok(());
        }
        let (live_own, mut known) = {
            let mut connection = live.acquire().await?;
            let own = server.own_namespace(&mut connection).await?;
            (own, ask::column(&mut connection, server.namespaces).await?)
        };
        let mut connection = self.pool.acquire().await?;
        let existing = ask::column(&mut connection, server.namespaces).await?;
        let Mentions { named, created } = Mentions::of(&self.scripts, dialect);
        known.extend(existing.iter().cloned());
        known.retain(|name| named.contains(&name.to_lowercase()));
        let names = wanted
            .tables
            .iter()
            .map(|it| &it.name)
            .chain(wanted.sequences.iter().map(|it| &it.name));
        known.extend(names.filter_map(|name| dialect.schema_of(name)).map(ToString::to_string));
        // One that the entities are to create is left out, so that it is found to be missing.
        known.retain(|name| {
            named.contains(&name.to_lowercase())
                || !wanted.namespaces.iter().any(|it| **it == **name)
        });

        let Some(databases) = shared_databases(dialect) else {
            known.retain(|name| !created.contains(&name.to_lowercase()));
            for name in known.iter().chain([&live_own]).filter(|it| !existing.contains(it)) {
                connection.execute_text(&dialect.render_ddl(Ddl::CreateNamespace(name))).await?;
            }
            return Ok(());
        };
        let own = server.own_namespace(&mut connection).await?;
        self.aliases.add(live_own, own.clone());
        drop(connection);
        for name in known.into_iter().chain(created) {
            if self.aliases.of(&name).is_none() {
                let stand_in = scratch.add_database(databases).await?;
                self.namespaces.push(stand_in.as_str().into());
                self.aliases.add(name, stand_in);
            }
        }
        let reachable: Vec<_> = existing.into_iter().filter(|name| *name != own).collect();
        self.guard = Guard::new(&reachable, &self.scripts);
        Ok(())
    }
}

impl Mentions {
    fn of(scripts: &[Script], dialect: Dialect) -> Self {
        let mut mentions = Self::default();
        let statements = scripts.iter().flat_map(|script| &script.statements);
        for statement in statements.filter(|it| !it.only_changes_rows()) {
            let words = words(&statement.sql, dialect);
            mentions.named.extend(qualifiers(&words).map(|word| word.name().to_owned()));
            if let ["create", "schema" | "database", ..] = statement.head() {
                let is_filler = |text: &str| ["if", "not", "exists"].contains(&text);
                let name = words.iter().skip(2).find(|word| !is_filler(&word.text));
                mentions.created.extend(name.map(|word| word.name().to_owned()));
            }
        }
        mentions
    }
}

/// How databases are managed, if a qualified name reaches from one into another.
fn shared_databases(dialect: Dialect) -> Option<&'static Databases> {
    match &Server::of(dialect).scratch {
        server::Scratch::Database(databases) if databases.are_namespaces => Some(databases),
        _ => None,
    }
}
