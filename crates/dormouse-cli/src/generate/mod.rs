//! `dormouse generate`: writes the Rust source of the entities of a database or of mapping files.
//!
//! A [`source`] gives a design, [`prepare`] makes it one that structs can have, [`rust`] writes
//! those, and [`folder`] saves them. What a step cannot carry over becomes a note, and never stops
//! the rest.

mod arguments;
mod design;
mod folder;
mod names;
mod prepare;
mod queries;
mod rust;
mod source;
#[cfg(test)]
mod tests;

use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish};

pub(crate) use self::arguments::Generate;
use self::rust::Code;
use crate::arguments::Style;
use crate::failure::{Failure, Result, note};
use crate::output::{Printer, printable};

pub(crate) async fn run(generate: Generate) -> Result<()> {
    let builder = generate.config.clone().builder(None)?;
    let progress = ProgressBar::new_spinner().with_finish(ProgressFinish::AndClear);
    progress.enable_steady_tick(Duration::from_millis(100));

    progress.set_message("Reading the schema");
    let mut design = source::read(builder, &generate).await?;
    progress.set_message(format!("Checking {} entities", design.entities.len()));
    let model = prepare::prepare(&mut design)?;
    queries::check(&mut design).await;
    progress.set_message(format!("Writing {} entities", design.entities.len()));
    let module = generate.out.file_name().unwrap_or_default().to_string_lossy();
    let code = rust::write(&design, &model, generate.flavour, &module);
    let written = match design.entities.len() {
        0 => Err(Failure::new("there is nothing to make an entity of")),
        _ => folder::write(&generate.out, &code.files, generate.force),
    };
    progress.finish_and_clear();

    design.notes.iter().chain(&code.notes).for_each(|it| warn(&it.text));
    written?;
    report(&generate, &code, design.entities.len())
}

fn report(generate: &Generate, code: &Code, entities: usize) -> Result<()> {
    for name in folder::stale(&generate.out, &code.files) {
        let path = generate.out.join(name);
        warn(&format!("`{}` is left from an earlier run, and is not used", path.display()));
    }
    let noun = if entities == 1 { "entity" } else { "entities" };
    let summary =
        format!("Wrote {entities} {noun} to {}. Cargo.toml needs:", generate.out.display());
    let lines = [summary, String::new()].into_iter().chain(code.dependencies.iter().cloned());
    Printer::new(Style::default()).lines(lines)
}

fn warn(text: &str) {
    note(&format!("warning: {}", printable(text)));
}
