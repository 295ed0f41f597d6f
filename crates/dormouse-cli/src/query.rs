//! `dormouse query`: runs statements in one transaction.

use dormouse::query::Hql;
use dormouse::{Session, TransactionOptions};

use crate::arguments::{Format, Query};
use crate::connect::Application;
use crate::failure::{Failure, Result};
use crate::output::{Printer, Rows};
use crate::parameters::Parameters;

pub(crate) async fn run(query: Query, application: Application<'_>) -> Result<()> {
    if query.style.raw && query.style.format != Format::Csv {
        return Err(Failure::usage("`--raw` is only for `--format csv`"));
    }
    let (builder, parameters) =
        (query.source.builder(application)?, Parameters::new(&query.values)?);
    let statements = parameters.statements(&query.statements)?;
    let mut session = builder.connect().await?.session();

    // On SQLite only a read-only transaction leaves other writers free.
    let only_reads = statements.iter().all(|it| it.is_select().unwrap_or(false));
    let options = TransactionOptions::new();
    session.begin_with(if only_reads { options.read_only() } else { options }).await?;

    let (mut printer, count) = (Printer::new(query.style), statements.len());
    for (index, statement) in statements.into_iter().enumerate() {
        if let Err(failure) = execute(statement, &mut session, &mut printer).await {
            // If this fails too, closing the connection does the same.
            let _ = session.rollback().await;
            return Err(failure.in_statement(index, count));
        }
    }
    Ok(if query.rollback { session.rollback().await } else { session.commit().await }?)
}

/// Runs one statement, and prints its result.
pub(crate) async fn execute(
    statement: Hql,
    session: &mut Session,
    printer: &mut Printer,
) -> Result<()> {
    // The entities of an earlier result would hide what has changed since.
    session.clear();
    if !statement.is_select()? {
        return printer.affected(statement.execute(session).await?);
    }
    let labels = statement.columns(session.database())?;
    let cursor = statement.stream(session).await?;
    printer.rows(Rows::new(labels, cursor, session)).await
}

#[cfg(all(test, feature = "sqlite"))]
mod tests {
    use clap::Parser;
    use dormouse::Builder;
    use dormouse::prelude::*;

    use crate::arguments::Command;

    #[derive(Entity)]
    struct Item {
        #[orm(id)]
        id: i64,
    }

    #[test]
    fn an_application_gives_the_command_its_structs() {
        let explains = |configure: fn(Builder) -> Builder| {
            let line = ["dormouse", "explain", "--url=sqlite::memory:", "from Item"];
            crate::dispatch(Command::parse_from(line), Some(Box::new(configure))).is_ok()
        };
        assert!(explains(|builder| builder.entity::<Item>()));
        assert!(!explains(|builder| builder));
    }
}
