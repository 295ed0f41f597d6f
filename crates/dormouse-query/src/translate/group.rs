//! Translates a query over all the entities that have one base.
//!
//! Its rows are only ids, as the entities have no columns in common but those of the base. A row's
//! items are the id of each such entity in turn, of which all but one are null.

use dormouse_model::{AttributeId, CandidateId, ColumnId, EntityId};
use dormouse_sql::Value;
use dormouse_sql::tree::{self, Expr, Name};

use super::source::Entrance;
use super::{Purpose, Query, Translator, count};
use crate::error::{QueryError, Result};
use crate::{Item, Translation};

impl Translator<'_> {
    pub(super) fn group(
        mut self,
        name: &str,
        query: &Query,
        purpose: Purpose,
    ) -> Result<Translation> {
        let model = self.model;
        let bases = model.entities().flat_map(|(_, entity)| &entity.groups);
        let bases: Vec<_> = bases.filter(|(own, _)| *own == name).map(|&(_, base)| base).collect();
        let entities: Vec<_> = bases.iter().map(|&base| model[base].entity).collect();
        let selects = bases.iter().map(|&base| self.member(base, &entities, query));
        let mut selects: Vec<_> = selects.collect::<Result<_>>()?;
        let Some(first) = selects.first().cloned() else {
            return Err(QueryError::new(format!(
                "no entity of this database has `{name}` as a base"
            )));
        };
        for select in &mut selects {
            select.columns.extend(select.order_by.drain(..).map(|key| key.expr));
            (select.limit, select.offset) = (None, None);
        }

        let alias = self.alias();
        let names: Vec<Name> =
            (0..selects[0].columns.len()).map(|at| format!("c{at}").into()).collect();
        let column =
            |(name, own): (&Name, &Expr)| Expr::Column { alias, name: name.clone(), ty: own.ty() };
        let mut ids: Vec<_> = names.iter().zip(&selects[0].columns).map(column).collect();
        let keys = ids.split_off(first.columns.len()).into_iter().zip(first.order_by);
        let mut order_by: Vec<_> = keys.map(|(expr, key)| tree::Order { expr, ..key }).collect();
        // Pages must not overlap, whatever the query leaves open.
        let (direction, nulls) = (tree::Direction::Ascending, Some(tree::Nulls::Last));
        order_by.extend(ids.iter().cloned().map(|expr| tree::Order { expr, direction, nulls }));
        let recodings =
            entities.iter().flat_map(|&it| model[it].key()).map(|&it| model[it].recoding);
        self.recoded
            .extend(ids.iter().zip(recodings).filter_map(|(id, it)| Some((id.clone(), it?))));

        let from = tree::Source { table: tree::Table::Union { columns: names, selects }, alias };
        let (limit, offset) = (first.limit, first.offset);
        let select =
            tree::Select { columns: ids, order_by, limit, offset, ..tree::Select::new(from) };
        if purpose == Purpose::Count {
            let select = count(select, self.alias());
            return Ok(self.finish(select, vec![Item::Value(0)]));
        }
        let mut positions = 0..;
        let id = |&it: &EntityId| {
            Item::Id(it, model[it].key().iter().copied().zip(&mut positions).collect())
        };
        let items = entities.iter().map(id).collect();
        Ok(self.finish(select, items))
    }

    /// `query` for the one entity that has `base`, with a place for the id of each of `entities`.
    fn member(
        &mut self,
        base: AttributeId,
        entities: &[EntityId],
        query: &Query,
    ) -> Result<tree::Select> {
        let (model, own) = (self.model, self.model[base].entity);
        self.base = Some(base);
        let root = self.enter(own, Entrance::From(query.variable), |_, _| Vec::new());
        for &entity in entities {
            let null = |&column: &ColumnId| Expr::Literal(Value::Null, model[column].stored_type());
            let id = if entity == own {
                self.key(root, CandidateId::ID)
            } else {
                model[entity].key().iter().map(null).collect()
            };
            self.select().columns.extend(id);
        }
        self.clauses(query)?;
        self.close()
    }
}
