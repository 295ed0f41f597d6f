//! `dormouse explain`: shows the SQL of statements, and the database's plans. It runs none.

use dormouse::Session;
use dormouse::query::Hql;

use crate::arguments::{Explain, Style};
use crate::connect::Application;
use crate::failure::Result;
use crate::output::Printer;
use crate::parameters::Parameters;

/// How much is shown of a statement.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Detail {
    Sql,
    Plan,
}

pub(crate) async fn run(explain: Explain, application: Application<'_>) -> Result<()> {
    let builder = explain.source.builder(application)?;
    let statements = Parameters::new(&explain.values)?.statements(&explain.statements)?;
    let mut session = builder.connect().await?.session();

    let (mut printer, count) = (Printer::new(Style::default()), statements.len());
    let detail = if explain.plan { Detail::Plan } else { Detail::Sql };
    for (index, statement) in statements.into_iter().enumerate() {
        let shown = show(statement, detail, &mut session, &mut printer).await;
        shown.map_err(|failure| failure.in_statement(index, count))?;
    }
    Ok(())
}

pub(crate) async fn show(
    statement: Hql,
    detail: Detail,
    session: &mut Session,
    printer: &mut Printer,
) -> Result<()> {
    let steps = statement.sql(session.database())?;
    printer.gap()?;
    steps.iter().try_for_each(|sql| printer.text(&format!("{sql};")))?;
    if detail == Detail::Plan {
        let plan = statement.explain(session).await?;
        printer.gap()?;
        printer.plan(&plan)?;
    }
    Ok(())
}
