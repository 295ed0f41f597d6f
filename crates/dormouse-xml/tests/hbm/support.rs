//! Reads mappings that are given as text, and describes their models in a few words.

use std::fmt::Write;

use dormouse_model::definition::EntityDef;
use dormouse_model::{
    Attribute, ColumnId, ColumnSource, Entity, Model, Settings, Table, with_deep_stack,
};
use dormouse_sql::{Dialect, Product};
use dormouse_xml::{Mappings, Source, read};

/// An id, for a class whose id is beside the point.
pub const ID: &str = r#"<id name="id" type="long"/>"#;

/// A file of the package `shop`, whose `body` starts on its first line.
pub fn file(body: &str) -> Source {
    file_with(r#"package="shop""#, body)
}

pub fn file_with(attributes: &str, body: &str) -> Source {
    text(&format!("<hibernate-mapping {attributes}>{body}</hibernate-mapping>"))
}

pub fn text(xml: &str) -> Source {
    Source::Text { name: "test.hbm.xml".into(), text: xml.into() }
}

pub fn read_with(sources: &[Source], structs: &[EntityDef]) -> Result<Mappings, String> {
    read(sources, &|name| structs.iter().find(|it| it.name == name).cloned())
        .map_err(|it| it.to_string())
}

#[track_caller]
pub fn mappings(sources: &[Source]) -> Mappings {
    read_with(sources, &[]).unwrap_or_else(|error| panic!("{error}"))
}

#[track_caller]
pub fn build_for(product: Product, definitions: &[EntityDef]) -> Model {
    let mut settings = Settings { dialect: Some(Dialect::new(product)), ..Settings::default() };
    settings.naming.hibernate = true;
    Model::build(definitions, &settings).unwrap_or_else(|error| panic!("{error}"))
}

pub fn definitions(mappings: &Mappings) -> Vec<EntityDef> {
    with_deep_stack(|| mappings.entities.iter().map(|it| it.definition.clone()).collect())
}

/// The model for MariaDB, which keeps the case of names and has sequences. It builds for the rest.
#[track_caller]
pub fn build(mappings: &Mappings) -> Model {
    build_for(Product::Postgres, &definitions(mappings));
    build_for(Product::Sqlite, &definitions(mappings));
    build_for(Product::MariaDb, &definitions(mappings))
}

#[track_caller]
pub fn model(body: &str) -> Model {
    build(&mappings(&[file(body)]))
}

/// Checks that each body is refused, with one fault that has those words.
#[track_caller]
pub fn assert_refused(cases: &[(String, &str)]) {
    assert_refused_with(&[], cases);
}

#[track_caller]
pub fn assert_refused_with(structs: &[EntityDef], cases: &[(String, &str)]) {
    let wrong = |(body, words): &(String, &str)| match read_with(&[file(body)], structs) {
        Err(error) if error.contains(words) && error.lines().count() == 2 => None,
        other => Some(format!("{body}\nshould give: {words}\nbut gives: {:?}", other.err())),
    };
    let wrong: Vec<_> = cases.iter().filter_map(wrong).collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n\n"));
}

/// The class `A`, with an id and these `members`.
pub fn class(members: &str) -> String {
    format!(r#"<class name="A">{ID}{members}</class>"#)
}

#[track_caller]
pub fn entity<'m>(model: &'m Model, name: &str) -> &'m Entity {
    &model[model.entity_named(name).unwrap_or_else(|| panic!("no entity {name}"))]
}

#[track_caller]
pub fn attribute<'m>(model: &'m Model, label: &str) -> &'m Attribute {
    let found = model.attributes().find(|(_, it)| it.label == label);
    found.unwrap_or_else(|| panic!("no attribute {label}")).1
}

/// The label of what shows the association `label` from its other end.
#[track_caller]
pub fn mirror<'m>(model: &'m Model, label: &str) -> Option<&'m str> {
    attribute(model, label).link().unwrap().mirrors.first().map(|&it| &*model[it].label)
}

#[track_caller]
pub fn table<'m>(model: &'m Model, name: &str) -> &'m Table {
    let found = model.tables().find(|(_, it)| it.name.to_string() == name);
    found.unwrap_or_else(|| panic!("no table {name}")).1
}

/// The columns of a table, as in `*id Int64, name Text(255)?, =upper(name)`. A star marks the key.
#[track_caller]
pub fn columns(model: &Model, name: &str) -> String {
    let (table, mut all) = (table(model, name), Vec::new());
    for (position, column) in table.columns.iter().enumerate() {
        let is_key = table.primary_key.iter().any(|it| it.position() == position);
        let mut text =
            format!("{}{} {:?}", if is_key { "*" } else { "" }, column.name, column.stored_type());
        match (column.size.length, column.size.precision.zip(column.size.scale)) {
            (Some(length), _) => write!(text, "({length})").unwrap(),
            (_, Some((precision, scale))) => write!(text, "({precision},{scale})").unwrap(),
            _ => {}
        }
        match &column.source {
            ColumnSource::Stored => all.push(text + if column.nullable { "?" } else { "" }),
            ColumnSource::Formula(sql) => all.push(format!("={sql}")),
            _ => {}
        }
    }
    all.join(", ")
}

/// The names of some columns, as in `a, b`.
pub fn names(model: &Model, columns: &[ColumnId]) -> String {
    columns.iter().map(|&it| &*model[it].name).collect::<Vec<_>>().join(", ")
}

/// The foreign keys that the schema has for a table, as in `owner_id -> Owner`.
#[track_caller]
pub fn foreign_keys(model: &Model, name: &str) -> Vec<String> {
    let keys = table(model, name).foreign_keys.iter().filter(|key| key.enforced);
    keys.map(|key| format!("{} -> {}", names(model, &key.columns), model[key.target].name))
        .collect()
}
