//! Reads the rows of native SQL, whose layout is known only when the database names their columns.

use std::ops::ControlFlow;
use std::sync::Arc;

use dormouse_driver::{Row, RowSink};
use dormouse_model::EntityId;

use crate::load::{Collector, Layout, Rows, position_named};
use crate::mapping::{Step, Zone};
use crate::query::output::Wanted;
use crate::{Database, Error, Result, Session};

pub(super) struct NativeRows {
    database: Database,
    zone: Zone,
    shape: Shape,
    collector: Option<Collector>,
    rows: Result<Rows>,
}

#[derive(Clone, Copy)]
enum Shape {
    Values(usize),
    Entity(EntityId),
}

impl NativeRows {
    pub(super) fn new(session: &Session, wanted: &[Wanted], collector: Collector) -> Result<Self> {
        let (database, zone) = (session.database.clone(), session.channel.zone.clone());
        let shape = match *wanted {
            [Wanted::Entity(ty, name)] => {
                Shape::Entity(database.engine().mapping.entity_by_type(ty, name)?)
            }
            _ if wanted.iter().all(|item| matches!(item, Wanted::Value)) => {
                Shape::Values(wanted.len())
            }
            _ => {
                return Err(Error::query(
                    "a row of native SQL is read as basic values, or as one entity",
                ));
            }
        };
        let rows = Err(Error::query("the statement gives no rows; run it with `execute`"));
        Ok(Self { database, zone, shape, collector: Some(collector), rows })
    }

    pub(super) fn finish(self) -> Result<Rows> {
        self.rows
    }

    fn layout(&self, names: &[&str]) -> Result<Layout> {
        let (mapping, mut layout) = (&self.database.engine().mapping, Layout::default());
        match self.shape {
            Shape::Values(wanted) if wanted != names.len() => {
                let has = names.len();
                return Err(Error::query(format!(
                    "the result has {has} column(s), but is read as {wanted}"
                )));
            }
            Shape::Values(_) => {
                let step = |(position, name)| Step::value(position, format!("the column `{name}`"));
                layout.steps.extend(names.iter().enumerate().map(step));
            }
            Shape::Entity(entity) => {
                let position = |column| position_named(mapping, entity, column, names);
                layout.add_entity(mapping, entity, false, &position)?;
            }
        }
        Ok(layout)
    }
}

impl RowSink for NativeRows {
    fn columns(&mut self, names: &mut dyn Iterator<Item = &str>) -> ControlFlow<()> {
        let names: Vec<_> = names.collect();
        if !names.is_empty() {
            self.rows = self
                .layout(&names)
                .map(|layout| Rows::new(Arc::new(layout), self.collector.take(), &self.zone));
        }
        if self.rows.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }

    fn row(&mut self, row: &dyn Row) -> ControlFlow<()> {
        self.rows.as_mut().map_or(ControlFlow::Break(()), |rows| rows.row(row))
    }
}
