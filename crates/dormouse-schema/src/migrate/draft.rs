//! Writes the files of a new migration.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use dormouse_driver::Pool;
use dormouse_sql::Dialect;
use dormouse_sql::tree::ddl::Schema;
use jiff::Timestamp;

use super::aliases::Aliases;
use super::compare::{Goal, Step};
use super::error::{Error, List, Result};
use super::files::{self, Direction, File, Group, LONGEST_NAME, file_name};
use super::{Runner, Settings};
use crate::diff::{Diff, Renames};
use crate::script::Layout;

/// A folder whose versions are all below this counts 1, 2, 3. Any other goes by the clock.
const FIRST_TIME: u64 = 1_000_000_000;

const DUMP_IT: &str = "Nothing was written. If the tables need routines, domains or extensions, make \
    the first migration with `pg_dump --schema-only` or `mysqldump --no-data --routines`, and run \
    this again.";

/// A migration that has yet to be saved.
#[derive(Debug)]
pub struct Draft {
    /// Its version.
    pub version: u64,
    /// What its up script does, a line for each step and each note.
    pub summary: Vec<String>,
    /// The name and text of each file.
    files: Vec<(String, String)>,
}

impl Draft {
    /// One with no statements, for every database, to follow `files`.
    ///
    /// # Errors
    ///
    /// If a file is misnamed, or `name` will not do.
    pub fn empty(name: &str, files: &[File]) -> Result<Self> {
        let (version, label) = next(&files::group(files)?, &slug(name)?)?;
        let file = |direction, text: &str| (file_name(&label, None, direction), text.to_owned());
        let files = vec![
            file(
                Direction::Up,
                "-- The statements of this migration, each ending in a semicolon.\n",
            ),
            file(
                Direction::Down,
                "-- The statements that undo it. Delete this file if none can.\n",
            ),
        ];
        Ok(Self { version, summary: Vec::new(), files })
    }

    /// The one that takes what `files` build to `goal`, unless they reach it already.
    ///
    /// If the last of them has this `name` but no script for this database, it is that script.
    ///
    /// # Errors
    ///
    /// If a step may lose data and there is no consent, or the files cannot be replayed.
    pub async fn towards(
        goal: Goal,
        name: &str,
        pool: Pool,
        files: &[File],
        settings: Settings,
    ) -> Result<Option<Self>> {
        let (name, dialect, mut groups) = (slug(name)?, pool.dialect(), files::group(files)?);
        let unwritten =
            groups.pop_if(|last| last.name == name && !last.is_written_for(dialect.server()));
        let runner = Runner::of_groups(pool, &groups, settings)?;
        let comparison = runner.compare(Some(goal)).await?;
        let (version, label) = match unwritten {
            Some(group) => (group.version, group.label()),
            None if comparison.up.is_empty() => return Ok(None),
            None => next(&groups, &name)?,
        };
        let losses = comparison.up.iter().filter(|step| step.may_lose_data).map(Step::summary);
        let losses: Vec<_> = losses.collect();
        if !losses.is_empty() && !runner.settings.allows_data_loss {
            return Err(Error::Refused(format!(
                "nothing was written, as these steps may lose data:{}\nKeep the data of what was \
                 renamed with `#[orm(renamed_from = \"old\")]` or `--rename`, or consent with \
                 `--allow-data-loss`.",
                List(&losses),
            )));
        }
        let heading = format!("Written by `dormouse migrate new` for {}.", dialect.server());
        let file = |direction, heading: &str, steps: &[Step]| {
            (file_name(&label, Some(dialect.server()), direction), script(heading, steps, dialect))
        };
        let files = vec![
            file(
                Direction::Up,
                &format!("{heading} Edit it only until it is applied."),
                &comparison.up,
            ),
            file(Direction::Down, &format!("{heading} It restores no data."), &comparison.down),
        ];
        Ok(Some(Self {
            version,
            summary: comparison.up.iter().map(Step::summary).collect(),
            files,
        }))
    }

