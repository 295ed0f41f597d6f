//! Reads the rows of native SQL, whose layout is known only when the database names their columns.

use std::ops::ControlFlow;
use std::sync::Arc;

use dormouse_driver::{Row, RowSink};
use dormouse_model::EntityId;

use crate::load::{Layout, Rows, position_named};
use crate::mapping::Zone;
use crate::query::output::{Holds, Output, ResultItem};
use crate::{Database, Error, FromRow, Result, Session};

pub(super) struct NativeRows<R> {
    database: Database,
    zone: Zone,
    entity: Option<EntityId>,
    read: Result<(Rows, Output<R>)>,
}

impl<R: FromRow> NativeRows<R> {
    pub(super) fn new(session: &Session) -> Result<Self> {
        let (database, zone) = (session.database.clone(), session.channel.zone.clone());
        let wanted = R::wanted();
        let entity = match *wanted.entities() {
            [(ty, name)] if wanted.is_entity() => Some(session.entity_by_type(ty, name)?),
            _ => None,
        };
        let read = Err(Error::query("the statement gives no rows; run it with `execute`"));
        Ok(Self { database, zone, entity, read })
    }

    pub(super) fn finish(self) -> Result<(Rows, Output<R>)> {
        self.read
    }

    fn start(&self, names: &[&str]) -> Result<(Rows, Output<R>)> {
        let (mapping, mut layout) = (&self.database.engine().mapping, Layout::default());
        let items = match self.entity {
            Some(entity) => {
                let position = |column| position_named(mapping, entity, column, names);
                layout.add_entity(mapping, entity, false, &position)?;
                let holds = Holds::Entity { entity, index: 0, positions: Default::default() };
                vec![ResultItem { label: None, holds }]
            }
            None => {
                let item = |(position, &name): (usize, &&str)| ResultItem {
                    label: Some(name.to_owned()),
                    holds: Holds::Value { position, ty: None },
                };
                names.iter().enumerate().map(item).collect()
            }
        };
        let output = Output::new(mapping, &items)?;
        Ok((Rows::new(Arc::new(layout), Some(output.collector()), &self.zone), output))
    }
}

impl<R: FromRow> RowSink for NativeRows<R> {
    fn columns(&mut self, names: &mut dyn Iterator<Item = &str>) -> ControlFlow<()> {
        let names: Vec<_> = names.collect();
        if !names.is_empty() {
            self.read = self.start(&names);
        }
        if self.read.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }

    fn row(&mut self, row: &dyn Row) -> ControlFlow<()> {
        self.read.as_mut().map_or(ControlFlow::Break(()), |(rows, _)| rows.row(row))
    }
}
