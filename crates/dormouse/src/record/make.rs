//! Making a new record, from the name of what it is to be.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::iter;

use dormouse_model::{AttributeId, AttributeKind, EntityId, Model, Typed};

use super::paths::attributes_named;
use super::slot::Held;
use super::split;
use crate::mapping::Mapping;
use crate::{Database, Error, ErrorKind, Record, Result};

impl Database {
    /// A new [`Record`], in which every value is null and every link is unloaded.
    ///
    /// `name` is that of an entity or a subtype, which may be written `Root.Subtype`. Or it is the
    /// dotted path of an embeddable, of a collection of those or of a dynamic component, such as
    /// `User.address`.
    ///
    /// # Errors
    ///
    /// If nothing has that name, or it is an entity that is abstract or has a struct.
    pub fn record(&self, name: &str) -> Result<Record> {
        let mapping = &self.engine().mapping;
        let name = imported(&self.engine().vocabulary.imports, name);
        let (own, rest) = type_and_path(mapping, &name);
        let (entity, subtype) = type_named(mapping, own)?;
        match rest {
            Some(path) => embeddable(mapping, entity, subtype, path).ok_or_else(|| {
                Error::new(ErrorKind::Mapping, format!("`{own}` has no embeddable `{path}`"))
            }),
            None if !mapping.is_record(entity) => Err(Error::misuse(format!(
                "`{own}` is mapped to the struct `{}`, so it has no records",
                mapping.type_of(entity).name
            ))),
            None if is_abstract(mapping, entity, subtype) => {
                Err(Error::misuse(format!("`{own}` is abstract; name one of its subtypes")))
            }
            None => {
                let mut record = Record::blank(mapping.forms.entity(entity));
                record.activate(subtype.map_or(&[][..], |subtype| &mapping[subtype].path));
                Ok(record)
            }
        }
    }
}

impl Record {
    /// Has each choice on `path` hold the variant that comes next.
    fn activate(&mut self, path: &[u16]) {
        let Some((&first, rest)) = path.split_first() else { return };
        if let Some(slot) = self.slots.get_mut(usize::from(first)) {
            let mut group = Self::blank(&slot.form);
            group.activate(rest);
            slot.held = Held::Group(group);
        }
    }
}

/// What [`Model::type_named`] finds, which must be something.
pub(crate) fn type_named(model: &Model, name: &str) -> Result<Typed> {
    let found = model.type_named(name).map_err(|it| Error::new(ErrorKind::Mapping, it.to_string()));
    found?.ok_or_else(|| {
        Error::new(ErrorKind::Mapping, format!("`{name}` is not an entity of this database"))
    })
}

/// The longest start of `name` that is a type's, or else its first word, and any path after that.
pub(crate) fn type_and_path<'n>(model: &Model, name: &'n str) -> (&'n str, Option<&'n str>) {
    let parts = name.rmatch_indices('.').map(|(at, _)| (&name[..at], Some(&name[at + 1..])));
    let mut all = [(name, None)].into_iter().chain(parts);
    all.find(|(own, _)| model.type_named(own) != Ok(None)).unwrap_or_else(|| split(name))
}

/// `path`, with the model's own name in place of one of the `imports` that it starts with.
pub(super) fn imported<'p>(imports: &BTreeMap<String, String>, path: &'p str) -> Cow<'p, str> {
    let mut ends = iter::once(path.len()).chain(path.rmatch_indices('.').map(|(at, _)| at));
    let own = ends.find_map(|end| Some(format!("{}{}", imports.get(&path[..end])?, &path[end..])));
    own.map_or(path.into(), Cow::Owned)
}

fn is_abstract(model: &Model, entity: EntityId, subtype: Option<AttributeId>) -> bool {
    let hierarchy = model[entity].hierarchy.as_ref();
    hierarchy.is_some_and(|it| it.kinds.iter().all(|kind| kind.variant != subtype))
}

fn embeddable(
    mapping: &Mapping,
    entity: EntityId,
    subtype: Option<AttributeId>,
    path: &str,
) -> Option<Record> {
    let (mut fields, mut found) = (mapping[entity].fields.as_slice(), None);
    for name in path.split('.') {
        let named = attributes_named(mapping, fields, name);
        let is_own = |&&it: &&AttributeId| mapping.lineage(it).any(|outer| Some(outer) == subtype);
        let &attribute = named.iter().find(is_own).or(named.first())?;
        let attribute = mapping[attribute].elements().map_or(attribute, |rows| rows.value);
        (fields, found) = (mapping[attribute].fields(), Some(attribute));
    }
    let is_group = |&it: &AttributeId| {
        matches!(mapping[it].kind, AttributeKind::Embedded(_) | AttributeKind::Choice(_))
    };
    found.filter(is_group).map(|it| Record::blank(mapping.forms.attribute(it)))
}
