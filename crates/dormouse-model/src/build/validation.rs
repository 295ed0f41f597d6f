//! Gives attributes their constraints, and tables the checks that follow from those.

use dormouse_sql::Type;
use dormouse_sql::tree::ddl::Check;

use super::Builder;
use super::check::broken;
use crate::definition::FieldDef;
use crate::{AttributeId, AttributeKind, ColumnId, Constraints, Range, TableSource};

impl Builder<'_> {
    /// A check names its column, so this comes after all names are final.
    pub(super) fn add_validation(&mut self) {
        for attribute in self.attribute_ids() {
            let field = self.field(attribute);
            // A collection of values has handed its own to its elements.
            let mut constraints = match self.model[attribute].elements() {
                Some(_) => Constraints::default(),
                None => self.constraints(attribute, &field),
            };
            constraints.has_checked_owner = field.constraints.has_checked_owner;
            // A column of another type may not compare as a number does.
            if let Some(range) = constraints.range.as_ref().filter(|_| field.sql_type.is_none()) {
                self.add_range_check(attribute, range);
            }
            let has_any = constraints.required
                || constraints.min_length.or(constraints.max_length).is_some()
                || constraints.range.is_some()
                || constraints.pattern.is_some()
                || constraints.has_checked_owner;
            self.attribute_mut(attribute).constraints = has_any.then(|| Box::new(constraints));
        }
    }

    fn constraints(&mut self, attribute: AttributeId, field: &FieldDef) -> Constraints {
        let (own, declared) = (&self.model[attribute], &field.constraints);
        let ty = if let AttributeKind::Basic(ty) = own.kind { Some(ty) } else { None };
        let has_length = matches!(ty, Some(Type::Text | Type::Bytes));
        let is_given = own.rules.is_written()
            && field.generated.is_none()
            && field.version.is_none()
            && field.formula.is_none()
            && !field.tenant;
        let is_constrained = declared.required
            || declared.min_length.is_some()
            || declared.range.is_some()
            || declared.pattern.is_some();
        let can_be_absent = own.optional || own.lazy.is_some() || own.to_one().is_some();
        let problems = broken([
            (
                is_constrained && !is_given,
                "has a constraint, but its value is not the application's to write",
            ),
            (
                declared.required && (own.to_many().is_some() || field.subtype),
                "is `required`, which only a value or a link with a column can be",
            ),
            (
                declared.required && !can_be_absent && own.to_many().is_none(),
                "is `required`, but is not optional; for text that cannot be empty, write \
                 `min_length = 1`",
            ),
            (
                declared.min_length.is_some() && !has_length,
                "has a `min_length`, which only text and bytes have",
            ),
            (
                field.length.is_some() && declared.min_length > field.length,
                "has a `min_length` that is more than its `length`",
            ),
            (
                declared.pattern.is_some() && ty != Some(Type::Text),
                "has a `pattern`, which only text has",
            ),
            (
                declared.pattern.as_ref().is_some_and(|it| it.regex.is_empty()),
                "has a `pattern` with no `regex`",
            ),
        ]);
        let range = declared.range.as_ref().map(|it| Range::new(it, ty.unwrap_or(Type::Text)));
        for problem in problems.chain(range.as_ref().and_then(|it| it.as_ref().err().copied())) {
            self.fault(attribute, problem);
        }
        // The size of a column says nothing of a value that is stored in another form.
        let is_sized = has_length
            && is_given
            && field.sql_type.is_none()
            && self.column_of_value(attribute).is_some();
        Constraints {
            required: declared.required,
            min_length: declared.min_length,
            max_length: field.length.filter(|_| is_sized),
            range: range.and_then(Result::ok),
            pattern: declared.pattern.clone(),
            ..Constraints::default()
        }
    }

    /// The column of `attribute`, if that holds its values as they are.
    fn column_of_value(&self, attribute: AttributeId) -> Option<ColumnId> {
        self.model[attribute].columns.first().copied().filter(|&id| {
            let column = &self.model[id];
            column.is_stored()
                && column.recoding.is_none()
                && column.read.is_none()
                && column.write.is_none()
        })
    }

    fn add_range_check(&mut self, attribute: AttributeId, range: &Range) {
        let (model, entity) = (&self.model, self.model[attribute].entity);
        let column = self.column_of_value(attribute).filter(|_| !self.settings.unconstrained_ddl);
        let Some(column) = column else { return };
        // Another subtype that writes the column is not bound by this range.
        let is_rival = |&other: &AttributeId| {
            let it = &model[other];
            other != attribute
                && it.fields().is_empty()
                && it.columns.contains(&column)
                && !it.shared.contains(&column)
        };
        if self.attributes_of(entity).iter().any(is_rival) {
            return;
        }
        let is_text = matches!(model[column].ty, Type::Decimal | Type::Int128)
            && !self.settings.can(|can| can.decimals);
        let name = model[column].name.replace('`', "``");
        let number = format!("`{name}`{}", if is_text { " + 0" } else { "" });
        let mut tables = match model[column.table()].source {
            TableSource::Stored => vec![column.table()],
            TableSource::Union => model.stored_tables(entity),
            _ => Vec::new(),
        };
        tables.retain(|&table| model.column_like(table, column).is_some());
        for table in tables {
            self.table_mut(table).checks.push(Check::new(range.condition(&number)));
        }
    }
}
