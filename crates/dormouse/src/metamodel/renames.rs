//! Carries the new names of a draft into what a mapping file has declared by the old ones.

use dormouse_model::definition::{ColumnDef, Declared, EntityDef, FieldDef, Shape};

/// The names that an entity has at one time.
pub(super) struct Names {
    table: String,
    /// One for each field and each part of one, which no draft can add to or take from.
    fields: Vec<Place>,
}

/// Where a field is stored.
struct Place {
    table: String,
    columns: Vec<String>,
}

impl Names {
    pub(super) fn of(entity: &EntityDef) -> Self {
        let table = entity.table.as_ref().unwrap_or(&entity.name).clone();
        let mut fields = Vec::new();
        gather(&entity.fields, &table, &mut fields);
        Self { table, fields }
    }

    /// Has the declarations of `entity`, which go by these names, go by those that it has now.
    pub(super) fn follow(&self, entity: &mut EntityDef) {
        let now = Self::of(entity);
        for declaration in &mut entity.declarations {
            let columns = match &mut declaration.what {
                Declared::Unique(key) | Declared::Index(key) | Declared::ForeignKey { key, .. } => {
                    &mut key.columns[..]
                }
                Declared::Column(details) => std::slice::from_mut(&mut details.name),
                Declared::Namespace { .. } | Declared::Comment(_) | Declared::Check(_) => &mut [],
            };
            for column in columns {
                if let Some(new) = self.renamed(&now, &declaration.table, column) {
                    new.clone_into(column);
                }
            }
            if is_same(&declaration.table, &self.table) {
                declaration.table.clone_from(&now.table);
            }
        }
    }

    /// What `column` of `table` is called `now`, unless one of its fields has kept it.
    fn renamed<'n>(&self, now: &'n Self, table: &str, column: &str) -> Option<&'n str> {
        let fields = self.fields.iter().zip(&now.fields);
        let names: Vec<_> = fields
            .filter(|(old, _)| is_same(&old.table, table))
            .flat_map(|(old, new)| old.columns.iter().zip(&new.columns))
            .filter_map(|(old, new)| is_same(old, column).then_some(new.as_str()))
            .collect();
        names.first().copied().filter(|_| !names.iter().any(|new| is_same(new, column)))
    }
}

fn gather(fields: &[FieldDef], table: &str, places: &mut Vec<Place>) {
    for field in fields {
        let joined = field.join_table.as_ref().and_then(|it| it.name.as_deref());
        let table = joined.or(field.table.as_deref()).unwrap_or(table);
        let names = field.column.iter().filter_map(|column| match column {
            ColumnDef::Name(name) => Some(name.clone()),
            ColumnDef::Formula(_) => None,
        });
        let mut columns: Vec<_> = names.collect();
        match field.shape.bare() {
            Shape::Embedded(parts) | Shape::Subtypes(parts) => gather(parts, table, places),
            Shape::Basic(..) if columns.is_empty() => columns.push(field.word().to_owned()),
            _ => {}
        }
        places.push(Place { table: table.to_owned(), columns });
    }
}

/// In a mapping file, neither quotes nor case tell names apart.
fn is_same(a: &str, b: &str) -> bool {
    let [a, b] = [a, b].map(|name| name.trim_matches(['`', '"']));
    a.eq_ignore_ascii_case(b)
}
