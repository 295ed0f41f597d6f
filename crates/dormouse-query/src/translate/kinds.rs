//! `type(e)`: the exact type of an entity, or of the target of an any-reference.

use std::rc::Rc;

use dormouse_hql::{Path, Variable};
use dormouse_model::{
    AttributeId, AttributeKind, CandidateId, Choice, ColumnId, ColumnSource, Tag,
};
use dormouse_sql::{Type, Value};

use super::names::dotted;
use super::operand::{Cell, Operand, Sort};
use super::path::{Place, Spot};
use super::{Expr, SourceId, Sql, Translator};
use crate::error::{QueryError, Result};
use crate::fetch::links_in;

/// The types that something may have.
pub(super) struct Kinds {
    /// What they are types of, for messages.
    subject: String,
    /// The name of each, abstract ones too, with what the discriminator holds for it.
    types: Vec<(String, Option<Value>)>,
    /// The discriminator, if comparing it is the same as comparing the names.
    discriminator: Option<Sql>,
}

impl Translator<'_> {
    /// The name of the type of what is at `spot`, which is null if nothing is.
    pub(super) fn type_of(&mut self, spot: Spot) -> Result<Operand> {
        self.own_type(spot).map(|operand| self.if_treated(spot, operand))
    }

    fn own_type(&mut self, spot: Spot) -> Result<Operand> {
        let model = self.model;
        if let Place::Attribute(_, id) | Place::Target { part: id, .. } = spot.place
            && let AttributeKind::Choice(choice) = &model[id].kind
            && !choice.subtypes
        {
            let (source, _) = self.attribute_at(spot)?;
            return Ok(self.target_type(source, id, choice));
        }
        let source =
            self.entity_at(spot)?.ok_or_else(|| QueryError::new("only an entity has a type"))?;
        let entity = &model[self.source(source).entity];
        let name =
            |variant: Option<AttributeId>| variant.map_or(&entity.name, |it| &model[it].name);
        let kinds = entity.hierarchy.iter().flat_map(|it| &it.kinds);
        let mut types: Vec<_> =
            kinds.map(|it| (name(it.variant).clone(), listed(&it.tag))).collect();
        let is_plain = spot.treated.is_none() && types.iter().all(|(_, tag)| tag.is_some());

        let is_absent = self.key(source, CandidateId::ID).swap_remove(0).is_null();
        let mut arms = vec![(is_absent, Sql::Literal(Value::Null, Type::Text))];
        // A subtype's test holds for those below it too, which come later.
        for variant in
            entity.hierarchy.iter().flat_map(|it| &it.kinds).rev().flat_map(|it| it.variant)
        {
            arms.push((self.is_variant(source, variant), text(&model[variant].name)));
        }
        let sql = Sql::Case { arms, otherwise: Some(Box::new(text(&entity.name))) };
        let subtypes = model.subtypes_of(self.source(source).entity).into_iter();
        for own in subtypes.map(Some).chain([None]).map(name) {
            if types.iter().all(|(known, _)| known != own) {
                types.push((own.clone(), None));
            }
        }
        let column = entity.hierarchy.as_ref().map(|it| it.column).filter(|_| is_plain);
        let discriminator = column.and_then(|column| self.discriminator(source, column));
        Ok(typed(sql, Kinds { subject: entity.name.clone(), types, discriminator }))
    }

    fn target_type(&mut self, source: SourceId, id: AttributeId, choice: &Choice) -> Operand {
        let model = self.model;
        let (mut arms, mut types) = (Vec::new(), Vec::new());
        for &variant in &choice.variants {
            let link = [variant].into_iter().chain(links_in(model, variant));
            let target = link.filter_map(|it| model[it].target()).next();
            let name = target.map_or(&model[variant].name, |it| &model[it].name);
            let tag = model[variant].variant.as_ref().and_then(|it| listed(it.tag.as_ref()?));
            arms.push((self.is_variant(source, variant), text(name)));
            types.push((name.clone(), tag));
        }
        let kinds = Kinds { subject: model[id].label.clone(), types, discriminator: None };
        typed(Sql::Case { arms, otherwise: None }, kinds)
    }

    fn discriminator(&mut self, source: SourceId, column: ColumnId) -> Option<Sql> {
        (self.model[column].source == ColumnSource::Stored).then(|| self.column(source, column))
    }

    /// `expr` as the name of an entity or subtype, if it is one.
    pub(super) fn type_name(&self, expr: &Expr) -> Option<Operand> {
        let Expr::Path(path @ Path { variable: Variable::NAMED, steps }) = expr else {
            return None;
        };
        let name = dotted(steps).filter(|name| self.entity_named(name) != Ok(None))?;
        let error = QueryError::new("an entity's name can be compared only with a `type(..)`");
        Some(Operand { span: path.span(), ..Operand::cell(Cell::Name(name.text.into(), error)) })
    }

    /// If one of `operands` is a type, checks the names among the others, and makes all plain.
    pub(super) fn align_kinds(&mut self, operands: &mut [Operand]) -> Result<()> {
        let kinds = operands.iter().enumerate().find_map(|(at, operand)| match &operand.sort {
            Sort::Type(kinds) => Some((at, Rc::clone(kinds))),
            _ => None,
        });
        let Some((at, kinds)) = kinds else { return Ok(()) };
        let mut named = Vec::new();
        for operand in operands.iter() {
            named.push(self.named_kind(&kinds, operand).map_err(|error| error.at(operand.span))?);
        }
        let has_tag = |(nth, it): (usize, &Option<&(_, Option<_>)>)| {
            nth == at || matches!(it, Some((_, Some(_))))
        };
        let by_tags = operands.len() > 1 && named.iter().enumerate().all(has_tag);
        let discriminator = kinds.discriminator.as_ref().filter(|_| by_tags);
        for (operand, kind) in operands.iter_mut().zip(named) {
            let sql = match (kind, discriminator) {
                (Some((_, Some(tag))), Some(column)) => Sql::Literal(tag.clone(), column.ty()),
                (Some((name, _)), _) => text(name),
                (None, Some(column)) => column.clone(),
                (None, None) => continue,
            };
            *operand = Operand { span: operand.span, ..Operand::value(sql) };
        }
        Ok(())
    }

    /// The one of `kinds` that `operand` names, or has the tag of, if it is a constant.
    fn named_kind<'k>(
        &self,
        kinds: &'k Kinds,
        operand: &Operand,
    ) -> Result<Option<&'k (String, Option<Value>)>> {
        let value = match &operand.cells[..] {
            [Cell::Name(name, _)] => Value::Text(name.clone()),
            [Cell::Literal(value, Some(_))] => value.clone(),
            _ => return Ok(None),
        };
        let name = if let Value::Text(name) = &value { name.as_str() } else { "" };
        let own = self.imported(name);
        let bare = own.strip_prefix(&kinds.subject).and_then(|it| it.strip_prefix('.'));
        let found = kinds.types.iter().find(|(it, _)| it == own || Some(it.as_str()) == bare);
        let found =
            found.or_else(|| kinds.types.iter().find(|(_, tag)| tag.as_ref() == Some(&value)));
        found.map(Some).ok_or_else(|| {
            let message = format!("{} has no such type", kinds.subject);
            let known = kinds.types.iter().map(|(known, _)| known.as_str());
            QueryError::unknown(message, &name.to_owned().into(), known)
        })
    }
}

fn typed(name: Sql, kinds: Kinds) -> Operand {
    Operand::new(vec![name], Sort::Type(Rc::new(kinds)))
}

fn listed(tag: &Tag) -> Option<Value> {
    match tag {
        Tag::Is(value) if !value.is_null() => Some(value.clone()),
        _ => None,
    }
}

fn text(text: &str) -> Sql {
    Sql::Literal(Value::Text(text.to_owned()), Type::Text)
}
