//! What a console holds between inputs, and what each input does to it.

use std::time::Instant;

use dormouse::metamodel::{AttributeInfo, EntityInfo};
use dormouse::{Database, Session, TransactionStatus};

use super::command::{self, Command};
use super::scan;
use crate::failure::{Failure, Result, note};
use crate::output::Printer;
use crate::parameters::Parameters;
use crate::{explain, query};

pub(super) struct Shell {
    session: Session,
    parameters: Parameters,
    printer: Printer,
    pub(super) shows_time: bool,
    /// Whether a bulk statement has succeeded since the last commit or rollback.
    has_changes: bool,
}

#[derive(PartialEq, Eq)]
pub(super) enum Flow {
    Continue,
    Quit,
}

impl Shell {
    pub(super) fn new(session: Session, parameters: Parameters, printer: Printer) -> Self {
        Self { session, parameters, printer, shows_time: false, has_changes: false }
    }

    pub(super) fn database(&self) -> &Database {
        self.session.database()
    }

    pub(super) fn prompt(&mut self) -> &'static str {
        self.printer.reset();
        if self.has_changes { "hql*> " } else { "hql> " }
    }

    /// Carries out a command, or some statements as far as the first that fails.
    pub(super) async fn obey(&mut self, input: &str) -> Result<Flow> {
        if let Some(line) = input.trim_start().strip_prefix('\\') {
            return self.command(Command::parse(line)?).await;
        }
        let (ended, last) = scan::statements(input);
        for text in ended.into_iter().chain(last) {
            match text.trim_end().to_ascii_lowercase().as_str() {
                "commit" => self.commit().await?,
                "rollback" => self.rollback().await?,
                _ => self.statement(text).await?,
            }
        }
        Ok(Flow::Continue)
    }

    /// Reports `failure`, and leaves the console ready for more.
    pub(super) async fn recover(&mut self, failure: &Failure) {
        failure.report();
        if !self.has_changes || self.session.status() != TransactionStatus::Active {
            self.abandon().await;
        }
    }

    /// Rolls back, and says so if that undoes anything.
    pub(super) async fn abandon(&mut self) {
        let was_lost = self.has_changes;
        // If this fails, closing the connection does the same.
        let _ = self.rollback().await;
        if was_lost {
            note("The changes that were not committed have been rolled back.");
        }
    }

    async fn statement(&mut self, text: &str) -> Result<()> {
        let (statement, started) = (self.parameters.statement(text), Instant::now());
        let writes = !statement.is_select()?;
        self.guarded(async |session, printer| query::execute(statement, session, printer).await)
            .await?;
        self.has_changes |= writes;
        if self.shows_time {
            note(&format!("Time: {:.1} ms", started.elapsed().as_secs_f64() * 1000.0));
        }
        Ok(())
    }

    /// Does `work` so that its failure does not cost the changes before it.
    async fn guarded(
        &mut self,
        work: impl AsyncFnOnce(&mut Session, &mut Printer) -> Result<()>,
    ) -> Result<()> {
        let Self { session, printer, .. } = self;
        match self.has_changes {
            true => session.try_savepoint(async |session| work(session, printer).await).await,
            false => work(session, printer).await,
        }
    }

    async fn commit(&mut self) -> Result<()> {
        // Whatever comes of it, the error tells what has become of the changes.
        self.has_changes = false;
        Ok(self.session.commit().await?)
    }

    async fn rollback(&mut self) -> Result<()> {
        self.has_changes = false;
        Ok(self.session.rollback().await?)
    }

    async fn command(&mut self, command: Command<'_>) -> Result<Flow> {
        match command {
            Command::Set { name, json } => _ = self.parameters.set(name, json)?,
            Command::Unset(name) => self.parameters.unset(name)?,
            Command::Parameters => self.printer.lines(self.parameters.descriptions())?,
            Command::Commit => self.commit().await?,
            Command::Rollback => self.rollback().await?,
            Command::Explain { statement, detail } => {
                let statement = self.parameters.statement(statement);
                self.guarded(async |session, printer| {
                    explain::show(statement, detail, session, printer).await
                })
                .await?;
            }
            Command::Entities => {
                let mut names: Vec<_> =
                    self.session.database().entities().map(EntityInfo::name).collect();
                names.sort_unstable();
                self.printer.lines(names)?;
            }
            Command::Attributes(name) => {
                let entity = self.session.database().entities().find(|it| it.name() == name);
                let unknown = || format!("`{name}` is not an entity; `\\entities` lists them");
                let entity = entity.ok_or_else(|| Failure::new(unknown()))?;
                self.printer.lines(entity.attributes().map(description))?;
            }
            Command::Format(format) => self.printer.style.format = format,
            Command::Timing(is_on) => self.shows_time = is_on,
            Command::Help => self.printer.text(&command::help())?,
            Command::Quit => return Ok(Flow::Quit),
        }
        Ok(Flow::Continue)
    }
}

/// Such as `title`, `seller: User`, `bids: many Bid` or `home: (street, city)`.
fn description(attribute: AttributeInfo<'_>) -> String {
    let (name, many) = (attribute.name(), if attribute.is_collection() { "many " } else { "" });
    if let Some(target) = attribute.target() {
        return format!("{name}: {many}{}", target.name());
    }
    let parts: Vec<_> = attribute.attributes().map(AttributeInfo::name).collect();
    match (parts.as_slice(), attribute.is_collection()) {
        ([], false) => name.to_owned(),
        ([], true) => format!("{name}: many values"),
        _ => format!("{name}: {many}({})", parts.join(", ")),
    }
}

#[cfg(all(test, feature = "sqlite", feature = "postgres", feature = "mysql"))]
mod tests {
    use dormouse::hql;
    use dormouse_testkit::{Scratch, on_each_database};

    use super::*;
    use crate::arguments::{Format, Style};

    on_each_database!(a_statement_that_fails_undoes_only_itself);

    async fn a_statement_that_fails_undoes_only_itself(scratch: &Scratch) -> dormouse::Result<()> {
        let mapping = include_str!("../../tests/command/shop.hbm.xml");
        let database = Database::builder(scratch.url()).mapping_xml(mapping).connect().await?;
        database.schema().create().await?;
        let printer = Printer::new(Style { format: Format::Json, raw: false });
        let mut shell = Shell::new(database.session(), Parameters::default(), printer);
        let insert = |id| format!("insert Seller (id) values ({id});");
        assert!(shell.obey(&insert(1)).await.is_ok());
        let Err(failure) = shell.obey(&insert(1)).await else { panic!("the id is taken") };
        shell.recover(&failure).await;
        assert_eq!(shell.prompt(), "hql*> ");
        assert!(shell.obey(&(insert(2) + "commit;")).await.is_ok());
        let ids = hql("select id from Seller order by id");
        assert_eq!(ids.all::<i64>(&mut database.session()).await?, [1, 2]);
        Ok(())
    }
}
