//! The design that the tables of a database give.

use dormouse_driver::Connection;
use dormouse_model::Settings;
use dormouse_model::definition::{EntityDef, FieldDef};
use dormouse_schema::{Catalog, Gap, Inferred, infer, sample_types};
use dormouse_sql::Dialect;
use dormouse_sql::tree::TableName;
use dormouse_sql::tree::ddl::Schema;

use crate::failure::{Failure, Result};
use crate::generate::arguments::Tables;
use crate::generate::design::{Design, Note, column_names};

pub(super) async fn read(
    connection: &mut Connection,
    tables: &Tables,
    settings: &Settings,
) -> Result<Design> {
    let within =
        |name: &String| TableName { schema: Some(name.as_str().into()), ..TableName::new("") };
    let home = infer::home(settings);
    let namespaces: Vec<_> = tables.schemas.iter().map(within).chain([home]).collect();
    let catalog = Catalog::read(connection, &namespaces).await.map_err(Failure::new)?;
    let (mut schema, dialect) = (catalog.schema().clone(), catalog.dialect());
    tables.choose(&mut schema)?;
    sample_types(connection, &mut schema).await;

    let Inferred { entities, gaps } = infer(&schema, dialect);
    let notes = gaps.iter().map(|gap| note(gap, &entities, dialect)).collect();
    Ok(Design { entities, notes, product: Some(dialect.product()), ..Design::default() })
}

impl Tables {
    pub(super) fn is_chosen(&self) -> bool {
        [&self.schemas, &self.included, &self.excluded].iter().any(|it| !it.is_empty())
    }

    fn choose(&self, schema: &mut Schema) -> Result<()> {
        let is_found = |name: &&String| schema.namespaces.iter().any(|it| **it == ***name);
        if let Some(name) = self.schemas.iter().find(|name| !is_found(name)) {
            return Err(Failure::new(format!("the database has no schema `{name}`")));
        }
        let tables = schema.tables.iter().chain(&schema.other_tables).map(|it| &it.name);
        let names: Vec<_> = tables.chain(schema.views.iter().map(|it| &it.name)).collect();
        if let Some(pattern) =
            self.included.iter().find(|it| !names.iter().any(|name| is_named(name, it)))
        {
            return Err(Failure::new(format!("the database has no table or view `{pattern}`")));
        }
        let is_chosen = |name: &TableName| {
            let is_in = |patterns: &[String]| patterns.iter().any(|it| is_named(name, it));
            (self.included.is_empty() || is_in(&self.included)) && !is_in(&self.excluded)
        };
        schema.tables.retain(|it| is_chosen(&it.name));
        schema.other_tables.retain(|it| is_chosen(&it.name));
        schema.views.retain(|it| is_chosen(&it.name));
        Ok(())
    }
}

/// Whether `pattern` is the name of `table`, with its schema or without, in any case.
fn is_named(table: &TableName, pattern: &str) -> bool {
    let pattern = pattern.to_lowercase();
    [table.name.to_lowercase(), table.to_string().to_lowercase()]
        .iter()
        .any(|it| matches(it, &pattern))
}

fn matches(text: &str, pattern: &str) -> bool {
    let mut pieces = pattern.split('*');
    let rest = pieces.next().and_then(|first| text.strip_prefix(first));
    let Some(last) = pieces.next_back() else { return rest == Some("") };
    let rest = rest.and_then(|rest| rest.strip_suffix(last));
    rest.and_then(|rest| pieces.try_fold(rest, |rest, it| Some(rest.split_once(it)?.1))).is_some()
}

/// Puts `gap` with the field for its table of links or for the column that it names, or else with
/// its entity.
fn note(gap: &Gap, entities: &[EntityDef], dialect: Dialect) -> Note {
    let is_it = |name: &Option<String>, schema: &Option<String>| {
        (name.as_deref(), schema.as_deref())
            == (Some(&*gap.table.name), gap.table.schema.as_deref())
    };
    let mut source = " from ".to_owned();
    dialect.quote_table(&gap.table, &mut source);
    let is_named = |field: &&FieldDef| {
        column_names(&field.column).any(|column| gap.problem.contains(&format!("`{column}`")))
    };
    let place = entities.iter().find_map(|entity| {
        let mut fields = entity.fields.iter();
        if is_it(&entity.table, &entity.schema) {
            Some((entity, fields.find(is_named)))
        } else if entity.subselect.as_ref().is_some_and(|sql| sql.contains(&source)) {
            Some((entity, fields.filter(|field| !field.id).find(is_named)))
        } else {
            let links = |it: &&FieldDef| it.join_table.iter().any(|it| is_it(&it.name, &it.schema));
            Some((entity, Some(fields.find(links)?)))
        }
    });
    match place {
        Some((entity, field)) => {
            Note::at(&entity.name, field.map_or("", |it| &it.name), gap.to_string())
        }
        None => Note::general(gap.to_string()),
    }
}
