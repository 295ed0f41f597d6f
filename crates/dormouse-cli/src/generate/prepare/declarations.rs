//! Moves what is said of tables and columns by their names to the fields and entities that have them.

use std::collections::{BTreeMap, HashMap};
use std::mem::take;
use std::slice;

use dormouse_model::definition::{
    ColumnDetails, DeclarationDef, Declared, EntityDef, FieldDef, KeyDef, OnDelete, Shape,
};
use dormouse_model::{AttributeId, AttributeKind, Model, Storage, TableSource};

use crate::generate::design::{Design, Note, column_names};

/// A table and some of its columns, in the form that is equal for all their spellings.
type Site = (String, Vec<String>);

/// What some columns are to a field.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    /// Its own, or those of its members or values.
    Value,
    /// Those of its table that hold its owner's key.
    Owner,
    /// Those of its members' table that do.
    Join,
    /// The first of an any-reference's, which tells its targets apart.
    Tag,
    /// None, but the table is its own.
    Table,
}

pub(super) fn attach(design: &mut Design, model: &Model) {
    let mut pending: BTreeMap<Site, Vec<(usize, DeclarationDef)>> = BTreeMap::new();
    for (at, entity) in design.entities.iter_mut().enumerate() {
        for declaration in merged(take(&mut entity.declarations)) {
            pending.entry(site_of(&declaration)).or_default().push((at, declaration));
        }
    }
    let mut spellings = HashMap::new();
    design.each_attribute(model, |field, id| {
        for (part, site) in sites(field, id, model) {
            let names = column_names(&field.column).filter(|_| part == Part::Value);
            spellings.extend(names.map(|it| ((site.0.clone(), folded(it)), it.to_owned())));
            if let Some(declarations) = pending.get_mut(&site) {
                declarations.retain(|(_, it)| !is_taken_by_field(field, part, &it.what, model));
            }
        }
    });
    for ((table, _), declarations) in pending {
        for (at, mut declaration) in declarations {
            if let Declared::Unique(key) | Declared::Index(key) = &mut declaration.what {
                for name in &mut key.columns {
                    if let Some(spelling) = spellings.get(&(table.clone(), folded(name))) {
                        name.clone_from(spelling);
                    }
                }
            }
            let entity = &mut design.entities[at];
            if !is_taken_by_entity(entity, &declaration, model) {
                design.notes.push(Note::of(&entity.name, "", &loss(&declaration)));
            }
        }
    }
}

/// `declarations`, with the keys that have one name made one.
fn merged(declarations: Vec<DeclarationDef>) -> Vec<DeclarationDef> {
    let mut all: Vec<DeclarationDef> = Vec::new();
    for declaration in declarations {
        let mut same_table = all.iter_mut().filter(|it| it.table == declaration.table);
        let pair = same_table.find_map(|known| match (&mut known.what, &declaration.what) {
            (Declared::Unique(known), Declared::Unique(key))
            | (Declared::Index(known), Declared::Index(key)) => {
                (key.name.is_some() && key.name == known.name).then_some((known, key))
            }
            _ => None,
        });
        let Some((known, key)) = pair else {
            all.push(declaration);
            continue;
        };
        for column in &key.columns {
            if known.columns.iter().all(|it| folded(it) != folded(column)) {
                known.columns.push(column.clone());
            }
        }
    }
    all
}

fn site_of(declaration: &DeclarationDef) -> Site {
    let columns = match &declaration.what {
        Declared::Unique(key) | Declared::Index(key) | Declared::ForeignKey { key, .. } => {
            key.columns.iter().map(|name| folded(name)).collect()
        }
        Declared::Column(details) => vec![folded(&details.name)],
        Declared::Namespace { .. } | Declared::Comment(_) | Declared::Check(_) => Vec::new(),
    };
    (folded(&declaration.table), columns)
}

fn sites(field: &FieldDef, id: AttributeId, model: &Model) -> Vec<(Part, Site)> {
    let attribute = &model[id];
    let held = match (attribute.rows(), attribute.to_many().map(|many| many.storage)) {
        _ if attribute.variant.is_some() => Vec::new(),
        (_, Some(Storage::Link { link, .. })) if field.join_column.is_some() => {
            vec![(Part::Join, link)]
        }
        _ if field.mapped_by.is_some() || field.subtype => Vec::new(),
        (Some(rows), _) => {
            let (value, owner) = (rows.value, rows.owner);
            vec![
                (Part::Value, value),
                (Part::Tag, value),
                (Part::Owner, owner),
                (Part::Table, owner),
            ]
        }
        _ if matches!(field.shape.bare(), Shape::Embedded(_)) => Vec::new(),
        _ => vec![(Part::Value, id), (Part::Tag, id)],
    };
    let site = |(part, held): (Part, AttributeId)| {
        let columns = match &model[held].kind {
            _ if part != Part::Tag => &model[held].columns[..],
            AttributeKind::Choice(choice) => slice::from_ref(&choice.column),
            _ => return None,
        };
        let table = folded(&model[columns.first()?.table()].name.name);
        let names = columns.iter().filter(|_| part != Part::Table);
        Some((part, (table, names.map(|&it| folded(&model[it].name)).collect())))
    };
    held.into_iter().filter_map(site).collect()
}