    /// Writes its files in `folder`, which is made if need be, and gives their paths.
    ///
    /// # Errors
    ///
    /// If one cannot be written, or exists. None of them is then left.
    pub fn save(&self, folder: &Path) -> Result<Vec<PathBuf>> {
        let mut saved = Vec::new();
        for (name, text) in &self.files {
            let path = folder.join(name);
            let mut save = || -> io::Result<()> {
                fs::create_dir_all(folder)?;
                let mut file = fs::File::create_new(&path)?;
                saved.push(path.clone());
                file.write_all(text.as_bytes())
            };
            if let Err(error) = save() {
                saved.iter().for_each(|path| drop(fs::remove_file(path)));
                return Err(Error::Failed(
                    format!("cannot write `{}`: {error}", path.display()),
                    None,
                ));
            }
        }
        Ok(saved)
    }
}

impl Runner {
    /// A first migration, which builds what the database has.
    ///
    /// # Errors
    ///
    /// If the database has a history or no tables, or the migration cannot be replayed.
    pub async fn draft_baseline(&self) -> Result<Draft> {
        let (dialect, mut turn) = (self.pool.dialect(), self.turn().await?);
        turn.leave_transaction(&self.pool).await?;
        let found = self.adoptable(&mut turn).await?;
        drop(turn);
        let diff = Diff::between(&Schema::default(), &found, &Renames::default(), dialect)?;
        let steps = Step::all(&diff.changes(), &Aliases::default(), dialect);
        let (version, label) = next(&[], "baseline")?;
        let heading =
            "Written by `dormouse migrate baseline`: what the database had, with no rows.";
        let file = (
            file_name(&label, Some(dialect.server()), Direction::Up),
            script(heading, &steps, dialect),
        );
        let trial = [File { name: file.0.clone(), bytes: file.1.clone().into_bytes().into() }];
        let trial = Self::new(self.pool.clone(), &trial, self.settings.clone())?;
        trial.compare(None).await.map_err(|error| error.noting(DUMP_IT))?;
        Ok(Draft { version, summary: Vec::new(), files: vec![file] })
    }
}

impl Step {
    pub(super) fn summary(&self) -> String {
        let note = self.note.as_ref().map(|note| format!(" ({note})")).unwrap_or_default();
        format!("{}{note}", self.description)
    }
}

fn script(heading: &str, steps: &[Step], dialect: Dialect) -> String {
    // A name may hold a line end, which would end the comment.
    let comment = |text: &str| format!("-- {}\n", text.replace(char::is_control, " "));
    let mut script = comment(heading);
    for Step { description, note, may_lose_data, statements } in steps {
        let warning = if *may_lose_data { "MAY LOSE DATA: " } else { "" };
        script.extend(["\n", &comment(&format!("{warning}{description}"))]);
        script.extend(note.as_deref().map(comment));
        script
            .extend(statements.iter().map(|sql| dialect.write_statement(sql, &Layout::default())));
    }
    script
}

/// `name`, as a part of a file's name on any system.
fn slug(name: &str) -> Result<String> {
    let words = name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    let slug = words.collect::<Vec<_>>().join("_").to_lowercase();
    if (1..=LONGEST_NAME).contains(&slug.len()) {
        return Ok(slug);
    }
    Err(Error::Refused(format!(
        "a migration needs a name of 1 to {LONGEST_NAME} letters and digits"
    )))
}

/// The version that follows `groups`, and the start of its files' names.
fn next(groups: &[Group<'_>], name: &str) -> Result<(u64, String)> {
    let now = Timestamp::now().strftime("%Y%m%d%H%M%S").to_string().parse().unwrap_or(FIRST_TIME);
    let (version, width) = match groups.last() {
        Some(last) if last.version < FIRST_TIME => (last.version + 1, last.digits.len()),
        last => (last.map_or(now, |last| now.max(last.version + 1)), 0),
    };
    if i64::try_from(version).is_err() {
        return Err(Error::Refused(
            "the last migration has the highest version there is".to_owned(),
        ));
    }
    Ok((version, format!("{version:0width$}_{name}")))
}
