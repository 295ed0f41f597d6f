//! The values that an `insert` is given.

use dormouse_hql::{Inserted, Parameter, Span};
use dormouse_sql::tree::{self, NewRows, Table};

use super::assign::Slot;
use super::links::Dangling;
use crate::error::{Result, reject};
use crate::translate::derived::numbered;
use crate::translate::operand::{Cell, Operand};
use crate::translate::scope::Clause;
use crate::translate::select::Subquery;
use crate::translate::{Query, Sql, Translator};

/// The most values that one select gives of rows that are written out, well within any database's
/// limit on columns.
const WIDEST_READ: usize = 1000;

impl Translator<'_> {
    /// The values for the columns that `slots` write, and the lookups of each row.
    pub(super) fn new_rows(
        &mut self,
        slots: &[Slot],
        rows: &Inserted<Parameter>,
    ) -> Result<(NewRows, Vec<Dangling>)> {
        match rows {
            Inserted::Select(query) => self.selected_rows(slots, query),
            Inserted::Values(rows) => {
                let mut all = Vec::new();
                for row in rows {
                    let operands = row.iter().enumerate().map(|(at, value)| {
                        self.within(Clause::Join, |this| match slots.get(at) {
                            Some(slot) => this.operand_for(slot, value),
                            None => this.operand(value),
                        })
                    });
                    let operands = operands.collect::<Result<_>>()?;
                    all.push(self.new_row(slots, operands)?);
                }
                let (values, dangling) = all.into_iter().unzip();
                Ok((NewRows::Values(values), dangling))
            }
        }
    }

    /// The query is a subquery, so that nothing which the insert adds can change its rows. A
    /// constant is put outside it, where it has a column to take its type from.
    fn selected_rows(&mut self, slots: &[Slot], query: &Query) -> Result<(NewRows, Vec<Dangling>)> {
        let Subquery { mut select, items, .. } = self.new_subquery(query)?;
        let (alias, mut operands) = (self.alias(), Vec::new());
        select.columns.clear();
        for (nth, (_, mut operand)) in items.into_iter().enumerate() {
            for cell in &mut operand.cells {
                let column = slots.get(nth).and_then(|slot| slot.written().next());
                let inner = match (&*cell, column) {
                    (Cell::Sql(sql), _) => sql.clone(),
                    (Cell::Untyped(_), Some(it)) => self.beside(cell.clone(), self.peer_for(it))?,
                    _ => continue,
                };
                let outer = numbered(alias, select.columns.len(), inner.ty());
                self.origin_of(&inner).into_iter().for_each(|it| self.note_origin(&outer, it));
                select.columns.push(inner);
                *cell = Cell::Sql(outer);
            }
            operands.push(operand);
        }
        select.with.splice(..0, std::mem::take(&mut self.select().with));
        let source = tree::Source { table: Table::Derived(Box::new(select)), alias };
        let (values, dangling) = self.new_row(slots, operands)?;
        Ok((NewRows::Each(values, source), vec![dangling]))
    }

    fn new_row(&mut self, slots: &[Slot], operands: Vec<Operand>) -> Result<(Vec<Sql>, Dangling)> {
        if operands.len() != slots.len() {
            let (span, own): (Span, _) =
                (operands.iter().map(|it| it.span).collect(), operands.len());
            let wanted = slots.len();
            return reject(
                span,
                format!("the insert names {wanted} attribute(s), but has {own} value(s)"),
            );
        }
        let (mut values, mut dangling) = (Vec::new(), Dangling::default());
        for (slot, operand) in slots.iter().zip(operands) {
            values.extend(self.stored_values(slot, operand, &mut dangling)?);
        }
        Ok((values, dangling))
    }

    /// The queries whose values, end to end, are those of `rows`.
    pub(super) fn reads(&mut self, rows: NewRows, with: &[tree::Cte]) -> Vec<tree::Select> {
        match rows {
            NewRows::Each(columns, source) => {
                vec![tree::Select { columns, ..tree::Select::new(source) }]
            }
            NewRows::Values(rows) => {
                let unit = tree::Source { table: Table::Unit, alias: self.alias() };
                let unit = tree::Select { with: with.to_vec(), ..tree::Select::new(unit) };
                let values: Vec<_> = rows.into_iter().flatten().collect();
                let read =
                    |values: &[Sql]| tree::Select { columns: values.to_vec(), ..unit.clone() };
                values.chunks(WIDEST_READ).map(read).collect()
            }
        }
    }
}

/// Adds `value` to each of `rows`.
pub(super) fn append(rows: &mut NewRows, value: &Sql) {
    each_row(rows).iter_mut().for_each(|row| row.push(value.clone()));
}

/// The values of each row that is written out, or else those of every row.
pub(super) fn each_row(rows: &mut NewRows) -> &mut [Vec<Sql>] {
    match rows {
        NewRows::Values(rows) => rows,
        NewRows::Each(values, _) => std::slice::from_mut(values),
    }
}
