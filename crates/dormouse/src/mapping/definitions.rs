//! Decides which entities there are: the structs under their names, and those of other sources.

use std::any::TypeId;
use std::mem;

use dormouse_model::definition::{
    ColumnDef, EntityDef, FieldDef, FilterDef, Inheritance, QueryDef, Shape,
};

use super::catalog::{DynamicAttribute, SOME_RECORD};
use super::sites::{bare, links_of};
use super::{Catalog, EntityType, FieldInfo};
use crate::Record;

/// The entities of a database, while they are gathered.
pub(crate) struct Definitions {
    catalog: Catalog,
    structs: Vec<Derived>,
    /// The entities that have been named so far.
    named: Vec<Declared>,
    /// The filters that no entity defines.
    filters: Vec<FilterDef>,
    faults: Vec<String>,
}

/// An entity, and the Rust type of its values.
pub(crate) struct Declared {
    pub(crate) definition: EntityDef,
    pub(super) ty: EntityType,
    /// Whether its links name their targets' types, and not their entities.
    links_by_type: bool,
}

/// What a derive says of a struct.
struct Derived {
    ty: EntityType,
    definition: EntityDef,
    links: Vec<TypedLink>,
}

/// What the type of a link field asks of its target.
struct TypedLink {
    path: Vec<usize>,
    target: TypeId,
    /// Whether the field names its target's entity too.
    is_named: bool,
}

impl Definitions {
    pub(crate) fn new(mut catalog: Catalog) -> Self {
        let (mut structs, mut faults) = (Vec::new(), mem::take(&mut catalog.faults));
        // Defining a type adds those that it links to.
        while let Some(&ty) = catalog.types.get(structs.len()) {
            let mut definition = (ty.define)(&mut catalog);
            if mem::take(&mut catalog.components) > FieldInfo::count_dynamic(ty.fields) {
                faults
                    .push(format!("`{}` has a `Record` in the elements of a collection", ty.name));
            }
            if mem::take(&mut catalog.lifecycles) > FieldInfo::count_lifecycles(ty.fields) {
                let what = "callbacks or listeners in the elements of a collection";
                faults.push(format!("`{}` has {what}, where none can run", ty.name));
            }
            let links = name_targets(&mut definition, &catalog.types);
            structs.push(Derived { ty, definition, links });
        }
        let aliased = catalog.aliases.iter().filter_map(|alias| {
            let derived = structs.iter().find(|it| it.ty.id == alias.of)?;
            let mut declared = derived.declared();
            declared.definition.name.clone_from(&alias.name);
            declared.definition.table = Some(alias.table.clone());
            Some(declared)
        });
        let named: Vec<_> = aliased.collect();
        for derived in &structs {
            let is_shared = named.iter().filter(|it| it.ty.id == derived.ty.id).count() > 1;
            if is_shared && has_fixed_tables(&derived.definition) {
                faults.push(format!(
                    "`{}` is given several names, which would share the tables of its subtypes or \
                     those that its fields name; give it its names in a mapping file",
                    derived.ty.name
                ));
            }
        }
        let filters = catalog.take_filters();
        Self { catalog, structs, named, filters, faults }
    }

    /// The named queries that the structs declare.
    pub(crate) fn queries(&self) -> impl Iterator<Item = &QueryDef> {
        self.structs.iter().flat_map(|it| &it.definition.query)
    }

    /// The converters that a mapping file can name.
    #[cfg(feature = "xml")]
    pub(crate) fn converters(&self) -> &[dormouse_xml::NamedConverter] {
        &self.catalog.converters
    }

    /// What the derive says of the struct of this name.
    #[cfg(feature = "xml")]
    pub(crate) fn of_struct(&self, name: &str) -> Option<EntityDef> {
        self.structs.iter().find(|it| it.ty.name == name).map(|it| it.definition.clone())
    }

    /// Adds an entity whose values are the struct of the name `of`, or else records.
    #[cfg(feature = "xml")]
    pub(crate) fn add(&mut self, mut definition: EntityDef, of: Option<&str>) {
        let derived = self.structs.iter().find(|it| Some(it.ty.name) == of);
        if let Some(derived) = derived {
            FieldDef::keep_constraints(&mut definition.fields, &derived.definition.fields);
        }
        let ty = derived.map_or_else(EntityType::of::<Record>, |it| it.ty);
        self.named.push(Declared { definition, ty, links_by_type: false });
    }

    #[cfg(feature = "xml")]
    pub(crate) fn add_filter(&mut self, filter: FilterDef) {
        self.filters.push(filter);
    }

