//! One key with its value, and where it is from.

use std::fmt::{self, Display};
use std::path::PathBuf;
use std::sync::Arc;

use super::Warning;
use super::classpath::Classpath;

/// What is wrong with a value, in words that go on from its key. It never quotes the value, which
/// may be a password, or have run on into one.
pub(super) type Problem = String;

/// The kinds of source, from the weakest to the strongest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(not(feature = "xml"), allow(dead_code))]
pub(super) enum Layer {
    Properties,
    Environment,
    Configuration,
    Unit,
    Code,
}

#[derive(Clone)]
pub(super) struct Origin {
    pub(super) layer: Layer,
    /// The file and the line, or nothing for code.
    pub(super) place: Option<String>,
    /// Where the files that it names are.
    pub(super) classpath: Arc<Classpath>,
}

impl Origin {
    /// A source that is no file.
    pub(super) fn of(layer: Layer, place: Option<&str>) -> Self {
        Self { layer, place: place.map(str::to_owned), classpath: Arc::default() }
    }

    pub(super) fn is_file(&self) -> bool {
        !matches!(self.layer, Layer::Code | Layer::Environment)
    }

    pub(super) fn at(&self, place: impl Display) -> Self {
        Self { place: Some(place.to_string()), ..self.clone() }
    }

    pub(super) fn warning(&self, remark: impl Display) -> Warning {
        Warning { key: None, message: format!("{self}{remark}") }
    }
}

/// What goes in front of a message.
impl Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.place.as_ref().map_or(Ok(()), |place| write!(f, "{place}: "))
    }
}

#[derive(Clone)]
pub(super) struct Entry {
    /// As it was written.
    pub(super) key: String,
    pub(super) value: String,
    pub(super) origin: Origin,
}

impl Entry {
    /// Its value, with no blanks around it.
    pub(super) fn text(&self) -> &str {
        self.value.trim()
    }

    /// A sentence about it.
    pub(super) fn says(&self, problem: impl Display) -> String {
        format!("{}`{}` {problem}", self.origin, self.key)
    }

    pub(super) fn warning(&self, remark: impl Display) -> Warning {
        Warning { key: Some(self.key.clone()), message: self.says(remark) }
    }

    /// The items of a list with commas.
    pub(super) fn items(&self) -> impl Iterator<Item = &str> {
        self.value.split(',').map(str::trim).filter(|item| !item.is_empty())
    }

    /// Where the file is that it calls `name`.
    pub(super) fn resource(&self, name: &str) -> PathBuf {
        self.origin.classpath.find(name)
    }

    /// What its value stands for among `choices`, whatever its case.
    pub(super) fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T, Problem> {
        let spelt = |word: &str| word.to_ascii_lowercase().replace('_', "-");
        let found = choices.iter().find(|(word, _)| spelt(word) == spelt(self.text()));
        found.map(|&(_, meaning)| meaning).ok_or_else(|| {
            let words: Vec<_> = choices.iter().map(|&(word, _)| word).collect();
            format!("must be one of `{}`", words.join("`, `"))
        })
    }

    pub(super) fn flag(&self) -> Result<bool, Problem> {
        let choices = [("true", true), ("false", false)];
        self.choice(&choices).map_err(|_| "must be `true` or `false`".to_owned())
    }

    /// A whole number, which is at least `least`.
    pub(super) fn number<T: TryFrom<i64>>(&self, least: i64) -> Result<T, Problem> {
        let number = self.text().parse().ok().filter(|&number: &i64| number >= least);
        let number = number.ok_or_else(|| format!("must be a whole number, {least} or more"))?;
        number.try_into().map_err(|_| "is too large".to_owned())
    }
}

/// `key` as the table spells it: with no `hibernate.`, and with `javax` for `jakarta`.
pub(super) fn plain(key: &str) -> String {
    let key = key.trim();
    match key.strip_prefix("jakarta.persistence.") {
        Some(rest) => format!("javax.persistence.{rest}"),
        None => key.strip_prefix("hibernate.").unwrap_or(key).to_owned(),
    }
}
