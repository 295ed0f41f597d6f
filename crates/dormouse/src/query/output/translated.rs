//! The items of a query that the translator has described.

use dormouse_model::Model;
use dormouse_query::{Item, Label, Part, Translation};

use super::matching::is_same_name;
use super::{Holds, ResultItem};

impl ResultItem {
    /// The items of `translation`, grouped as its query groups them.
    pub(crate) fn all_of(model: &Model, translation: &Translation) -> Vec<Self> {
        let Translation { items, labels, parts, .. } = translation;
        let mut entities = 0..;
        let holds = items.iter().enumerate().map(|(at, item)| match item {
            &Item::Value(position) => {
                let (ty, attribute) =
                    labels.get(at).map_or((None, None), |it| (it.ty, it.attribute));
                Some(match attribute.and_then(|it| model[it].converter) {
                    Some(converter) => Holds::Converted { position, ty, converter },
                    None => Holds::Value { position, ty },
                })
            }
            Item::Embedded(attribute, positions) => {
                Some(Holds::Embedded { attribute: *attribute, positions: positions.clone() })
            }
            Item::Entity { entity, positions, .. } | Item::Id(entity, positions) => {
                let (index, positions) = (entities.next()?, positions.clone());
                Some(Holds::Entity { entity: *entity, index, positions })
            }
            Item::Key(..) | Item::Columns(_) => None,
        });
        let holds: Vec<_> = holds.collect();
        if !parts.is_empty() {
            return grouped(parts, &holds, labels, true);
        }
        // A query for all the entities with one base has an id for each type, and gives one entity.
        // Any values beside those are the sort keys of a page.
        let unnamed = |holds| Self { label: None, holds };
        let (each, items): (Vec<_>, Vec<_>) = holds
            .into_iter()
            .flatten()
            .map(unnamed)
            .partition(|it| matches!(it.holds, Holds::Entity { .. }));
        let keys = (!items.is_empty()).then(|| Holds::Group { name: "list".to_owned(), items });
        [Holds::OneOf(each)].into_iter().chain(keys).map(unnamed).collect()
    }
}

/// An item with no alias goes by the last name of its path, if `by_name` and no other does.
fn grouped(
    parts: &[Part],
    holds: &[Option<Holds>],
    labels: &[Label],
    by_name: bool,
) -> Vec<ResultItem> {
    let called = |part: &Part| match part {
        &Part::Item(at) => labels[at].alias.clone().or_else(|| labels[at].name.clone()),
        Part::Group { alias, .. } => alias.clone(),
    };
    let names: Vec<_> = parts.iter().filter(|_| by_name).filter_map(called).collect();
    let is_unique = |name: &String| names.iter().filter(|it| is_same_name(it, name)).count() == 1;
    let item = |part: &Part| {
        Some(match part {
            &Part::Item(at) => {
                let Label { alias, name, .. } = &labels[at];
                let label = alias.clone().or_else(|| name.clone().filter(is_unique));
                ResultItem { label, holds: holds[at].clone()? }
            }
            Part::Group { name, alias, parts } => {
                let items = grouped(parts, holds, labels, false);
                ResultItem {
                    label: alias.clone(),
                    holds: Holds::Group { name: name.clone(), items },
                }
            }
        })
    };
    parts.iter().filter_map(item).collect()
}
