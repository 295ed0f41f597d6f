//! Gives a literal, a name or an argument the form of what it faces.

use dormouse_model::{Attribute, AttributeId, CandidateId};
use dormouse_sql::tree::{Param, Template};
use dormouse_sql::{Type, Value};

use super::operand::{Cell, Operand, Peer, are_compatible, is_dated};
use super::{Sql, Translator};
use crate::Expected;
use crate::error::{QueryError, Result, reject};

impl<'m> Translator<'m> {
    /// `cell`, as it must be written to stand beside `peer`.
    pub(super) fn beside(&mut self, cell: Cell, peer: Peer) -> Result<Sql> {
        match cell {
            Cell::Sql(sql) => {
                let own = self.peer_of(&sql);
                let (ty, wanted) = (own.spoken(self.model), peer.spoken(self.model));
                self.check_alike(own, peer)?;
                if are_compatible(ty, wanted) { Ok(sql) } else { Err(mismatch(ty, wanted)) }
            }
            Cell::Untyped(raw) => Ok(Sql::Template(Box::new(Template { ty: peer.ty, ..*raw }))),
            Cell::Argument(position, ty) => self.argument(position, ty, peer).map(Sql::Param),
            Cell::Literal(value, Some(ty)) if !value.is_null() => self.literal(value, ty, peer),
            Cell::Literal(..) => Ok(Sql::Literal(Value::Null, peer.ty)),
            Cell::Name(name, error) => match self.attribute_of(peer) {
                Some(attribute) if !attribute.constants.is_empty() => {
                    let bare = name.rsplit('.').next().unwrap_or_default();
                    self.stored_literal(constant(attribute, bare)?, peer)
                }
                _ => Err(error),
            },
        }
    }

    /// The argument at `position`, whose values are `own`s unless they may be anything.
    pub(super) fn argument(
        &mut self,
        position: usize,
        own: Option<Type>,
        peer: Peer,
    ) -> Result<Param> {
        let (wanted, attribute) = (peer.spoken(self.model), self.attribute_of(peer));
        let ty = match own {
            _ if attribute.is_some_and(|it| it.converter.is_some()) => wanted,
            Some(own) if !converts(own, wanted) && are_compatible(own, wanted) => own,
            Some(own) if !converts(own, wanted) && attribute.is_none() => {
                return Err(QueryError::new(format!(
                    "a parameter is {own}, where {wanted} is needed"
                )));
            }
            _ => wanted,
        };
        let recoding = peer.origin.and_then(|column| self.model[column].recoding);
        let attribute =
            peer.origin.filter(|_| attribute.is_some()).and_then(|it| self.model[it].attribute);
        let expected = Expected { position, ty, attribute };
        let known = self.expected.entry(position).or_insert(expected).ty;
        let earlier = *self.inputs.entry(position).or_insert(recoding);
        if !self.are_alike(earlier, recoding) || !are_compatible(known, ty) {
            return Err(super::recoding::unlike());
        }
        Ok(Param { index: position, ty: if recoding.is_some() { peer.ty } else { ty } })
    }

    /// Fails if `value` is an argument for all of `group`, and a link in that holds no id. The link
    /// in an argument may give one, and it would be taken for the other key.
    pub(super) fn check_argument_for(&self, group: AttributeId, value: &Operand) -> Result<()> {
        let is_bound = value.cells.iter().all(|cell| matches!(cell, Cell::Argument(..)));
        let mut parts = if is_bound { self.model[group].fields().to_vec() } else { Vec::new() };
        while let Some(part) = parts.pop().map(|it| &self.model[it]) {
            if part.to_one().is_some_and(|it| it.candidate != CandidateId::ID) {
                let (link, group) = (&part.label, &self.model[group].label);
                let advice = format!("give the fields of `{group}` one by one");
                return reject(value.span, format!("`{link}` does not hold an id, so {advice}"));
            }
            parts.extend(part.fields());
        }
        Ok(())
    }

