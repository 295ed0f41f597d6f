//! Reads the rows of native SQL, whose layout is known only when the database names their columns.

use std::ops::ControlFlow;
use std::sync::Arc;

use dormouse_driver::{Row, RowSink};
use foldhash::HashSet;

use super::returns::Returns;
use crate::load::{Found, Joins, Layout, Limits, Loader, Plan, Reading, Rows};
use crate::mapping::{Mapping, Zone};
use crate::query::output::{Gathered, Output, RowType};
use crate::query::spool::Spooler;
use crate::{Error, Lock, Result, Session};

/// Passes the first result of a statement to a sink, which is made once its columns are known.
pub(crate) struct FirstResult<S> {
    start: Option<Start<S>>,
    sink: Option<Result<S>>,
    /// Whether the statement is a call, whose rows may be behind a cursor.
    is_call: bool,
}

type Start<S> = Box<dyn FnOnce(&[&str]) -> Result<S> + Send>;

impl<S: RowSink> FirstResult<S> {
    pub(crate) fn new(
        is_call: bool,
        start: impl FnOnce(&[&str]) -> Result<S> + Send + 'static,
    ) -> Self {
        Self { start: Some(Box::new(start)), sink: None, is_call }
    }

    pub(crate) fn finish(self) -> Result<S> {
        self.sink.unwrap_or_else(|| {
            Err(Error::query("the statement gives no rows; run it with `execute`"))
        })
    }
}

impl<S: RowSink> RowSink for FirstResult<S> {
    fn columns(&mut self, names: &mut dyn Iterator<Item = &str>) -> ControlFlow<()> {
        let names: Vec<_> = names.collect();
        let Some(start) = self.start.take_if(|_| !names.is_empty()) else {
            return ControlFlow::Break(());
        };
        match self.sink.insert(start(&names)) {
            Ok(sink) => sink.columns(&mut names.into_iter()),
            Err(_) => ControlFlow::Break(()),
        }
    }

    fn row(&mut self, row: &dyn Row) -> ControlFlow<()> {
        match &mut self.sink {
            Some(Ok(sink)) => sink.row(row),
            _ => ControlFlow::Break(()),
        }
    }

    fn takes_all_results(&self) -> bool {
        self.is_call
    }
}

/// Rows that are decoded as they come.
pub(super) struct Decoded {
    layout: Arc<Layout>,
    rows: Rows,
    /// How many there are so far.
    count: usize,
    joins: Joins,
    output: Output,
    /// Where the roots are among the entities, if each is wanted once.
    roots: Option<Vec<usize>>,
    /// Where those that are to be locked are among the entities.
    locks: Vec<(usize, Lock)>,
}

impl Decoded {
    pub(super) fn new(
        mapping: &Mapping,
        zone: &Zone,
        returns: &Returns,
        names: &[&str],
        row: RowType,
    ) -> Result<Self> {
        let found = Found::new(mapping, &returns.aliases, names)?;
        let output = Output::new(mapping, &returns.items(mapping, &found, names)?, row)?;
        let roots = returns.aliases.iter().zip(&found.places).filter(|(it, _)| it.owner.is_none());
        let roots =
            returns.distinct_roots.then(|| roots.filter_map(|(_, place)| place.index).collect());
        let locks = returns.locks.iter();
        let locks = locks.filter_map(|&(at, lock)| Some((found.places[at].index?, lock))).collect();
        let layout = Arc::new(found.layout);
        let rows = Rows::new(Arc::clone(&layout), Some(output.collector()), zone);
        Ok(Self { layout, rows, count: 0, joins: found.joins, output, roots, locks })
    }

    /// Takes their entities into `session`, and gives the rows.
    pub(super) async fn admit(self, session: &mut Session, limits: Limits) -> Result<Gathered> {
        let mut loader = Loader { limits, ..session.loader() };
        if !self.joins.is_empty() {
            loader.settle_all().await?;
        }
        let marks = loader.marks();
        let admitted = loader.admit(self.rows)?;
        let filled = loader.fill_joins(self.joins, &admitted)?;
        loader.complete_but(&filled).await?;
        loader.finish_result(&admitted, &Plan::native(self.layout), marks).await?;
        for (at, lock) in self.locks {
            Box::pin(loader.lock(admitted.entities[at].entries(), lock, Reading::Earlier)).await?;
        }

        let mut gathered = self.output.gathered(admitted);
        if let Some(roots) = self.roots {
            let (columns, mut seen) = (&gathered.admitted.entities, HashSet::default());
            let of = |row| roots.iter().map(|&root| columns[root].at(row)).collect::<Vec<_>>();
            gathered.skipped = (0..self.count).map(|row| !seen.insert(of(row))).collect();
        }
        Ok(gathered)
    }
}

impl RowSink for Decoded {
    fn row(&mut self, row: &dyn Row) -> ControlFlow<()> {
        self.rows.row(row)?;
        self.count += 1;
        self.joins.row(row)
    }
}

/// Rows that are kept for a cursor.
pub(super) struct Spooled {
    pub(super) layout: Layout,
    pub(super) output: Output,
    pub(super) spooler: Spooler,
}

impl Spooled {
    pub(super) fn new(
        mapping: &Mapping,
        returns: &Returns,
        names: &[&str],
        row: RowType,
    ) -> Result<Self> {
        let found = Found::new(mapping, &returns.aliases, names)?;
        let output = Output::new(mapping, &returns.items(mapping, &found, names)?, row)?;
        Ok(Self { layout: found.layout, output, spooler: Spooler::new() })
    }
}

impl RowSink for Spooled {
    fn columns(&mut self, names: &mut dyn Iterator<Item = &str>) -> ControlFlow<()> {
        self.spooler.columns(names)
    }

    fn row(&mut self, row: &dyn Row) -> ControlFlow<()> {
        self.spooler.row(row)
    }
}
