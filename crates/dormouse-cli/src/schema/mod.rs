//! `dormouse schema`: prints, makes, checks and draws the tables of a mapping.

mod arguments;
mod diagram;
mod source;

use std::fs;
use std::path::Path;

use dormouse::schema::{Action, Difference, Script};
use dormouse::{Builder, Database, Product};

pub(crate) use self::arguments::Schema;
use self::arguments::{RunOptions, ScriptOptions, Task};
use self::source::Source;
use crate::arguments::Style;
use crate::connect::Application;
use crate::failure::{Failure, Result, note};
use crate::output::Printer;

pub(crate) async fn run(
    Schema { task, common }: Schema,
    application: Application<'_>,
) -> Result<()> {
    task.check_consent()?;
    let source = common.source(&task, application)?;
    match task {
        Task::Print { drop, drop_first, script } => {
            let action = if drop { Action::Drop } else { creation(drop_first) };
            let (statements, product) = source.script(action).await?;
            show(&statements, product, &script)
        }
        Task::Create { drop_first, imports, import_encoding, run, .. } => {
            let script = |path| import_encoding.iter().fold(Script::file(path), Script::encoding);
            let imports: Vec<_> = imports.iter().map(script).collect();
            export(source, creation(drop_first), &imports, &run).await
        }
        Task::Drop { run, .. } => export(source, Action::Drop, &[], &run).await,
        Task::Update { skip_unique_keys: false, run } => update(source, &run).await,
        Task::Update { skip_unique_keys: true, run } => {
            update(source.with(|builder| builder.update_unique_keys(false)), &run).await
        }
        Task::Validate { quiet } => {
            source.connect().await?.schema().validate().await?;
            printer().lines((!quiet).then_some("the database suits the mapping"))
        }
        Task::Diff { sql } => list(&source.connect().await?.schema().diff().await?, sql),
        Task::Diagram { output } => {
            emit(diagram::draw(&source.tables().await?).as_bytes(), output.as_deref())
        }
    }
}

impl Task {
    fn check_consent(&self) -> Result<()> {
        match self {
            Self::Drop { allow_data_loss: false, run }
            | Self::Create { drop_first: true, allow_data_loss: false, run, .. }
                if !run.dry_run =>
            {
                Err(Failure::usage(
                    "this drops the mapped tables with all their rows: give `--allow-data-loss` to \
                     do that, or `--dry-run` to see the SQL",
                ))
            }
            _ => Ok(()),
        }
    }
}

fn creation(drop_first: bool) -> Action {
    if drop_first { Action::DropAndCreate } else { Action::Create }
}

/// Shows the script of an action that needs no look at the database, and takes the action.
async fn export(
    source: Source,
    action: Action,
    imports: &[Script],
    options: &RunOptions,
) -> Result<()> {
    let source = source.with(|builder| {
        imports.iter().cloned().fold(options.apply(builder), Builder::import_script)
    });
    let show = |mut statements: Vec<String>, product: Product| -> Result<()> {
        for script in imports {
            statements.extend(script.statements(product)?);
        }
        options.show(&statements, product)
    };
    if options.dry_run {
        let (statements, product) = source.script(action).await?;
        return show(statements, product);
    }
    let database = source.connect().await?;
    show(database.schema().statements(action)?, database.product())?;
    take(&database, action).await
}

async fn update(source: Source, options: &RunOptions) -> Result<()> {
    let database = source.with(|builder| options.apply(builder)).connect().await?;
    options.show(&database.schema().update_statements().await?, database.product())?;
    if options.dry_run { Ok(()) } else { take(&database, Action::Update).await }
}

async fn take(database: &Database, action: Action) -> Result<()> {
    let report = database.schema().run(action).await?;
    report.failures().iter().for_each(|failure| note(&format!("warning: {failure}")));
    match report.failures().len() {
        0 => Ok(()),
        1 => Err(Failure::new("a statement failed")),
        count => Err(Failure::new(format!("{count} statements failed"))),
    }
}

impl RunOptions {
    fn apply(&self, builder: Builder) -> Builder {
        if self.keep_going { builder.halt_on_error(false) } else { builder }
    }

    fn show(&self, statements: &[String], product: Product) -> Result<()> {
        let is_wanted = !self.quiet || self.script.output.is_some();
        if is_wanted { show(statements, product, &self.script) } else { Ok(()) }
    }
}

fn show(statements: &[String], product: Product, options: &ScriptOptions) -> Result<()> {
    let mut script = Vec::new();
    options.format().write(product, statements, &mut script)?;
    emit(&script, options.output.as_deref())
}

fn emit(bytes: &[u8], file: Option<&Path>) -> Result<()> {
    let Some(file) = file else { return printer().document(&String::from_utf8_lossy(bytes)) };
    fs::write(file, bytes)
        .map_err(|error| Failure::new(format!("cannot write `{}`: {error}", file.display())))
}

fn list(differences: &[Difference], with_sql: bool) -> Result<()> {
    let mut printer = printer();
    for difference in differences {
        let warning = if difference.may_lose_data() { " (may lose data)" } else { "" };
        printer.lines([format!("{difference}{warning}")])?;
        printer.lines(difference.note().map(|note| format!("    note: {note}")))?;
        for sql in difference.statements().iter().filter(|_| with_sql) {
            printer.lines(format!("{sql};").lines().map(|line| format!("    {line}")))?;
        }
    }
    match differences.len() {
        0 => printer.text("no differences"),
        1 => Err(Failure::new("the database differs from the mapping in 1 way")),
        count => {
            Err(Failure::new(format!("the database differs from the mapping in {count} ways")))
        }
    }
}

fn printer() -> Printer {
    Printer::new(Style::default())
}
