//! What the rows of native SQL hold, in terms of the model: as declared, or as their type implies.

use std::collections::BTreeMap;

use dormouse_model::{Aliased, AttributeId, EntityId, FieldConverter};
use dormouse_sql::{NativeSql, Type};

use super::mapping::{Declaration, EntityName, ResultMapping};
use crate::load::is_bag;
use crate::mapping::Mapping;
use crate::query::output::Wanted;
use crate::query::parameters::suggestion;
use crate::record::{type_and_path, type_named};
use crate::{Error, Lock, Result, Session};

/// The result mappings that have names.
#[derive(Debug, Clone, Default)]
pub(crate) struct ResultMappings {
    named: BTreeMap<String, ResultMapping>,
    repeated: Vec<String>,
}

impl ResultMappings {
    pub(crate) fn add(&mut self, name: String, declared: ResultMapping) {
        if self.named.insert(name.clone(), declared).is_some() {
            self.repeated.push(name);
        }
    }

    pub(crate) fn faults(&self, mapping: &Mapping) -> Vec<String> {
        let repeated =
            self.repeated.iter().map(|name| format!("two result mappings are called `{name}`"));
        let wrong = self.named.iter().filter_map(|(name, declared)| {
            let error = Returns::declared(mapping, self, declared).err()?;
            Some(format!("the result mapping `{name}` is wrong: {error}"))
        });
        repeated.chain(wrong).collect()
    }
}

#[derive(Default)]
pub(super) struct Returns {
    pub(super) aliases: Vec<Aliased>,
    pub(super) items: Vec<Returned>,
    /// Whether each column that no entity takes is an item too, all in the order of their columns.
    pub(super) keeps_others: bool,
    pub(super) distinct_roots: bool,
    /// Those of the aliases whose entities are locked.
    pub(super) locks: Vec<(usize, Lock)>,
}

pub(super) enum Returned {
    Scalar(String, Option<Type>, Option<FieldConverter>),
    /// One of the aliases.
    Aliased(usize),
}

impl Returns {
    /// What is `declared`, or else what is `wanted` of the rows of `sql`.
    pub(super) fn new(
        session: &Session,
        declared: Option<&ResultMapping>,
        wanted: &Wanted,
        sql: Option<&NativeSql>,
    ) -> Result<Self> {
        let engine = session.database.engine();
        match declared {
            Some(declared) => Self::declared(&engine.mapping, &engine.result_mappings, declared),
            None => Self::implied(session, wanted, sql),
        }
    }

    /// What each alias stands for.
    pub(super) fn entities(&self) -> Vec<EntityId> {
        self.aliases.iter().map(|it| it.entity).collect()
    }

    /// The collections, and the mirrors of one-to-one links, that the rows fill.
    pub(super) fn filled(
        &self,
        mapping: &Mapping,
    ) -> impl Iterator<Item = (&Aliased, AttributeId)> {
        let joined = self
            .aliases
            .iter()
            .filter_map(|it| Some((it, it.link.filter(|_| it.owner.is_some())?)));
        joined.filter(move |&(_, link)| mapping[link].to_one().is_none())
    }

    /// Those of them that spread an owner over several rows.
    pub(super) fn collections(
        &self,
        mapping: &Mapping,
    ) -> impl Iterator<Item = (&Aliased, AttributeId)> {
        self.filled(mapping)
            .filter(move |&(_, link)| mapping[link].to_many().is_none_or(|many| !many.single))
    }

    /// The entities that are wanted take the aliases of the markers in turn.
    fn implied(session: &Session, wanted: &Wanted, sql: Option<&NativeSql>) -> Result<Self> {
        let mut marked = Vec::new();
        for (alias, _) in sql.into_iter().flat_map(NativeSql::markers) {
            marked.extend((!marked.contains(&alias)).then_some(alias));
        }
        let (mapping, entities) = (&session.database.engine().mapping, wanted.entities());
        let mut returns = Self { keeps_others: !wanted.is_only_entities(), ..Self::default() };
        match (&*entities, &*marked) {
            (&[(ty, name)], [] | [_]) => {
                let alias = marked.first().copied().unwrap_or_default();
                returns.add(Aliased::new(alias, session.entity_by_type(ty, name)?), None)?;
            }
            _ if entities.len() == marked.len() => {
                for (&(ty, name), alias) in entities.iter().zip(marked) {
                    returns.add(Aliased::new(alias, mapping.entity_by_type(ty, name)?), None)?;
                }
            }
            _ => {
                return Err(Error::query(format!(
                    "the rows are read as {} entities, but the statement has markers such as \
                     `{{a.*}}` for {}; give each its markers, or give the statement a `mapping`",
                    entities.len(),
                    marked.len()
                )));
            }
        }
        Ok(returns)
    }

    fn declared(
        mapping: &Mapping,
        named: &ResultMappings,
        declared: &ResultMapping,
    ) -> Result<Self> {
        let mut returns = Self::default();
        for declaration in &declared.0 {
            let declarations = match declaration {
                Declaration::Named(name) => {
                    let unknown = || {
                        let advice = suggestion(name, named.named.keys().map(String::as_str));
                        Error::query(format!("no result mapping is called `{name}`{advice}"))
                    };
                    named.named.get(name).ok_or_else(unknown)?.0.as_slice()
                }
                own => std::slice::from_ref(own),
            };
            declarations.iter().try_for_each(|it| returns.declare(mapping, it))?;
        }
        returns.check(mapping).map(|()| returns)
    }