    /// The attribute whose values `peer` has, if that has constants or a converter of its own.
    pub(super) fn attribute_of(&self, peer: Peer) -> Option<&'m Attribute> {
        let attribute = &self.model[self.model[peer.origin?].attribute?];
        (attribute.converter.is_some() || !attribute.constants.is_empty()).then_some(attribute)
    }

    fn literal(&mut self, value: Value, own: Type, peer: Peer) -> Result<Sql> {
        let wanted = peer.spoken(self.model);
        if let Some(attribute) = self.attribute_of(peer)
            && let Some(converter) = attribute.converter.filter(|it| it.takes(own))
        {
            match (converter.encode)(value.as_ref()) {
                Ok(stored) => return self.stored_literal(stored, peer),
                // It may yet be the name of a variant.
                Err(_) if !attribute.constants.is_empty() => {}
                Err(_) => {
                    return Err(QueryError::new(format!(
                        "this is no value of {}",
                        attribute.label
                    )));
                }
            }
        }
        if let Some(attribute) = self.attribute_of(peer).filter(|it| !it.constants.is_empty()) {
            let is_stored_form = attribute.constants.iter().any(|(_, stored)| *stored == value);
            let value = match value {
                Value::Bool(truth) => constant(attribute, &truth.to_string())?,
                Value::Text(name) if !is_stored_form => constant(attribute, &name)?,
                _ if are_compatible(own, wanted) => value,
                _ => return Err(mismatch(own, wanted)),
            };
            return self.stored_literal(value, peer);
        }
        let (value, ty) = match (own, wanted) {
            (Type::Text, Type::Date) => {
                convert(&value, Type::Date).or_else(|_| convert(&value, Type::DateTime))?
            }
            (Type::Float64, Type::Float32) => (value, wanted),
            (Type::Text, _) if converts(own, wanted) => convert(&value, wanted)?,
            _ if converts(own, wanted) => convert(&value, wanted).unwrap_or((value, own)),
            _ if are_compatible(own, wanted) => (value, own),
            _ => return Err(mismatch(own, wanted)),
        };
        match peer.origin.and_then(|column| self.model[column].recoding) {
            Some(_) => self.stored_literal(convert(&value, wanted)?.0, peer),
            None => Ok(Sql::Literal(value, ty)),
        }
    }

    /// What the column of `peer` holds for `value`.
    fn stored_literal(&mut self, value: Value, peer: Peer) -> Result<Sql> {
        let recoding = peer.origin.and_then(|column| self.model[column].recoding);
        self.footprint.has_zoned_literal |= recoding == Some(dormouse_model::Recoding::Zone);
        let stored = match recoding {
            Some(recoding) => (self.context.encode)(recoding, value)
                .map_err(|cause| QueryError::new(format!("the value cannot be stored: {cause}")))?,
            None => value,
        };
        Ok(Sql::Literal(stored, peer.ty))
    }
}

/// Whether a constant of the type `own` is taken as a way to write one of the type `wanted`.
fn converts(own: Type, wanted: Type) -> bool {
    match own {
        Type::Text => {
            is_dated(wanted)
                || matches!(wanted, Type::Time | Type::Uuid | Type::Json | Type::Geometry)
        }
        // A list of dynamic values states no type.
        Type::Bytes => wanted == Type::Geometry,
        Type::Float32 | Type::Float64 => wanted == Type::Decimal,
        _ => false,
    }
}

fn convert(value: &Value, ty: Type) -> Result<(Value, Type)> {
    let converted = match ty {
        Type::Geometry => value.as_ref().to_geometry().map(|it| Value::Bytes(it.to_stored())),
        _ => value.as_ref().coerce(ty).map(|it| it.to_value()),
    };
    converted
        .map(|value| (value, ty))
        .map_err(|_| QueryError::new(format!("this is no valid {ty}")))
}

fn constant(attribute: &Attribute, name: &str) -> Result<Value> {
    let found = attribute.constants.iter().find(|(known, _)| known == name);
    found.map(|(_, value)| value.clone()).ok_or_else(|| {
        let message = format!("{} has no variant \"{name}\"", attribute.label);
        let known = attribute.constants.iter().map(|(known, _)| known.as_str());
        QueryError::unknown(message, &name.to_owned().into(), known)
    })
}

pub(super) fn mismatch(own: Type, wanted: Type) -> QueryError {
    QueryError::new(format!("the types do not match: this is {own}, where {wanted} is needed"))
}
