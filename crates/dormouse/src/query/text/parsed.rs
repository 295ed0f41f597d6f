//! The tree of a text, and the cache that finds it.

use std::convert::Infallible;
use std::sync::{Arc, LazyLock};

use dormouse_hql::{Diagnostic, ParameterKey, Placeholder, Span, Statement, parse};
use dormouse_sql::ParameterName;
use foldhash::HashMap;

use crate::database::Cache;

/// The most bytes in a text whose tree is kept. Longer ones are seldom run twice.
const LONGEST_KEPT: usize = 1 << 13;

/// A tree depends on no model, so all databases share them.
static TREES: LazyLock<Cache<Arc<str>, Parsed>> = LazyLock::new(Cache::new);

pub(super) struct Parsed {
    pub(super) statement: Statement<Placeholder>,
    /// Each parameter once, in the order of the text.
    pub(super) parameters: Vec<ParameterName>,
    /// Where each is first written.
    pub(super) places: Vec<Span>,
    /// Where each is among those.
    positions: HashMap<ParameterKey, usize>,
}

impl Parsed {
    pub(super) fn of(text: &Arc<str>) -> Result<Arc<Self>, Diagnostic> {
        if text.len() > LONGEST_KEPT {
            return Self::new(text).map(Arc::new);
        }
        TREES.get_or_make(Arc::clone(text), |text| Self::new(text))
    }

    fn new(text: &str) -> Result<Self, Diagnostic> {
        tracing::debug!(target: "dormouse::query", "parsing {text}");
        let (statement, mut uses) = (parse(text)?, Vec::new());
        replaced(&statement, |placeholder| uses.push(placeholder.clone()));
        uses.sort_by_key(|placeholder| placeholder.span.bytes().map(|bytes| bytes.start));
        let (mut parameters, mut positions) = (Vec::new(), HashMap::default());
        let mut places = Vec::new();
        for Placeholder { key, span } in uses {
            positions.entry(key).or_insert_with_key(|key| {
                places.push(span);
                parameters.push(match key {
                    ParameterKey::Name(name) => ParameterName::Named(name.clone()),
                    &ParameterKey::Number(number) => ParameterName::Numbered(number as usize),
                });
                parameters.len() - 1
            });
        }
        Ok(Self { statement, parameters, places, positions })
    }

    /// The statement, with what `fill` gives for the position of each parameter and its place.
    pub(super) fn filled<P>(&self, mut fill: impl FnMut(usize, Span) -> P) -> Statement<P> {
        replaced(&self.statement, |it| fill(self.positions[&it.key], it.span))
    }
}

fn replaced<P>(
    statement: &Statement<Placeholder>,
    mut replace: impl FnMut(&Placeholder) -> P,
) -> Statement<P> {
    let replace = |placeholder: &Placeholder, _| Ok::<_, Infallible>(replace(placeholder));
    let Ok(replaced) = match statement {
        Statement::Select(select) => select.shape(replace).map(Box::new).map(Statement::Select),
        Statement::Change(change) => change.shape(replace).map(Box::new).map(Statement::Change),
    };
    replaced
}
