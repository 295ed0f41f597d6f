//! Functions of entities and collections, whose argument is a path.

use dormouse_model::AttributeId;
use dormouse_sql::tree::Aggregate;

use super::{Call, Expr, Translator, counted, is_plain};
use crate::error::{QueryError, Result};
use crate::translate::collections::Listed;
use crate::translate::operand::{Operand, Sort};
use crate::translate::path::Spot;
use crate::translate::scope::Clause;

pub(super) const NAMES: &[&str] = &[
    "type",
    "id",
    "version",
    "naturalid",
    "fk",
    "size",
    "minelement",
    "maxelement",
    "minindex",
    "maxindex",
    "elements",
    "values",
    "indices",
    "keys",
    "entry",
];

impl Translator<'_> {
    pub(super) fn entity_function(&mut self, name: &str, call: &Call) -> Result<Operand> {
        if let Some(listed) = listing(name) {
            if !matches!(self.scope().clause, Clause::Select | Clause::GroupBy | Clause::Aggregate)
            {
                let message = format!(
                    "`{name}` belongs in `select`, or after `in`, `exists`, `all` or `any`"
                );
                return Err(QueryError::new(message));
            }
            return self.join_listed(call, listed).and_then(|spot| self.operand_at(spot));
        }
        let spot = self.joined_argument(call)?;
        match name {
            "type" => self.type_of(spot),
            "size" => self.size_at(spot),
            "minelement" => self.aggregate_at(spot, Listed::Elements, Aggregate::Min),
            "maxelement" => self.aggregate_at(spot, Listed::Elements, Aggregate::Max),
            "minindex" => self.aggregate_at(spot, Listed::Indices, Aggregate::Min),
            "maxindex" => self.aggregate_at(spot, Listed::Indices, Aggregate::Max),
            "entry" => Err(QueryError::new("`entry` can only be an item of the outermost query")),
            "fk" => {
                let (owner, link) = self.attribute_at(spot).map_err(|_| no_foreign_key())?;
                self.model[link].to_one().ok_or_else(no_foreign_key)?;
                let key = self.own_columns(owner, link);
                let sort = if key.len() == 1 { Sort::Value } else { Sort::Parts(None) };
                Ok(Operand::new(key, sort))
            }
            _ => self.identifying(name, spot),
        }
    }

    /// Where the one argument of `call` leads.
    pub(in crate::translate) fn joined_argument(&mut self, call: &Call) -> Result<Spot> {
        is_plain(call)?;
        self.required_spot(&counted(call, 1..=1)?[0])
    }

    /// Each element or index, if `expr` is `elements(..)` or `indices(..)`.
    pub(in crate::translate) fn joined_listing(&mut self, expr: &Expr) -> Result<Option<Spot>> {
        as_listing(expr).map(|(call, listed)| self.join_listed(call, listed)).transpose()
    }

    fn join_listed(&mut self, call: &Call, listed: Listed) -> Result<Spot> {
        let spot = self.joined_argument(call)?;
        if listed == Listed::Elements { self.value_at(spot) } else { self.index_at(spot, false) }
    }

    /// The id, version or natural id of the entity at `spot`.
    fn identifying(&mut self, name: &str, spot: Spot) -> Result<Operand> {
        let (id, _) = self
            .typed_at(spot)
            .ok_or_else(|| QueryError::new(format!("`{name}` takes an entity")))?;
        let entity = &self.model[id];
        let attributes: Vec<AttributeId> = match name {
            "id" => entity.id().to_vec(),
            "version" => entity.version.iter().map(|&(version, _)| version).collect(),
            _ => entity
                .natural_id
                .iter()
                .flat_map(|&it| entity.candidate(it).attributes.clone())
                .collect(),
        };
        let mut parts = Vec::new();
        for attribute in attributes {
            parts.push(self.go_to(spot, attribute).and_then(|spot| self.operand_at(spot))?);
        }
        match parts.len() {
            0 => Err(QueryError::new(format!("{} has no `{name}`", entity.name))),
            1 => Ok(parts.remove(0)),
            _ => Ok(Operand::tuple(parts.into_iter(), Default::default())),
        }
    }
}

/// `expr` as a call of `elements` or `indices`, if it is one.
pub(super) fn as_listing(expr: &Expr) -> Option<(&Call, Listed)> {
    let Expr::Call(call) = expr else { return None };
    Some((call, listing(&call.name.text.to_lowercase())?))
}

fn listing(name: &str) -> Option<Listed> {
    match name {
        "elements" | "values" => Some(Listed::Elements),
        "indices" | "keys" => Some(Listed::Indices),
        _ => None,
    }
}

fn no_foreign_key() -> QueryError {
    QueryError::new("`fk` takes a link whose own columns hold its target's key")
}