    fn declare(&mut self, mapping: &Mapping, declaration: &Declaration) -> Result<()> {
        match declaration {
            Declaration::Scalar { column, ty, converter } => {
                self.items.push(Returned::Scalar(column.clone(), *ty, *converter))
            }
            Declaration::Entity { alias, entity } => {
                let (entity, subtype) = entity.resolve(mapping)?;
                self.add(of_subtype(alias, entity, subtype), None)?;
            }
            Declaration::Join { alias, path } => self.join(mapping, alias, path)?,
            Declaration::Collection { alias, path } => {
                let (name, rest) = type_and_path(mapping, path);
                let rest = rest.unwrap_or_default();
                let (entity, subtype) = type_named(mapping, name)?;
                let link = of_subtype("", entity, subtype).attribute_at(mapping, rest);
                let link = link.filter(|&link| mapping[link].owner_link().is_some());
                let aliased = link.and_then(|link| Aliased::along(mapping, alias, link));
                self.add(
                    aliased.ok_or_else(|| Error::query(format!("`{path}` is no collection")))?,
                    None,
                )?;
            }
            Declaration::Rename { path, columns } => self.rename(mapping, path, columns)?,
            &Declaration::Lock(lock) => match self.aliases.last() {
                Some(last) if mapping[last.entity].row_of.is_none() => {
                    self.locks.push((self.aliases.len() - 1, lock));
                }
                _ => return Err(Error::query("only entities can have a `lock-mode` that locks")),
            },
            Declaration::DistinctRoots => self.distinct_roots = true,
            Declaration::Named(name) => {
                return Err(Error::query(format!(
                    "a named result mapping cannot include `{name}`"
                )));
            }
        }
        Ok(())
    }

    fn add(&mut self, aliased: Aliased, owner: Option<usize>) -> Result<()> {
        let alias = &aliased.alias;
        if !alias.is_empty() && self.aliases.iter().any(|other| other.alias == *alias) {
            return Err(Error::query(format!("the alias `{alias}` is declared twice")));
        }
        self.items.push(Returned::Aliased(self.aliases.len()));
        self.aliases.push(aliased.numbered(self.aliases.len(), owner));
        Ok(())
    }

    fn join(&mut self, mapping: &Mapping, alias: &str, path: &str) -> Result<()> {
        let (at, rest) = self.split(path)?;
        let owner = &mut self.aliases[at];
        let table = owner
            .link
            .filter(|&it| mapping[it].to_many().is_some())
            .and_then(|it| mapping[it].rows());
        let link = if rest == "element" {
            // The owner's alias then stands for a table of links, and this one for the members.
            owner.entity = table.map_or(owner.entity, |table| table.entity);
            owner.value(mapping)
        } else {
            owner.attribute_at(mapping, rest.strip_prefix("element.").unwrap_or(rest))
        };
        let is_in_lazy =
            |link| mapping.lineage(link).skip(1).any(|outer| mapping[outer].lazy.is_some());
        let aliased = link
            .filter(|&link| !is_in_lazy(link))
            .and_then(|link| Aliased::along(mapping, alias, link));
        let unfit = || {
            Error::query(format!(
                "`{path}` cannot be joined: it is no link or collection, or is in a lazy field"
            ))
        };
        self.add(aliased.ok_or_else(unfit)?, Some(at))
    }

    fn rename(&mut self, mapping: &Mapping, path: &str, names: &[String]) -> Result<()> {
        let (at, rest) = self.split(path)?;
        let columns = self.aliases[at].columns_at(mapping, rest).map_err(Error::query)?;
        if columns.len() != names.len() {
            let (has, given) = (columns.len(), names.len());
            return Err(Error::query(format!(
                "`{path}` has {has} column(s), but is given {given}"
            )));
        }
        self.aliases[at].renamed.extend(columns.into_iter().zip(names.iter().cloned()));
        Ok(())
    }

    /// The alias that `path` starts with, and the rest.
    fn split<'p>(&self, path: &'p str) -> Result<(usize, &'p str)> {
        let found = path.split_once('.').and_then(|(alias, rest)| {
            Some((self.aliases.iter().position(|known| known.alias == alias)?, rest))
        });
        found.ok_or_else(|| {
            Error::query(format!("`{path}` does not start with an earlier alias and a dot"))
        })
    }

    fn check(&self, mapping: &Mapping) -> Result<()> {
        let roots = self
            .aliases
            .iter()
            .filter(|it| it.owner.is_none() && mapping[it.entity].row_of.is_none())
            .count();
        if self.items.is_empty() || (self.distinct_roots && roots == 0) {
            let lacks = if self.items.is_empty() { "items" } else { "entity to be its root" };
            return Err(Error::query(format!("the result mapping has no {lacks}")));
        }
        let is_repeated = |bag: &Aliased| {
            let is_roots = bag.owner.is_some_and(|owner| self.aliases[owner].owner.is_none());
            !is_roots || roots > 1 || self.collections(mapping).count() > 1
        };
        match self
            .collections(mapping)
            .find(|&(aliased, link)| is_bag(mapping, link) && is_repeated(aliased))
        {
            Some((_, bag)) => Err(Error::query(format!(
                "`{}` is a bag, whose rows other joins would repeat; join it alone, to the only root",
                mapping[bag].label
            ))),
            None => Ok(()),
        }
    }
}

impl EntityName {
    /// The entity, and the subtype if it is one's name.
    pub(super) fn resolve(&self, mapping: &Mapping) -> Result<(EntityId, Option<AttributeId>)> {
        match self {
            Self::Type(ty, name) => Ok((mapping.entity_by_type(*ty, name)?, None)),
            Self::Text(name) => type_named(mapping, name),
        }
    }
}

fn of_subtype(alias: &str, entity: EntityId, subtype: Option<AttributeId>) -> Aliased {
    let mut aliased = Aliased::new(alias, entity);
    aliased.subtype = subtype;
    aliased
}
