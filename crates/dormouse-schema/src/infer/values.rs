//! The field for a column that is a plain value.

use dormouse_model::Optimizer;
use dormouse_model::definition::{
    ColumnDef, EnumForm, Enumeration, FieldDef, GeneratedDef, Shape, Strategy,
};
use dormouse_sql::Type;
use dormouse_sql::tree::ddl::{Column, Table};

use super::names::{Names, camel};
use super::{GapKind, Inference, intern};
use crate::inspect::spelling::{Disguise, is_sampled, is_usual};

/// Whether the database makes the values of `column`, so that no field is to write it.
pub(super) fn is_set_by_database(column: &Column) -> bool {
    column.identity
        || column.generated.is_some()
        || (column.on_update.is_some() && column.default.is_some())
}

impl Inference<'_> {
    pub(super) fn value(&mut self, at: usize, table: &Table, column: &Column) -> FieldDef {
        let relation = &self.relations[at];
        let name = relation.values.get(&column.name).cloned().unwrap_or_default();
        let (is_id, is_stored) = (relation.key.contains(&column.name), !relation.key.is_empty());
        let is_required = relation.is_required(&column.name);

        let mut field =
            FieldDef::new(name, Shape::Basic(column.ty, self.enumeration(column), None));
        field.column = vec![ColumnDef::Name(self.spell(&column.name))];
        field.comment = column.comment.as_deref().map(Into::into);
        if column.opaque {
            self.disguise(table, column, &mut field);
            field.immutable &= is_stored && !is_set_by_database(column);
        } else if is_stored && is_sampled(column, self.dialect) {
            self.note_type(table, column, column.ty, ", to suit the values that it has");
        }
        if is_stored {
            self.declare(table, column, &mut field);
        }
        if is_id {
            self.make_id(at, table, column, &mut field);
        } else if is_stored && is_set_by_database(column) {
            field.generated = Some(GeneratedDef { always: !column.identity, ..Default::default() });
            field.write = None;
        }
        if !is_required {
            field.shape = Shape::Optional(Box::new(field.shape));
        }
        field
    }

    fn enumeration(&self, column: &Column) -> Option<Enumeration> {
        let found = column.enumeration.as_ref();
        let found = found
            .filter(|it| column.ty == Type::Text && !column.opaque && !it.variants.is_empty())?;
        let mut taken = Names::default();
        let idents: Vec<_> =
            found.variants.iter().map(|it| taken.take(&[camel(it, "value")])).collect();
        // The name of a native enum has no schema, so the column's `sql_type` stands for it.
        let form = match found.name.schema {
            Some(_) if self.dialect.capabilities().enum_types => EnumForm::Named,
            _ if found.variants.iter().any(|it| it.is_empty()) => EnumForm::Named,
            _ => EnumForm::Native(intern::text(&self.spell(&found.name.name))),
        };
        Some(Enumeration {
            variants: intern::list(&found.variants),
            idents: intern::list(&idents),
            form,
        })
    }

    fn disguise(&mut self, table: &Table, column: &Column, field: &mut FieldDef) {
        let Disguise { ty, read, write, is_lossy, caveat } = Disguise::of(column, self.dialect);
        (field.shape, field.read, field.write) = (Shape::basic(ty), read, write);
        field.immutable = is_lossy;
        self.note_type(table, column, ty, caveat);
    }

    fn note_type(&mut self, table: &Table, column: &Column, ty: Type, caveat: &str) {
        let of = match column.sql_type.as_deref().unwrap_or_default() {
            "" => "no type".to_owned(),
            sql_type => format!("the type `{sql_type}`"),
        };
        let problem =
            format!("has the column `{}` of {of}, which is mapped as {ty}{caveat}", column.name);
        self.gap(&table.name, GapKind::Approximated, problem);
    }

    /// Says what it takes to create the column again.
    fn declare(&mut self, table: &Table, column: &Column, field: &mut FieldDef) {
        let has_sizes = column.scale <= column.precision && column.precision != Some(0);
        if has_sizes {
            (field.precision, field.scale) = (column.precision, column.scale);
        }
        field.length = column.length.filter(|&length| length > 0);
        field.default = column.default.as_deref().map(Into::into);

        let collation =
            column.collation.as_ref().map(|it| format!(" COLLATE {}", self.dialect.quoted(it)));
        let generated = column.generated.as_ref().map(|it| {
            let kept = if it.stored { "STORED" } else { "VIRTUAL" };
            format!(" GENERATED ALWAYS AS ({}) {kept}", it.expression)
        });
        // No Rust enum has no values, or an empty one.
        let is_empty = column.enumeration.as_ref().is_some_and(|it| {
            it.variants.is_empty() || it.variants.iter().any(|variant| variant.is_empty())
        });
        if is_empty && self.dialect.capabilities().enum_types {
            let problem =
                format!("has an enum type for `{}`, which no option creates", column.name);
            self.gap(&table.name, GapKind::NotRecreated, problem);
        }
        if generated.is_some() || is_empty || !has_sizes || !is_usual(table, column, self.dialect) {
            let parts = [column.sql_type.as_deref(), generated.as_deref()];
            field.sql_type = Some(parts.into_iter().flatten().collect());
        }
        let on_update = column.on_update.as_ref().map(|sql| format!(" ON UPDATE {sql}"));
        for option in collation.into_iter().chain(on_update) {
            let problem = format!("has{option} on `{}`, which no option says", column.name);
            self.gap(&table.name, GapKind::NotRecreated, problem);
        }
    }

    fn make_id(&mut self, at: usize, table: &Table, column: &Column, field: &mut FieldDef) {
        field.id = true;
        let relation = &self.relations[at];
        let is_made = |it: &Column| it.identity || it.sequence.is_some();
        let first_made = relation.key.iter().find(|it| table.column(it).is_some_and(is_made));
        let by = |strategy| Some(GeneratedDef { by: Some(strategy), ..Default::default() });
        field.generated = match column.ty {
            _ if relation.key.len() > 1 && first_made != Some(&column.name) => None,
            Type::Uuid if column.default.is_some() => by(Strategy::UuidV4),
            ty if !ty.is_integer() => None,
            _ if relation.key.len() == 1 && (column.identity || column.row_id) => {
                by(Strategy::Identity)
            }
            _ => self.sequence(table, column),
        };
        if field.generated.is_none() && (is_made(column) || column.generated.is_some()) {
            let problem = format!(
                "has its key column `{}` filled by the database in a way that no generator can \
                 follow, so the application must give it a value",
                column.name,
            );
            self.gap(&table.name, GapKind::Approximated, problem);
        }
    }

    /// The generator that draws on the sequence of `column`.
    fn sequence(&mut self, table: &Table, column: &Column) -> Option<GeneratedDef> {
        let name = column.sequence.as_ref().filter(|_| self.dialect.capabilities().sequences)?;
        let mut sequences = self.schema.sequences.iter().chain(&self.schema.owned_sequences);
        let found = sequences.find(|sequence| sequence.name == *name)?;
        let block = Some(u32::try_from(found.step).ok()?).filter(|&step| step > 1);
        if let Some(step) = block {
            let problem = format!(
                "draws on `{name}`, which steps by {step}: each value is taken as the first of so \
                 many ids, so check that other programs read it that way"
            );
            self.gap(&table.name, GapKind::Approximated, problem);
        }
        Some(GeneratedDef {
            by: Some(Strategy::Sequence),
            name: Some(self.spell(&name.name)),
            schema: name.schema.as_deref().map(|schema| self.spell(schema)),
            start: Some(found.start).filter(|&start| start >= 0 && start != 1),
            block,
            optimizer: block.map(|_| Optimizer::PooledLo),
            ..Default::default()
        })
    }
}
