//! `dormouse console`: runs statements as they are typed, or as a script on standard input has them.

mod command;
mod complete;
mod editor;
mod scan;
mod script;
mod shell;

use std::io::{self, IsTerminal};

use self::editor::Editor;
use self::script::Script;
use self::shell::{Flow, Shell};
use crate::arguments::Console;
use crate::connect::Application;
use crate::failure::{Failure, Result, note};
use crate::output::Printer;
use crate::parameters::Parameters;

pub(crate) async fn run(console: Console, application: Application<'_>) -> Result<()> {
    let builder = console.source.builder(application)?;
    let parameters = Parameters::new(&console.values)?;
    let session = builder.connect().await?.session();
    let mut shell = Shell::new(session, parameters, Printer::new(console.style));
    let outcome = match io::stdin().is_terminal() {
        true => converse(&mut shell).await,
        false => follow_script(&mut shell).await,
    };
    shell.abandon().await;
    outcome
}

/// Reads from a terminal. A failure is reported, and the console goes on.
async fn converse(shell: &mut Shell) -> Result<()> {
    let database = shell.database().clone();
    note(&format!(
        "Connected to {}. End a statement with `;`, or type `\\help`.",
        database.product()
    ));
    let mut editor = Editor::new(database)?;
    shell.shows_time = true;
    while let Some(input) = editor.read(shell.prompt())? {
        let outcome = tokio::select! {
            outcome = obey_all(shell, &input) => outcome,
            Ok(()) = tokio::signal::ctrl_c() => Err(Failure::new("cancelled")),
        };
        match outcome {
            Ok(Flow::Continue) => {}
            Ok(Flow::Quit) => break,
            Err(failure) => shell.recover(&failure).await,
        }
    }
    Ok(())
}

/// What is pasted into a terminal may have any number of commands and statements.
async fn obey_all(shell: &mut Shell, input: &str) -> Result<Flow> {
    let mut script = Script::new(input.as_bytes());
    while let Some(piece) = script.read()? {
        if shell.obey(&piece).await? == Flow::Quit {
            return Ok(Flow::Quit);
        }
    }
    Ok(Flow::Continue)
}

/// Reads from a file or a pipe, as far as the first failure.
async fn follow_script(shell: &mut Shell) -> Result<()> {
    let mut script = Script::new(io::stdin().lock());
    while let Some(input) = script.read()? {
        if shell.obey(&input).await.map_err(|it| it.in_line(script.line()))? == Flow::Quit {
            break;
        }
    }
    Ok(())
}
