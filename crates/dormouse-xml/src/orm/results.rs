//! What the rows of native queries hold.

use std::collections::HashMap;

use super::Binder;
use super::outline::field_at;
use crate::document::Node;
use crate::hbm::builtin;
use crate::{LockMode, ReturnDef, Returned, ReturnedEntity};

impl<'a> Binder<'a> {
    /// What a native query or a call gives, by its class, by one of the `mappings`, or by its own.
    pub(super) fn results(
        &self,
        query: Node<'a>,
        mappings: &HashMap<&str, Vec<ReturnDef>>,
    ) -> Vec<ReturnDef> {
        let said = |name| query.get(name).or(query.child(name).map(Node::text));
        let mut returns = self.returns(query);
        // Any other class is only what Java reads the columns into.
        let class = said("result-class").filter(|&it| self.find_entity(query, it).is_some());
        returns.extend(class.and_then(|class| self.entity_result(query, class)));
        if let Some(name) = said("result-set-mapping") {
            match mappings.get(name) {
                Some(mapped) => returns.extend_from_slice(mapped),
                None => {
                    query.fault(format!("names `{name}`, which is no `<sql-result-set-mapping>`"))
                }
            }
        }
        returns
    }

    /// The results in `parent`: entities, then the columns of constructors, then other columns.
    pub(super) fn returns(&self, parent: Node<'a>) -> Vec<ReturnDef> {
        let entities = parent.all(&["entity-result"]);
        let entities =
            entities.filter_map(|it| self.entity_result(it, it.required("entity-class")?));
        // The type of the rows says what is made of those.
        let constructors =
            parent.all(&["constructor-result"]).inspect(|it| it.ignore(&["target-class"]));
        let columns = constructors
            .flat_map(|it| it.all(&["column", "column-result"]))
            .chain(parent.all(&["column-result"]));
        let scalars = columns.filter_map(|node| {
            let ty = node.get("class").and_then(builtin).map(|basic| basic.ty);
            Some(ReturnDef::Scalar {
                column: node.required("name")?.to_owned(),
                ty,
                conversion: None,
            })
        });
        entities.chain(scalars).collect()
    }

    fn entity_result(&self, node: Node<'a>, class: &str) -> Option<ReturnDef> {
        let target = self.entity_named(node, class)?;
        let outline = self.outline(&target.entity);
        let mut columns: Vec<(String, Vec<String>)> = Vec::new();
        for field in node.all(&["field-result"]) {
            let (Some(path), Some(column)) = (field.required("name"), field.required("column"))
            else {
                continue;
            };
            let find = |path| field_at(&outline.as_ref()?.fields, target.narrow.as_deref(), path);
            // Each column of a link is named by the part of its target's id that it holds.
            let link = || path.match_indices('.').find_map(|(at, _)| find(&path[..at]));
            let path = find(path).or_else(link).map_or_else(|| path.to_owned(), |(path, _)| path);
            match columns.iter_mut().find(|(known, _)| *known == path) {
                Some((_, known)) => known.push(column.to_owned()),
                None => columns.push((path, vec![column.to_owned()])),
            }
        }
        Some(ReturnDef::Entity(ReturnedEntity {
            what: Returned::Root(target.narrow.unwrap_or(target.entity)),
            alias: None,
            lock: LockMode::Read,
            discriminator: node.owned("discriminator-column"),
            columns,
        }))
    }
}
