//! Finds the columns of entities in rows that only their names describe.

use dormouse_model::{Aliased, ColumnId, EntityId};
use dormouse_query::{Fill, Positions};

use crate::load::fills::Order;
use crate::load::{Joins, Layout};
use crate::mapping::{Mapping, Recodings};
use crate::{Error, Result};

/// The position of a column that is never read, as it belongs to another subtype.
const NOWHERE: usize = usize::MAX;

/// Where each of a statement's aliases is in its rows.
pub(crate) struct Found {
    pub(crate) layout: Layout,
    pub(crate) joins: Joins,
    pub(crate) places: Vec<Place>,
}

/// Where one of them is.
pub(crate) struct Place {
    /// Its index among the layout's entities, unless it is a row of a collection's table.
    pub(crate) index: Option<usize>,
    pub(crate) positions: Positions,
}

impl Found {
    pub(crate) fn new(
        mapping: &Mapping,
        aliases: &[Aliased],
        names: &[impl AsRef<str>],
    ) -> Result<Self> {
        let (mut layout, mut places) = (Layout::default(), Vec::new());
        for aliased in aliases {
            let columns = aliased.columns(mapping).into_iter().chain(aliased.label(mapping));
            let found =
                columns.map(|column| Ok((column, position_of(mapping, aliased, column, names)?)));
            let positions: Positions = found.collect::<Result<_>>()?;
            let index = mapping[aliased.entity].row_of.is_none().then_some(layout.entities.len());
            if index.is_some() {
                let position = |column| Ok(positions.of(column).unwrap_or(NOWHERE));
                layout.add_entity(mapping, aliased.entity, false, &position)?;
            } else {
                let recodings =
                    Recodings::of(mapping, aliased.columns(mapping), |it| positions.of(it));
                layout.recodings.0.extend(recodings.0);
            }
            places.push(Place { index, positions });
        }
        check_ids_apart(mapping, aliases, &places)?;
        let fills = (0..aliases.len()).filter_map(|at| fill(mapping, aliases, &places, at));
        Ok(Self { joins: Joins::new(mapping, fills, Order::Labels), layout, places })
    }
}

/// The collection or mirror that the alias `at` is joined as, if it is.
fn fill(mapping: &Mapping, aliases: &[Aliased], places: &[Place], at: usize) -> Option<Fill> {
    let aliased = &aliases[at];
    let link = aliased.link.filter(|&link| mapping[link].to_one().is_none())?;
    let (owner, label) = (places[aliased.owner?].index?, aliased.label(mapping));
    // The rows of a table of links may have an alias of their own, to which the members join.
    let joined = || {
        (0..aliases.len())
            .filter(|&it| aliases[it].owner == Some(at))
            .find_map(|it| places[it].index)
    };
    let (members, columns, witness) = match mapping[link].elements() {
        Some(table) => (None, aliased.columns(mapping), mapping[table.owner].columns.first()),
        None => (Some(places[at].index.or_else(joined)?), Vec::from_iter(label), None),
    };
    let columns = columns.into_iter().filter_map(|it| Some((it, places[at].positions.of(it)?)));
    let fill = Fill::new(link, owner, columns.collect());
    Some(Fill { members, label, witness: witness.copied(), ..fill })
}

/// Two entities that were read from one column called `id` would silently get the same id.
fn check_ids_apart(mapping: &Mapping, aliases: &[Aliased], places: &[Place]) -> Result<()> {
    let mut taken: Vec<(usize, &Aliased)> = Vec::new();
    for (aliased, place) in aliases.iter().zip(places).filter(|(_, place)| place.index.is_some()) {
        let implied =
            mapping[aliased.entity].key().iter().filter(|&&it| aliased.given_name(it).is_none());
        for (column, position) in implied.filter_map(|&it| Some((it, place.positions.of(it)?))) {
            if let Some((_, other)) = taken.iter().find(|(at, _)| *at == position) {
                let [own, other] = [aliased, *other].map(|it| &mapping[it.entity].name);
                return Err(Error::query(format!(
                    "the ids of `{other}` and `{own}` would both be read from the column `{}`; \
                     select each by a marker, as in `{{{}.*}}`",
                    mapping[column].name, aliased.alias
                )));
            }
            taken.push((position, aliased));
        }
    }
    Ok(())
}

/// Finds a column by its name, in any case.
pub(crate) fn position_named(
    mapping: &Mapping,
    entity: EntityId,
    column: ColumnId,
    names: &[impl AsRef<str>],
) -> Result<usize> {
    position_of(mapping, &Aliased::new("", entity), column, names)
}

/// Finds a column by the name that the user or a marker gave it, or else by its own.
pub(crate) fn position_of(
    mapping: &Mapping,
    aliased: &Aliased,
    column: ColumnId,
    names: &[impl AsRef<str>],
) -> Result<usize> {
    let (marked, entity) = (aliased.name_of(mapping, column), &mapping[aliased.entity].name);
    let own = aliased.given_name(column).unwrap_or(&mapping[column].name);
    let is_marked = names.iter().any(|name| name.as_ref().eq_ignore_ascii_case(&marked));
    if own.is_empty() && !is_marked {
        let advice = "has an optional table, so its columns must be selected by a marker";
        return Err(Error::query(format!("`{entity}` {advice} such as `{{a.*}}`")));
    }
    position_called(if is_marked { &marked } else { own }, names).map_err(|problem| {
        Error::query(format!(
            "the result has {problem} column `{own}`, which `{entity}` is read from"
        ))
    })
}

/// The one of `names` that is `called` so in any case. The error says how many there are.
pub(crate) fn position_called(
    called: &str,
    names: &[impl AsRef<str>],
) -> Result<usize, &'static str> {
    let mut found = (0..names.len()).filter(|&at| names[at].as_ref().eq_ignore_ascii_case(called));
    match (found.next(), found.next()) {
        (Some(position), None) => Ok(position),
        (None, _) => Err("no"),
        _ => Err("more than one"),
    }
}
