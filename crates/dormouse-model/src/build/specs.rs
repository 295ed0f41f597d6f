//! Works out what the columns of an attribute are like, before any is placed in a table.

use dormouse_sql::Type;
use dormouse_sql::tree::{TableName, ddl};

use super::Builder;
use crate::definition::{ColumnDef, EnumForm, Enumeration, FieldDef, Inheritance, Shape};
use crate::{
    AttributeId, AttributeKind, Column, ColumnSource, Declaration, ImplicitNaming, Recoding, Rules,
    Size, Source, Tag,
};

const DISCRIMINATOR_LENGTH: u32 = 31;
/// The length of a large text, where the database has no objects to keep it in.
const LARGE_LENGTH: u32 = i32::MAX as u32;

impl Builder<'_> {
    /// `implied`, with the names and formulas in `given`.
    pub(super) fn named(implied: Vec<Column>, given: &[ColumnDef]) -> Vec<Column> {
        let name = |(index, column): (usize, Column)| match given.get(index) {
            None => column,
            Some(ColumnDef::Name(name)) => Column { name: name.as_str().into(), ..column },
            Some(ColumnDef::Formula(sql)) => {
                let rules = Rules { immutable: column.rules.immutable, ..Rules::READ_ONLY };
                Column {
                    source: ColumnSource::Formula(sql.as_str().into()),
                    rules,
                    nullable: true,
                    ..column
                }
            }
        };
        implied.into_iter().enumerate().map(name).collect()
    }

    /// What `attribute` says of its columns. An any-reference names them for all its variants.
    pub(super) fn given_columns(&self, attribute: AttributeId) -> Vec<ColumnDef> {
        match self.model[attribute].parent.filter(|_| self.model[attribute].variant.is_some()) {
            Some(any) => self.field(any).column.iter().skip(1).cloned().collect(),
            None => self.field(attribute).columns(),
        }
    }

    /// The discriminator of a hierarchy's root choice, or of an any-reference.
    pub(super) fn tag_spec(&self, attribute: AttributeId) -> Column {
        let (entity, ty) = (self.model[attribute].entity, self.tag_type(attribute));
        let length = (ty == Type::Text).then_some(DISCRIMINATOR_LENGTH);
        let column = |name: &str| Column {
            size: Size { length, ..Size::default() },
            ..self.column(attribute, name, ty)
        };
        let Some(hierarchy) =
            self.model[entity].hierarchy.as_ref().filter(|hierarchy| hierarchy.root == attribute)
        else {
            let name = self.implied_name(attribute, Some("type"));
            let given = self.field(attribute).column.first().cloned();
            let mut column = column(&name);
            column.size.length = self.field(attribute).length.or(length);
            return Self::named(vec![column], given.as_slice()).swap_remove(0);
        };
        let given = self.definition(entity).discriminator.clone().unwrap_or_default();
        let mut column = column(&given.column.unwrap_or_else(|| self.naming.keyword("DTYPE")));
        column.size.length = given.length.or(length);
        column.nullable =
            hierarchy.kinds.iter().any(|kind| matches!(&kind.tag, Tag::Is(tag) if tag.is_null()));
        column.source = match given.formula {
            Some(sql) => ColumnSource::Formula(sql.into()),
            None if self.is_tagged_by_tables(entity) => ColumnSource::Kind,
            None => ColumnSource::Stored,
        };
        let insertable = column.is_stored() && given.insertable != Some(false);
        Column { rules: Rules { insertable, ..Rules::READ_ONLY }, ..column }
    }

    /// The words that lead to `attribute` in an implied name. A variant adds none.
    pub(super) fn words(&self, attribute: AttributeId) -> Vec<String> {
        let word = |outer: AttributeId| {
            let field = self.field(outer);
            let silent = field.base || field.subtype || self.model[outer].variant.is_some();
            let group = matches!(self.model[outer].kind, AttributeKind::Embedded(_));
            let silent = silent
                || (group
                    && field.prefix.is_none()
                    && self.naming.style() != ImplicitNaming::ComponentPath);
            let word =
                field.prefix.clone().filter(|_| group).unwrap_or_else(|| field.word().to_owned());
            (!silent && !word.is_empty()).then_some(word)
        };
        let mut words: Vec<_> = self.model.lineage(attribute).filter_map(word).collect();
        words.reverse();
        words
    }

    /// The columns of a value or link, under their implied names. Empty if its key is circular.
    pub(super) fn implied_specs(&self, attribute: AttributeId) -> Vec<Column> {
        let field = self.field(attribute);
        match &self.model[attribute].kind {
            AttributeKind::Basic(ty) => {
                let [read, write] =
                    [&field.read, &field.write].map(|sql| sql.as_deref().map(Into::into));
                let column = self.column(attribute, &self.implied_name(attribute, None), *ty);
                let generator = self.generator_of(attribute);
                let computed = generator.and_then(|it| {
                    if let Source::Sql(sql) = &it.source { Some(sql.clone()) } else { None }
                });
                let refreshed =
                    generator.is_some_and(|it| it.always && it.source != Source::Database);
                let mut column = Column {
                    recoding: self.recoding(attribute),
                    read,
                    write,
                    computed,
                    refreshed,
                    ..column
                };
                column.size = self.size(&field, column.stored_type());
                column.declaration = self.declaration(&field, column.stored_type(), column.size);
                vec![column]
            }
            AttributeKind::ToOne(one) => {
                let keys = self.key_specs((one.link.target, one.candidate));
                // The variants of an any-reference share a column, whatever their ids are called.
                let shared = self.model[attribute].variant.is_some() && keys.len() == 1;
                let bare = self.naming.style() == ImplicitNaming::LegacyHbm
                    && keys.len() == 1
                    && !shared
                    && self.model[attribute].shadow.is_none();
                let copy = |key: &Column| {
                    let last = Some(if shared { "id" } else { &key.name }).filter(|_| !bare);
                    key.referred_to_by(self.column(
                        attribute,
                        &self.implied_name(attribute, last),
                        key.ty,
                    ))
                };
                keys.iter().map(copy).collect()
            }
            _ => Vec::new(),
        }
    }

    fn column(&self, attribute: AttributeId, name: &str, ty: Type) -> Column {
        let (rules, nullable) = (self.model[attribute].rules, self.is_nullable(attribute));
        let declaration = self.declaration(&self.field(attribute), ty, Size::default());
        Column { rules, nullable, declaration, attribute: Some(attribute), ..Column::new(name, ty) }
    }

    /// What the database's settings make of the values of a basic attribute.
    fn recoding(&self, attribute: AttributeId) -> Option<Recoding> {
        let field = self.field(attribute);
        // The database counts these, so they are the integers that they seem.
        let is_counted = matches!(field.shape.bare(), Shape::Basic(ty, ..) if ty.is_integer())
            && (field.version.is_some() || (field.generated.is_some() && self.is_in_id(attribute)));
        self.recoding_of(&field.shape).filter(|_| !is_counted)
    }

    /// The same for any value of this shape.
    pub(super) fn recoding_of(&self, shape: &Shape) -> Option<Recoding> {
        let &Shape::Basic(ty, enumeration, own) = shape.bare() else { return None };
        let is_zoneless = self.naming.hibernate || !self.settings.can(|can| can.instants);
        match (own, ty, enumeration) {
            (Some(Recoding::Exempt), ..) => None,
            (Some(own), ..) => Some(own),
            (_, Type::Timestamp, _) if is_zoneless => Some(Recoding::Zone),
            (_, Type::Text, Some(Enumeration { form: EnumForm::Default, variants, .. }))
                if self.naming.hibernate =>
            {
                Some(Recoding::Position(variants))
            }
            _ => None,
        }
    }

    fn size(&self, field: &FieldDef, ty: Type) -> Size {
        let size = field.size();
        match ty {
            Type::Text if field.large_object => {
                Size { length: size.length.or(Some(LARGE_LENGTH)), ..size }
            }
            _ if !self.naming.hibernate || field.sql_type.is_some() => size,
            Type::Text => Size { length: size.length.or(Some(255)), ..size },
            Type::Decimal if size.precision.is_none() => {
                Size { precision: Some(19), scale: Some(2), ..size }
            }
            _ => size,
        }
    }

    fn declaration(&self, field: &FieldDef, ty: Type, size: Size) -> Declaration {
        let enumeration = match field.shape.bare() {
            Shape::Basic(
                Type::Text,
                Some(Enumeration { form: EnumForm::Native(name), variants, .. }),
                _,
            ) => Some(ddl::Enumeration {
                name: TableName::new(*name),
                variants: variants.iter().map(|&variant| variant.into()).collect(),
            }),
            _ => None,
        };
        let [sql_type, default, comment] = [&field.sql_type, &field.default, &field.comment]
            .map(|text| text.as_deref().map(Into::into));
        let is_text = ty == Type::Text
            && enumeration.is_none()
            && matches!(field.shape.bare(), Shape::Basic(..));
        let dialect = self
            .settings
            .dialect
            .filter(|_| is_text && (field.nationalized || self.settings.nationalized));
        let sql_type = sql_type.or_else(|| dialect?.national_text(size.length).map(Into::into));
        let is_exempt = matches!(field.shape.bare(), Shape::Basic(.., Some(Recoding::Exempt)));
        let is_zoneless = self.naming.hibernate && ty == Type::Timestamp && !is_exempt;
        let ty = is_zoneless.then_some(Type::DateTime);
        Declaration { ty, sql_type, enumeration, default, comment }
    }

    fn implied_name(&self, attribute: AttributeId, last: Option<&str>) -> String {
        self.naming.implicit(self.words(attribute).iter().map(String::as_str).chain(last))
    }

    /// Whether a row of the attribute's table may have no value for it.
    fn is_nullable(&self, attribute: AttributeId) -> bool {
        let entity = self.model[attribute].entity;
        for outer in self.model.lineage(attribute) {
            let field = self.field(outer);
            if self.is_subtype(outer) {
                return self.inheritance(entity) == Inheritance::SingleTable
                    && field.table.is_none();
            }
            // A link's join table has no row for no target.
            if self.model[outer].optional
                && !field.required
                && (!field.constraints.required || self.settings.unconstrained_ddl)
                && field.join_table.is_none()
                && !field.id
                && field.version.is_none()
            {
                return true;
            }
        }
        false
    }
}