fn is_taken_by_field(field: &mut FieldDef, part: Part, what: &Declared, model: &Model) -> bool {
    let is_link = matches!(field.shape.bare(), Shape::ToOne(_));
    match (part, what) {
        (Part::Tag, Declared::Column(ColumnDetails { length, sql_type, default, comment, .. })) => {
            field.length = length.filter(|_| field.has_text_codes()).or(field.length);
            return [sql_type, default, comment].iter().all(|it| it.is_none());
        }
        (Part::Tag, _) => return false,
        (Part::Table, Declared::Check(check)) => field.check.push(check.clone()),
        (Part::Value, Declared::Unique(key)) => return is_set(&mut field.unique, key),
        (Part::Value, Declared::Index(key)) => return is_set(&mut field.index, key),
        (Part::Value, Declared::Column(details)) => return is_described(field, details, model),
        (Part::Value, &Declared::ForeignKey { constrained, cascades, .. })
            if !is_link && (cascades || !constrained) =>
        {
            return false;
        }
        (Part::Owner, Declared::ForeignKey { constrained: false, .. }) => {
            field.constrained = Some(false);
        }
        (_, Declared::ForeignKey { key, constrained, cascades }) => {
            let name = match &mut field.join_table {
                Some(join) if part == Part::Owner => &mut join.foreign_key,
                _ => &mut field.foreign_key,
            };
            *name = key.name.clone().or(name.take());
            field.constrained = (!constrained).then_some(false).or(field.constrained);
            field.on_delete = cascades.then_some(OnDelete::Cascade).or(field.on_delete);
        }
        _ => return false,
    }
    true
}

fn is_set(own: &mut Option<KeyDef>, key: &KeyDef) -> bool {
    let own = own.get_or_insert_default();
    own.name = own.name.take().or(key.name.clone());
    key.name.is_none() || own.name == key.name
}

/// Gives `field` what it can have of `details`, and says whether that is all.
fn is_described(field: &mut FieldDef, details: &ColumnDetails, model: &Model) -> bool {
    let ColumnDetails { name: _, sql_type, default, comment, length, required } = details;
    let Shape::ToOne(target) = field.shape.bare() else { return false };
    field.default = default.clone().or(field.default.take());
    field.comment = comment.clone().or(field.comment.take());
    // A link's column has the type of the one that it refers to.
    let key = model.entity_named(target).and_then(|it| model[it].key().first());
    let copied = key.and_then(|&it| model[it].declaration.sql_type.as_deref());
    (sql_type.is_none() || sql_type.as_deref() == copied) && length.is_none() && !required
}

fn is_taken_by_entity(entity: &mut EntityDef, declaration: &DeclarationDef, model: &Model) -> bool {
    let tables = model.entity_named(&entity.name).map_or(&[][..], |it| &model[it].tables);
    let at =
        tables.iter().position(|&it| folded(&model[it].name.name) == folded(&declaration.table));
    let is_query =
        at.is_some_and(|at| matches!(model[tables[at]].source, TableSource::Subselect(..)));
    let has = |at: usize, key: &KeyDef| {
        let columns = &model[tables[at]].columns;
        key.columns.iter().all(|name| columns.iter().any(|it| folded(&it.name) == folded(name)))
    };
    match (&declaration.what, at) {
        (Declared::Namespace { schema, catalog }, _) => {
            return (schema, catalog) == (&entity.schema, &entity.catalog);
        }
        _ if is_query => {}
        (Declared::Unique(key) | Declared::Index(key), _) if key.columns.is_empty() => {}
        (Declared::Comment(text), Some(0)) => entity.comment = Some(text.clone()),
        (Declared::Check(check), Some(_)) => entity.check.push(check.clone()),
        (Declared::Unique(key), Some(at)) if has(at, key) => entity.unique.push(key.clone()),
        (Declared::Index(key), Some(at)) if has(at, key) => entity.index.push(key.clone()),
        _ => return false,
    }
    true
}

fn loss(DeclarationDef { table, what }: &DeclarationDef) -> String {
    let of = |key: &KeyDef| key.columns.join("`, `");
    let what = match what {
        Declared::Namespace { .. } => {
            return format!(
                "has the table `{table}` in another schema than its own, which no attribute can \
                 say; it is looked for beside the entity's"
            );
        }
        Declared::Comment(_) => "the comment".to_owned(),
        Declared::Check(check) => format!("the check `{}`", check.sql),
        Declared::Unique(key) => format!("the unique key on `{}`", of(key)),
        Declared::Index(key) => format!("the index on `{}`", of(key)),
        Declared::Column(details) => format!("the declaration of the column `{}`", details.name),
        Declared::ForeignKey { key, .. } => format!("the options of the foreign key `{}`", of(key)),
    };
    format!("has no attribute for {what} of `{table}`; this matters only in creating that table")
}

fn folded(name: &str) -> String {
    name.trim_matches(['`', '"']).to_lowercase()
}
