//! The actions that write files: `new`, and `baseline` where there are none yet.

use std::path::Path;

use dormouse_schema::diff::Renames;
use dormouse_schema::migrate::{Draft, File, read_folder};

use super::arguments::{New, Rename, Scratch};
use super::{Context, uninterrupted};
use crate::failure::{Failure, Result, note};

impl Context {
    pub(super) async fn write_new(&mut self, new: New) -> Result<()> {
        let (folder, files) = (self.folder(), self.files_on_disk()?);
        if new.empty {
            return self.save(&Draft::empty(&new.name, &files).map_err(Failure::new)?, &folder);
        }
        // What is embedded may be older than the folder, which may not be there yet.
        let migrations = self.migrations.clone().with_files(files);
        let migrator = new.scratch.apply(self.database().await?.migrator(migrations));
        let migrator = if new.allow_data_loss { migrator.allow_data_loss() } else { migrator };
        let rename = |renames: &mut Renames| {
            for Rename { table, old, new } in &new.renames {
                match table {
                    Some(table) => renames.column(table, old, new),
                    None => renames.table(old, new),
                }
            }
        };
        match uninterrupted(migrator.draft(&new.name, rename)).await? {
            Some(draft) => self.save(&draft, &folder),
            None => {
                self.say_if(true, "nothing written: the migrations build what the entities need")
            }
        }
    }

    pub(super) async fn baseline(&mut self, version: Option<u64>, scratch: Scratch) -> Result<()> {
        let (database, folder) = (self.database().await?, self.folder());
        let is_new = !self.is_embedded && !folder.exists();
        let migrations = self.migrations.clone();
        let mut migrator =
            database.migrator(if is_new { migrations.with_files(Vec::new()) } else { migrations });
        let version = match (version, migrator.status().await?.as_slice()) {
            (Some(version), _) => version,
            (None, [only]) => only.version(),
            (None, []) => {
                let draft = uninterrupted(scratch.apply(migrator).draft_baseline()).await?;
                self.save(&draft, &folder)?;
                migrator = database.migrator(self.migrations.clone().in_folder(folder));
                draft.version
            }
            (None, _) => {
                return Err(Failure::usage(
                    "say which is the last migration that the database already matches: \
                     `dormouse migrate baseline VERSION`",
                ));
            }
        };
        let baselined = migrator.baseline(version).await?;
        self.printer.lines(baselined.iter().map(|migration| format!("baselined {migration}")))?;
        note("note: `dormouse migrate check` tells whether the migrations build this database");
        Ok(())
    }

    /// The files of the folder, which the first migration makes.
    fn files_on_disk(&self) -> Result<Vec<File>> {
        match self.folder() {
            folder if folder.exists() => read_folder(&folder).map_err(Failure::new),
            folder if self.is_embedded => Err(Failure::usage(format!(
                "the application's migrations are not at `{}` from here: give `--dir`",
                folder.display(),
            ))),
            _ => Ok(Vec::new()),
        }
    }

    fn save(&mut self, draft: &Draft, folder: &Path) -> Result<()> {
        self.meter.clear();
        let paths = draft.save(folder).map_err(Failure::new)?;
        self.printer.lines(draft.summary.iter().map(|step| format!("- {step}")))?;
        self.printer.lines(paths.iter().map(|path| format!("wrote {}", path.display())))
    }
}
