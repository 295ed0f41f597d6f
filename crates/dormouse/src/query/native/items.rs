//! Finds the items of native SQL among the columns of its result.

use dormouse_model::{Aliased, AttributeKind};

use super::returns::{Returned, Returns};
use crate::load::{Found, Place, position_called, position_of};
use crate::mapping::Mapping;
use crate::query::output::{Holds, ResultItem};
use crate::{Error, Result};

impl Returns {
    /// The items of rows whose columns have these `names`.
    pub(super) fn items(
        &self,
        mapping: &Mapping,
        found: &Found,
        names: &[&str],
    ) -> Result<Vec<ResultItem>> {
        if self.keeps_others {
            return Ok(self.all_items(mapping, found, names));
        }
        let mut items = Vec::new();
        for returned in &self.items {
            match *returned {
                Returned::Scalar(ref column, ty, converter) => {
                    let position = position_called(column, names).map_err(|problem| {
                        Error::query(format!("the result has {problem} column `{column}`"))
                    })?;
                    items.push(ResultItem {
                        label: Some(column.clone()),
                        holds: match converter {
                            Some(converter) => Holds::Converted { position, ty, converter },
                            None => Holds::Value { position, ty },
                        },
                    });
                }
                Returned::Aliased(at)
                    if self.distinct_roots && self.aliases[at].owner.is_some() => {}
                Returned::Aliased(at) => {
                    items.extend(item(mapping, &self.aliases[at], &found.places[at]))
                }
            }
        }
        Ok(items)
    }

    /// Each entity where its first column is, and each other column as a value.
    fn all_items(&self, mapping: &Mapping, found: &Found, names: &[&str]) -> Vec<ResultItem> {
        let value = |(position, &name): (usize, &&str)| {
            Some(ResultItem {
                label: Some(name.to_owned()),
                holds: Holds::Value { position, ty: None },
            })
        };
        let mut items: Vec<_> = names.iter().enumerate().map(value).collect();
        for (aliased, place) in self.aliases.iter().zip(&found.places) {
            // Its lazy columns are not read, but a `*` selects them too.
            let attributes = mapping.attributes().filter(|(_, it)| it.entity == aliased.entity);
            let columns = attributes.flat_map(|(_, attribute)| &attribute.columns);
            let mut own: Vec<_> =
                columns.filter_map(|&it| position_of(mapping, aliased, it, names).ok()).collect();
            own.retain(|&position| {
                matches!(items[position], Some(ResultItem { holds: Holds::Value { .. }, .. }))
            });
            own.iter().for_each(|&position| items[position] = None);
            if let Some(&first) = own.iter().min() {
                items[first] = item(mapping, aliased, place);
            }
        }
        items.into_iter().flatten().collect()
    }
}

/// What `aliased` gives, unless it is only a row of a table of links.
fn item(mapping: &Mapping, aliased: &Aliased, place: &Place) -> Option<ResultItem> {
    let positions = place.positions.clone();
    let holds = match place.index {
        Some(index) => Holds::Entity { entity: aliased.entity, index, positions },
        None => {
            let attribute = aliased.value(mapping)?;
            match mapping[attribute].kind {
                AttributeKind::Basic(ty) => Holds::Value {
                    position: positions.of(*mapping[attribute].columns.first()?)?,
                    ty: Some(ty),
                },
                AttributeKind::Embedded(_) | AttributeKind::Choice(_) => {
                    Holds::Embedded { attribute, positions }
                }
                _ => return None,
            }
        }
    };
    Some(ResultItem { label: Some(aliased.alias.clone()).filter(|alias| !alias.is_empty()), holds })
}
