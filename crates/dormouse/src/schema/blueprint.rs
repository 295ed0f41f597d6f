//! What a mapping and its builder say of the schema. None of it needs a connection.

use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;
use std::sync::Arc;

use dormouse_model::Model;
use dormouse_sql::Dialect;
use dormouse_sql::tree::ddl::{self, Auxiliary};

use super::filter::Filter;
use super::script::Loaded;
use super::{Action, Format, Operation, Script, Source};
use crate::{Error, ErrorKind, Result};

/// What a builder adds to the schema that the mapping describes.
#[derive(Clone, Default)]
pub(crate) struct Extras {
    pub(crate) namespaces: bool,
    pub(crate) auxiliaries: Vec<Auxiliary>,
    pub(crate) action: Action,
    /// Whether connecting leaves out the action and the exports, as it does for the command.
    pub(crate) skips_start_up: bool,
    pub(crate) create: Recipe,
    pub(crate) drop: Recipe,
    pub(crate) imports: Vec<Script>,
    pub(crate) exports: Vec<Export>,
    pub(crate) carries_on: bool,
    pub(crate) skips_unique_keys: bool,
    pub(crate) filter: Option<Arc<Filter>>,
}

/// What the schema is created or dropped from.
#[derive(Clone, Default)]
pub(crate) struct Recipe {
    pub(crate) source: Option<Source>,
    pub(crate) script: Option<Script>,
}

/// A script to write.
#[derive(Clone)]
pub(crate) struct Export {
    pub(crate) action: Action,
    pub(crate) path: PathBuf,
    pub(crate) format: Format,
}

/// A part of an action.
pub(super) enum Step {
    Create(ddl::Schema),
    Drop(ddl::Schema),
    Run(Loaded),
}

#[derive(Clone, Copy)]
pub(crate) struct Blueprint<'a> {
    pub(crate) model: &'a Model,
    pub(crate) extras: &'a Extras,
    pub(crate) dialect: Dialect,
}

impl Blueprint<'_> {
    /// All that the mapping needs, whatever the filter says.
    pub(crate) fn whole(self) -> ddl::Schema {
        self.with_extras(dormouse_schema::describe(self.model))
    }

    /// What `operation` is to work on.
    pub(crate) fn part(self, operation: Operation) -> ddl::Schema {
        self.with_extras(self.filtered(operation, dormouse_schema::describe(self.model)))
    }

    fn with_extras(self, schema: ddl::Schema) -> ddl::Schema {
        let tables = schema.tables.iter().map(|it| &it.name);
        let names = tables
            .chain(schema.sequences.iter().map(|it| &it.name))
            .chain(schema.enumerations().into_iter().map(|it| &it.name))
            .filter(|_| self.extras.namespaces);
        let used: BTreeSet<_> =
            names.filter_map(|name| self.dialect.schema_of(name)).cloned().collect();
        let auxiliaries = self.extras.auxiliaries.clone();
        ddl::Schema { namespaces: used.into_iter().collect(), auxiliaries, ..schema }
    }

    /// The dropping and creating that `action` does, with its scripts read.
    pub(super) fn steps(self, action: Action) -> Result<Vec<Step>> {
        let mut steps = Vec::new();
        if action.drops() {
            let mapped = Step::Drop(self.part(Operation::Drop));
            steps.extend(self.extras.drop.steps("drop", mapped, self.dialect)?);
        }
        if action.creates() {
            let mapped = Step::Create(self.part(Operation::Create));
            steps.extend(self.extras.create.steps("create", mapped, self.dialect)?);
        }
        Ok(steps)
    }

    /// The script of `action`, for a database that cannot be asked what it has.
    pub(crate) fn statements(self, action: Action) -> Result<Vec<String>> {
        if matches!(action, Action::Validate | Action::Update) {
            let message = format!("`{action:?}` has no script, since it depends on the database");
            return Err(Error::new(ErrorKind::Configuration, message));
        }
        let statements = self.steps(action)?.into_iter().flat_map(|step| match step {
            Step::Create(schema) => dormouse_schema::create_statements(&schema, self.dialect),
            Step::Drop(schema) => self.dialect.drop_script(&schema),
            Step::Run(script) => script.statements.into_iter().map(|it| it.sql).collect(),
        });
        Ok(statements.collect())
    }

    /// Writes each file that is to be exported to, once all are known to be sound.
    pub(crate) fn export(self) -> Result<()> {
        let mut files: Vec<(&Export, Vec<String>)> = Vec::new();
        for export in &self.extras.exports {
            let statements = self.statements(export.action)?;
            match files.iter_mut().find(|(first, _)| first.path == export.path) {
                Some((first, earlier)) if first.format == export.format => {
                    earlier.extend(statements)
                }
                Some(_) => return Err(export.refuse("it is given two formats")),
                None => files.push((export, statements)),
            }
        }
        let encoded = files.iter().map(|(export, statements)| {
            let bytes = export.format.bytes(self.dialect, statements);
            Ok((*export, bytes.map_err(|error| export.refuse(&error.to_string()))?))
        });
        for (export, bytes) in encoded.collect::<Result<Vec<_>>>()? {
            fs::write(&export.path, bytes)
                .map_err(|error| export.refuse(&error.to_string()).caused_by(error))?;
        }
        Ok(())
    }
}

impl Recipe {
    fn steps(&self, verb: &str, mapped: Step, dialect: Dialect) -> Result<Vec<Step>> {
        let script = || {
            let missing = || {
                let message = format!("the {verb} source needs a script, but none is named");
                Error::new(ErrorKind::Configuration, message)
            };
            self.script.as_ref().ok_or_else(missing)?.load(dialect).map(Step::Run)
        };
        let implied = if self.script.is_some() { Source::Script } else { Source::Mapping };
        Ok(match self.source.unwrap_or(implied) {
            Source::Mapping => vec![mapped],
            Source::Script => vec![script()?],
            Source::MappingThenScript => vec![mapped, script()?],
            Source::ScriptThenMapping => vec![script()?, mapped],
        })
    }
}

impl Export {
    fn refuse(&self, reason: &str) -> Error {
        let message = format!("cannot write `{}`: {reason}", self.path.display());
        Error::new(ErrorKind::Configuration, message)
    }
}