    /// The entities, those of each struct first, or all that is wrong with them. A struct that has
    /// been given no name goes by its own.
    pub(crate) fn finish(mut self) -> Result<Vec<Declared>, Vec<String>> {
        let mut entities = Vec::new();
        for derived in &self.structs {
            let before = entities.len();
            entities.extend(self.named.extract_if(.., |it| it.ty.id == derived.ty.id));
            if entities.len() == before {
                entities.push(derived.declared());
            }
        }
        entities.append(&mut self.named);
        for attribute in mem::take(&mut self.catalog.attributes) {
            let added = add_attribute(&mut entities, &attribute, &mut self.catalog);
            self.faults.extend(added.is_none().then(|| {
                format!("`{}` is not a new attribute of a `Record` field", attribute.path)
            }));
        }
        // A filter is the whole mapping's, whichever entity defines it.
        if let Some(first) = entities.first_mut() {
            first.definition.filter_def.append(&mut self.filters);
        }
        let names: Vec<_> = entities.iter().map(|it| (it.definition.name.clone(), it.ty)).collect();
        for entity in &mut entities {
            if let Some(derived) = self.structs.iter().find(|it| it.ty.id == entity.ty.id) {
                self.faults.extend(entity.resolve_links(&derived.links, &names));
            }
        }
        if self.faults.is_empty() { Ok(entities) } else { Err(self.faults) }
    }
}

impl Derived {
    fn declared(&self) -> Declared {
        Declared { definition: self.definition.clone(), ty: self.ty, links_by_type: true }
    }
}

impl Declared {
    /// An entity whose values are records.
    pub(crate) fn record(definition: EntityDef) -> Self {
        Self { definition, ty: EntityType::of::<Record>(), links_by_type: false }
    }

    /// Points each link of a struct at an entity whose values it can hold, or says why not.
    fn resolve_links(
        &mut self,
        typed: &[TypedLink],
        entities: &[(String, EntityType)],
    ) -> Vec<String> {
        let (own, mut faults) = (self.definition.name.clone(), Vec::new());
        for site in links_of(&mut self.definition) {
            let Some(typed) = typed.iter().find(|it| it.path == site.path) else { continue };
            let fitting = entities.iter().filter(|(_, ty)| ty.id == typed.target);
            let fitting: Vec<_> = fitting.map(|(name, _)| name).collect();
            let (label, is_record) = (&site.label, typed.target == TypeId::of::<Record>());
            if self.links_by_type && !typed.is_named {
                match fitting.as_slice() {
                    _ if typed.target == self.ty.id => site.target.clone_from(&own),
                    [only] if !is_record => site.target.clone_from(only),
                    _ if fitting.contains(&&*site.target) => {}
                    _ => faults.push(format!(
                        "`{label}` could link to several entities; name one with `entity = \"..\"`"
                    )),
                }
            } else if let Some((name, ty)) = entities.iter().find(|(name, _)| name == site.target)
                && ty.id != typed.target
            {
                faults.push(format!(
                    "`{label}` links to `{name}`, whose type is `{}` and not that of the field",
                    ty.name
                ));
            }
        }
        faults
    }
}

/// Whether an entity has a table whose name does not follow from its own, or from its main table's.
fn has_fixed_tables(definition: &EntityDef) -> bool {
    fn names_table(field: &FieldDef) -> bool {
        let parts = match field.shape.bare() {
            Shape::Embedded(parts) | Shape::Subtypes(parts) => &parts[..],
            _ => &[],
        };
        field.table.is_some()
            || field.join_table.as_ref().is_some_and(|it| it.name.is_some())
            || parts.iter().any(names_table)
    }
    definition.inheritance.is_some_and(|it| it != Inheritance::SingleTable)
        || definition.fields.iter().any(names_table)
}

/// Gives each link the target that its `entity` option names.
fn name_targets(definition: &mut EntityDef, types: &[EntityType]) -> Vec<TypedLink> {
    let typed = links_of(definition).into_iter().filter_map(|site| {
        let target = match site.target.as_str() {
            SOME_RECORD => TypeId::of::<Record>(),
            name => types.iter().find(|it| it.name == name)?.id,
        };
        let is_named = site.named.map(|name| *site.target = name).is_some();
        Some(TypedLink { path: site.path, target, is_named })
    });
    typed.collect()
}

fn add_attribute(
    entities: &mut [Declared],
    attribute: &DynamicAttribute,
    catalog: &mut Catalog,
) -> Option<()> {
    let mut names = attribute.path.split('.');
    let (entity, own) = (names.next()?, names.next_back()?);
    let entity = entities.iter_mut().find(|it| it.definition.name == entity)?;
    let (mut fields, mut infos) = (&mut entity.definition.fields, entity.ty.fields);
    let mut is_component = false;
    for name in names {
        let position = fields.iter().position(|field| field.name == name)?;
        infos = infos.get(position)?.fields;
        is_component = infos == FieldInfo::DYNAMIC;
        let (Shape::Embedded(parts) | Shape::Subtypes(parts)) = bare(&mut fields[position].shape)
        else {
            return None;
        };
        fields = parts;
    }
    let field = FieldDef {
        column: vec![ColumnDef::Name(attribute.column.clone())],
        ..FieldDef::new(own, (attribute.shape)(catalog))
    };
    (is_component && fields.iter().all(|known| known.name != own)).then(|| fields.push(field))
}
