//! Finds options that contradict each other, their field's type or its place.

use dormouse_sql::Type;

use super::Builder;
use super::options::{contradictions, entity_problems, misplaced};
use crate::definition::{EnumForm, Shape};
use crate::{AttributeId, AttributeKind};

/// What a field is, as far as that decides which options it can have.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sort {
    Value,
    Group,
    Subtypes,
    AnyOf,
    Variant,
    /// A link with columns.
    One,
    /// The other end of a one-to-one.
    Mirror,
    Many,
    Elements,
}

impl Builder<'_> {
    pub(super) fn check_options(&mut self) {
        for attribute in self.attribute_ids() {
            self.check_field(attribute);
        }
        for entity in self.entity_ids() {
            for problem in entity_problems(&self.definition(entity)) {
                self.entity_fault(entity, problem);
            }
        }
    }

    pub(super) fn check_field(&mut self, attribute: AttributeId) {
        let (field, sort) = (self.field(attribute), self.sort(attribute));
        for option in misplaced(&field, sort) {
            self.fault(attribute, format!("cannot have `{option}`, as it is {}", sort.name()));
        }
        for problem in contradictions(&field, sort).chain(self.misfits(attribute, sort)) {
            self.fault(attribute, problem);
        }
        for path in &field.unknown_overrides {
            self.fault(attribute, format!("overrides `{path}`, but has no such field"));
        }
    }

    fn sort(&self, attribute: AttributeId) -> Sort {
        let field = self.field(attribute);
        let parent = self.model[attribute].parent.map(|parent| self.field(parent));
        match field.shape.bare() {
            _ if parent.is_some_and(|parent| matches!(parent.shape.bare(), Shape::Subtypes(_))) => {
                Sort::Variant
            }
            Shape::Basic(..) => Sort::Value,
            Shape::Embedded(_) => Sort::Group,
            Shape::Subtypes(_) => Sort::Subtypes,
            Shape::AnyOf(_) => Sort::AnyOf,
            Shape::ToOne(_) if field.mapped_by.is_some() => Sort::Mirror,
            Shape::ToOne(_) => Sort::One,
            Shape::ToMany(..) => Sort::Many,
            Shape::Elements { .. } | Shape::Optional(_) | Shape::Lazy(_) => Sort::Elements,
        }
    }

    /// What is wrong with where the attribute is.
    fn misfits(
        &self,
        attribute: AttributeId,
        sort: Sort,
    ) -> impl Iterator<Item = &'static str> + use<> {
        let (model, field) = (&self.model, self.field(attribute));
        let outer =
            || model.lineage(attribute).skip(1).map(|outer| (self.field(outer), self.sort(outer)));
        let in_row = model[model[attribute].entity].row_of.is_some();
        let in_base = !in_row && outer().all(|(outer, _)| outer.base);
        let in_id = field.id || outer().any(|(outer, _)| outer.id);
        let in_lazy = outer().any(|(outer, _)| outer.shape.is_lazy());
        let in_option =
            outer().any(|(outer, sort)| sort == Sort::Group && outer.shape.is_optional());
        let in_hierarchy = outer()
            .all(|(outer, sort)| outer.base || matches!(sort, Sort::Subtypes | Sort::Variant));
        let collection = matches!(sort, Sort::Many | Sort::Mirror | Sort::Elements);
        let unsure = matches!(field.shape.bare(), Shape::Basic(Type::Array(_), Some(it), _) if it.form == EnumForm::Default);
        let is_overruled = matches!(field.shape.bare(), Shape::Basic(_, Some(it), Some(_)) if matches!(it.form, EnumForm::Ordinal | EnumForm::Native(_)));
        let role = field.id || field.version.is_some() || field.natural_id.is_some();
        // The variants have been moved out of the field, into attributes of their own.
        let has_text_codes = matches!(&model[attribute].kind, AttributeKind::Choice(choice)
            if choice.variants.iter().any(|&it| self.field(it).has_text_code()));
        broken([
            (
                sort == Sort::AnyOf && field.length.is_some() && !has_text_codes,
                "has a `length`, which only text and bytes have",
            ),
            (
                role && !in_base,
                "is in an embeddable that is not a `base`, so it cannot be an id or a version",
            ),
            (
                in_id && (collection || sort == Sort::AnyOf),
                "is in an id, which can hold only values and `One` links",
            ),
            (in_id && field.shape.is_lazy(), "is in an id, so it cannot be lazy"),
            (
                unsure && self.naming.hibernate,
                "is an array of an enum, which Hibernate stores by position; mark the enum `ordinal`",
            ),
            (
                is_overruled,
                "is an enum that says how it is stored, but its type has a converter too",
            ),
            (in_id && field.large_object, "is in an id, so it cannot be a large object"),
            (
                (in_row || in_id)
                    && (field.table.is_some() || (sort == Sort::One && field.join_table.is_some())),
                "is in an id or a collection's element, so it cannot be in another table",
            ),
            (
                in_row && field.orphan_removal,
                "is in a collection's element, so it cannot have `orphan_removal`",
            ),
            (collection && in_row, "is a collection within a collection's element"),
            (
                collection && in_option,
                "is a collection in an optional embeddable, where absent and empty would be \
                 stored alike",
            ),
            (
                collection && in_lazy,
                "is a collection in a lazy embeddable; make the collection itself lazy",
            ),
            (
                field.shape.is_lazy() && (in_lazy || in_row),
                "is lazy within something that is loaded as a whole",
            ),
            (
                sort == Sort::Subtypes && (in_row || !in_hierarchy),
                "holds subtypes, so it must be a field of the entity or of a subtype",
            ),
        ])
    }
}

impl Sort {
    fn name(self) -> &'static str {
        match self {
            Self::Value => "a basic value",
            Self::Group => "an embeddable",
            Self::Subtypes => "a choice of subtypes",
            Self::AnyOf => "an any-reference",
            Self::Variant => "a subtype",
            Self::One => "a link with a column",
            Self::Mirror => "the other end of a one-to-one",
            Self::Many => "a collection of entities",
            Self::Elements => "a collection of values",
        }
    }
}

pub(super) fn broken<const N: usize>(
    rules: [(bool, &'static str); N],
) -> impl Iterator<Item = &'static str> {
    rules.into_iter().filter_map(|(broken, problem)| broken.then_some(problem))
}
