//! Puts together the keys of the schema's scripts: those that are run, and those that are written.

use std::collections::BTreeMap;

use dormouse_schema::script::encode;

use super::classpath::file_url;
use super::entry::{Entry, Problem};
use crate::Builder;
use crate::schema::{Action, Format, Script, Source};

pub(super) const AUTO: &str = "hbm2ddl.auto";
pub(super) const DATABASE_ACTION: &str = "javax.persistence.schema-generation.database.action";
pub(super) const SCRIPTS_ACTION: &str = "javax.persistence.schema-generation.scripts.action";
pub(super) const CREATE_TARGET: &str = "javax.persistence.schema-generation.scripts.create-target";
pub(super) const DROP_TARGET: &str = "javax.persistence.schema-generation.scripts.drop-target";
pub(super) const CREATE_SCRIPT: &str = "javax.persistence.schema-generation.create-script-source";
pub(super) const DROP_SCRIPT: &str = "javax.persistence.schema-generation.drop-script-source";
pub(super) const LOAD_SCRIPT: &str = "javax.persistence.sql-load-script-source";
pub(super) const IMPORT_FILES: &str = "hbm2ddl.import_files";
pub(super) const EXTRACTOR: &str = "hbm2ddl.import_files_sql_extractor";
pub(super) const CHARSET: &str = "hbm2ddl.charset_name";
pub(super) const DELIMITER: &str = "hbm2ddl.delimiter";
pub(super) const FORMAT: &str = "format_sql";

/// An action by Hibernate's or JPA's name, which differ only in what `create` is.
pub(super) fn action(entry: &Entry, create: Action) -> Result<Action, Problem> {
    entry.choice(&[
        ("none", Action::None),
        ("create", create),
        ("create-only", Action::Create),
        ("drop", Action::Drop),
        ("drop-and-create", Action::DropAndCreate),
        ("create-drop", Action::CreateDrop),
        ("validate", Action::Validate),
        ("update", Action::Update),
    ])
}

pub(super) fn source(entry: &Entry) -> Result<Source, Problem> {
    entry.choice(&[
        ("metadata", Source::Mapping),
        ("script", Source::Script),
        ("metadata-then-script", Source::MappingThenScript),
        ("script-then-metadata", Source::ScriptThenMapping),
    ])
}

/// The strongest entry of each key, by its first name.
pub(super) struct Scripts<'a>(pub(super) &'a BTreeMap<String, Entry>);

impl Scripts<'_> {
    /// Gives `builder` the scripts, or says what is wrong.
    pub(super) fn apply(&self, builder: Builder) -> Result<Builder, String> {
        if let Some(entry) = self.get(CHARSET).filter(|it| encode("", Some(it.text())).is_err()) {
            return Err(entry.says("must be an encoding, such as `UTF-8`"));
        }
        self.written(self.run(builder)?)
    }

    fn get(&self, key: &str) -> Option<&Entry> {
        self.0.get(key).filter(|entry| !entry.text().is_empty())
    }

    fn run(&self, mut builder: Builder) -> Result<Builder, String> {
        let by_line = self.get(EXTRACTOR).map(is_by_line).transpose()? == Some(true);
        let script = |entry: &Entry, name: &str| {
            let script = Script::file(entry.resource(name));
            let script = if by_line { script.one_per_line() } else { script };
            self.get(CHARSET).map(Entry::text).into_iter().fold(script, Script::encoding)
        };
        let named = |key| self.get(key).map(|entry| script(entry, entry.text()));
        builder = named(CREATE_SCRIPT).into_iter().fold(builder, Builder::create_script);
        builder = named(DROP_SCRIPT).into_iter().fold(builder, Builder::drop_script);
        if builder.has_imports() {
            return Ok(builder);
        }
        let mut imports: Vec<_> = self
            .get(LOAD_SCRIPT)
            .map_or_else(Vec::new, |entry| entry.items().map(|name| script(entry, name)).collect());
        let acting = self.get(DATABASE_ACTION).or(self.get(AUTO));
        match (self.0.get(IMPORT_FILES), acting.filter(|it| it.origin.is_file())) {
            (Some(entry), _) => {
                imports.extend(entry.items().map(|it| script(entry, it).optional()))
            }
            (None, Some(entry)) => imports.push(script(entry, "import.sql").optional()),
            (None, None) => {}
        }
        Ok(imports.into_iter().fold(builder, Builder::import_script))
    }

    fn written(&self, mut builder: Builder) -> Result<Builder, String> {
        let Some(entry) = self.get(SCRIPTS_ACTION) else { return Ok(builder) };
        let (drop, create) = ((Action::Drop, DROP_TARGET), (Action::Create, CREATE_TARGET));
        let choices: [(_, &[_]); 4] = [
            ("none", &[]),
            ("create", &[create]),
            ("drop", &[drop]),
            ("drop-and-create", &[drop, create]),
        ];
        let is_formatted = self.get(FORMAT).is_some_and(|it| it.flag() == Ok(true));
        let format = if is_formatted { Format::new() } else { Format::new().one_per_line() };
        let format =
            self.get(DELIMITER).map(Entry::text).into_iter().fold(format, Format::delimiter);
        let format = self.get(CHARSET).map(Entry::text).into_iter().fold(format, Format::encoding);
        for &(action, key) in entry.choice(&choices).map_err(|problem| entry.says(problem))? {
            let target = self.get(key).ok_or_else(|| entry.says(format!("needs `{key}`")))?.text();
            let path = file_url(target).unwrap_or_else(|| target.into());
            builder = builder.export_schema(action, path, format.clone());
        }
        Ok(builder)
    }
}

/// Whether an extractor, by its class or its short name, takes each line as a statement.
fn is_by_line(entry: &Entry) -> Result<bool, String> {
    let name = entry.text().rsplit('.').next().unwrap_or_default().to_ascii_lowercase();
    match (name.starts_with("single"), name.starts_with("multi")) {
        (false, false) => Err(entry.says("must be `single-line` or `multi-line`, or such a class")),
        (is_single, _) => Ok(is_single),
    }
}
