//! The options of an `#[orm(..)]` attribute, and how they are written.

use std::fmt::{self, Debug, Display};

use dormouse_model::Tag;
use dormouse_model::definition::{CheckDef, ColumnDef, StatementDef};
use dormouse_sql::Value;
use heck::ToSnakeCase;

use super::layout::{INDENT, WIDTH, fits, literal};

/// The widest list of options that rustfmt leaves on one line.
const LIST_WIDTH: usize = 70;

#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct Options(pub(super) Vec<Setting>);

#[derive(Clone, PartialEq, Eq)]
pub(super) struct Setting {
    pub(super) name: &'static str,
    argument: Argument,
}

#[derive(Clone, PartialEq, Eq)]
enum Argument {
    None,
    Value(String),
    Group(Options),
}

impl Options {
    pub(super) fn new() -> Self {
        Self::default()
    }

    fn with(mut self, name: &'static str, argument: Option<Argument>) -> Self {
        self.0.extend(argument.map(|argument| Setting { name, argument }));
        self
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.0.iter().any(|setting| setting.name == name)
    }

    pub(super) fn and(mut self, mut others: Self) -> Self {
        self.0.append(&mut others.0);
        self
    }

    pub(super) fn flag(self, name: &'static str, is_set: bool) -> Self {
        self.with(name, is_set.then_some(Argument::None))
    }

    /// A number, a boolean or a Rust name.
    pub(super) fn value(self, name: &'static str, value: Option<impl Display>) -> Self {
        self.with(name, value.map(|value| Argument::Value(value.to_string())))
    }

    /// An option that is true unless it is given.
    pub(super) fn denial(self, name: &'static str, value: Option<bool>) -> Self {
        self.value(name, value.filter(|is_allowed| !is_allowed))
    }

    pub(super) fn text(self, name: &'static str, text: Option<impl AsRef<str>>) -> Self {
        self.value(name, text.map(|text| literal(text.as_ref())))
    }

    /// A variant of an enum, which an attribute has in snake case.
    pub(super) fn word(self, name: &'static str, variant: Option<impl Debug>) -> Self {
        self.value(name, variant.map(|variant| format!("{variant:?}").to_snake_case()))
    }

    pub(super) fn tag(self, name: &'static str, tag: Option<&Tag>) -> Self {
        let spell = |tag: &Tag| match tag {
            Tag::Other => "other".to_owned(),
            Tag::Is(Value::Int(number)) => number.to_string(),
            Tag::Is(Value::Bool(truth)) => truth.to_string(),
            Tag::Is(Value::Text(text)) => literal(text),
            Tag::Is(_) => "null".to_owned(),
        };
        self.value(name, tag.map(spell))
    }

    /// One Rust name, or several in brackets.
    pub(super) fn list(self, name: &'static str, items: &[String]) -> Self {
        match items {
            [] | [_] => self.value(name, items.first()),
            _ => self.value(name, Some(format!("[{}]", items.join(", ")))),
        }
    }

    pub(super) fn texts(self, name: &'static str, texts: &[String]) -> Self {
        self.list(name, &Vec::from_iter(texts.iter().map(|text| literal(text))))
    }

    pub(super) fn columns(self, name: &'static str, columns: &[ColumnDef]) -> Self {
        let spell = |column: &ColumnDef| match column {
            ColumnDef::Name(name) => literal(name),
            ColumnDef::Formula(sql) => format!("formula({})", literal(sql)),
        };
        self.list(name, &Vec::from_iter(columns.iter().map(spell)))
    }

    /// An option for each of `groups`, which are options of its own.
    pub(super) fn groups(self, name: &'static str, groups: impl IntoIterator<Item = Self>) -> Self {
        self.short_groups(name, "", groups)
    }

    /// The same, where `name = x` is short for `name(first = x)`.
    pub(super) fn short_groups(
        self,
        name: &'static str,
        first: &str,
        groups: impl IntoIterator<Item = Self>,
    ) -> Self {
        groups.into_iter().fold(self, |options, group| {
            let argument = match &group.0[..] {
                [] => Argument::None,
                [only] if only.name == first => only.argument.clone(),
                _ => Argument::Group(group),
            };
            options.with(name, Some(argument))
        })
    }

    pub(super) fn checks(self, checks: &[CheckDef]) -> Self {
        let check = |CheckDef { sql, name }: &CheckDef| {
            Self::new().text("sql", Some(sql)).text("name", name.as_ref())
        };
        self.short_groups("check", "sql", checks.iter().map(check))
    }

    pub(super) fn statements(self, name: &'static str, statements: &[StatementDef]) -> Self {
        let statement = |StatementDef { sql, table, check, stale_code }: &StatementDef| {
            Self::new()
                .text("sql", Some(sql))
                .text("table", table.as_ref())
                .word("check", *check)
                .text("stale_code", stale_code.as_ref())
        };
        self.short_groups(name, "sql", statements.iter().map(statement))
    }

    /// As many attributes as it takes to keep each on one line, where an option fits on one.
    pub(super) fn attributes(&self, indent: &str) -> String {
        let mut lines: Vec<Self> = Vec::new();
        for setting in &self.0 {
            match lines.last_mut() {
                Some(line) if fits(&format!("{line}, {setting}"), LIST_WIDTH) => {
                    line.0.push(setting.clone());
                }
                _ => lines.push(Self(vec![setting.clone()])),
            }
        }
        lines.iter().map(|line| line.attribute(indent)).collect()
    }

    fn attribute(&self, indent: &str) -> String {
        let line = format!("{indent}#[orm({self})]");
        let (open, options, close) = match &self.0[..] {
            [Setting { name, argument: Argument::Group(inner) }] => {
                (format!("{name}("), inner, ")")
            }
            _ => (String::new(), self, ""),
        };
        let is_narrow = options.0.len() == 1 || fits(&options.to_string(), LIST_WIDTH);
        let starts_briefly = |(first, _)| options.0.len() == 1 && fits(first, LIST_WIDTH);
        if (fits(&line, WIDTH - 1) && (is_narrow || !options.are_literals()))
            || options.to_string().split_once('\n').is_some_and(starts_briefly)
        {
            return line + "\n";
        }
        let options: Vec<_> = options.0.iter().map(|it| format!("{indent}{INDENT}{it}")).collect();
        format!("{indent}#[orm({open}\n{}\n{indent}{close})]\n", options.join(",\n"))
    }

    /// rustfmt leaves an attribute alone if it has any other value.
    fn are_literals(&self) -> bool {
        self.0.iter().all(|setting| match &setting.argument {
            Argument::None => true,
            Argument::Value(it) => {
                it.ends_with(['"', '#']) || it.parse::<u64>().is_ok() || it.parse::<bool>().is_ok()
            }
            Argument::Group(inner) => inner.are_literals(),
        })
    }
}

impl Display for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Vec::from_iter(self.0.iter().map(Setting::to_string)).join(", "))
    }
}

impl Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.argument {
            Argument::None => f.write_str(self.name),
            Argument::Value(value) => write!(f, "{} = {value}", self.name),
            Argument::Group(options) => write!(f, "{}({options})", self.name),
        }
    }
}
