//! The functions whose types depend on their arguments in a way of their own.

use dormouse_hql::{Arithmetic, Name, Unit, type_named};
use dormouse_sql::Type;
use dormouse_sql::tree::SpatialFunction;
use quote::quote;

use super::{Want, counted, like, word};
use crate::hql::agree::Relation;
use crate::hql::checker::{Checker, reject};
use crate::hql::term::{Form, Null, Origin, Term};
use crate::hql::{Call, Result};

impl Checker<'_> {
    /// A function of an entity or a collection.
    pub(super) fn of_path(&mut self, name: &str, call: &Call) -> Result<Option<Term>> {
        const NO_ENTITY: &str = "where an entity is needed";
        let function: fn(&mut Self, Term) -> Result<Term> = match name {
            "id" | "fk" => {
                |this, it| Ok(Term { origin: Origin::Id, ..this.apply("Id", it, NO_ENTITY)? })
            }
            "naturalid" => |this, it| this.apply("NaturalId", it, NO_ENTITY),
            "version" => |this, it| this.attribute(&it, &Name::from("__version")),
            "type" => |this, it| {
                let origin = Origin::TypeOf(this.sort_at(&it)?);
                Ok(Term { origin, ..this.apply("TypeName", it, NO_ENTITY)? })
            },
            "size" => {
                |this, it| this.element(it).map(|it| Term::of(Type::Int32, Null::No, it.span))
            }
            "elements" => Self::element,
            "indices" => |this, it| this.index(&it),
            "minelement" | "maxelement" => |this, it| Ok(this.element(it)?.or_null(&Null::Yes)),
            "minindex" | "maxindex" => |this, it| Ok(this.index(&it)?.or_null(&Null::Yes)),
            "entry" => |this, it| {
                let span = it.span;
                Ok(Term::together(vec![this.key(&it)?, this.element(it)?], span))
            },
            _ => return Ok(None),
        };
        let argument = self.expr(counted(call, 1..=1)?[0])?;
        function(self, argument).map(Some)
    }

    /// A function whose value is one of its arguments, or one of its sort keys.
    pub(super) fn of_alternatives(&mut self, name: &str, call: &Call) -> Result<Option<Term>> {
        let span = call.span;
        Ok(Some(match name {
            "coalesce" | "ifnull" => {
                let terms = self.exprs(counted(call, 1..=usize::MAX)?)?;
                let (form, nulls) = self.agree(terms, Relation::Unified)?;
                Term::new(form, nulls.into_iter().fold(Null::Yes, Null::and), span)
            }
            "least" | "greatest" => {
                let terms = self.exprs(counted(call, 2..=usize::MAX)?)?;
                self.unify(terms, span)?
            }
            "nullif" => {
                let terms = self.exprs(counted(call, 2..=2)?)?;
                let first = terms[0].sort().map(Form::Computed);
                let (common, _) = self.agree(terms, Relation::Compared)?;
                Term::new(first.unwrap_or(common), Null::Yes, span)
            }
            "lag" | "lead" => {
                let given = counted(call, 1..=3)?;
                given.get(1).map(|it| self.argument(it, Want::Integer)).transpose()?;
                let terms = self.exprs(given.iter().copied().step_by(2))?;
                let beyond = if terms.len() == 2 { Null::No } else { Null::Yes };
                self.unify(terms, span)?.or_null(&beyond)
            }
            "mode" | "percentile_disc" => {
                let count = usize::from(name != "mode");
                for fraction in counted(call, count..=count)? {
                    self.argument(fraction, Want::Number)?;
                }
                let [key] = &call.order_by[..] else {
                    let message = format!("`{name}` needs one key in `within group (order by ..)`");
                    return reject(span, message);
                };
                Term::new(like(&self.argument(&key.expr, Want::Any)?), Null::Yes, span)
            }
            _ => return Ok(None),
        }))
    }

    pub(super) fn of_numbers(&mut self, name: &str, call: &Call) -> Result<Option<Term>> {
        Ok(Some(match name {
            "sum" => {
                let term = self.expr(counted(call, 1..=1)?[0])?;
                self.apply("Sum", term, "where a number is needed")?.or_null(&Null::Yes)
            }
            "mod" => {
                let given = counted(call, 2..=2)?;
                let [left, right] = [self.expr(given[0])?, self.expr(given[1])?];
                self.arithmetic(Arithmetic::Remainder, left, right)?
            }
            _ => return Ok(None),
        }))
    }

    /// A function that is given a field or a unit of time.
    pub(super) fn of_time(&mut self, name: &str, call: &Call) -> Result<Option<Term>> {
        let (Some(word), span) = (word(call), call.span) else { return Ok(None) };
        Ok(Some(match name {
            "trunc" | "truncate" => self.argument(counted(call, 1..=1)?[0], Want::Temporal)?,
            "extract" => {
                let time = self.argument(counted(call, 1..=1)?[0], Want::Temporal)?;
                Term::of(field_type(word)?, time.null(), span)
            }
            "timestampadd" => {
                let given = counted(call, 2..=2)?;
                let is_short = ["hour", "minute", "second"].iter().any(|it| word.is_like(it));
                let duration =
                    self.duration(given[0], if is_short { Unit::Hour } else { Unit::Day })?;
                let time = self.argument(given[1], Want::Temporal)?;
                self.arithmetic(Arithmetic::Add, time, duration)?
            }
            "timestampdiff" => {
                let given = counted(call, 2..=2)?;
                let from = self.argument(given[0], Want::Temporal)?;
                let to = self.argument(given[1], Want::Temporal)?;
                Term::of(Type::Int64, self.arithmetic(Arithmetic::Subtract, to, from)?.null(), span)
            }
            _ => return Ok(None),
        }))
    }

    /// A function that makes an array, or takes or gives an element of one.
    pub(super) fn of_array(&mut self, name: &str, call: &Call) -> Result<Option<Term>> {
        let span = call.span;
        Ok(Some(match name {
            "array" | "array_agg" => {
                let elements = self.exprs(counted(call, 1..=usize::MAX)?)?;
                let element = self.unify(elements, span)?;
                let null = element.null();
                let sort =
                    element.sort().map(|sort| self.keep(&quote!(__hql::array(#sort, #null))));
                let empty = if name == "array" { Null::No } else { Null::Yes };
                Term::new(sort.map_or(Form::Untyped, Form::Computed), empty, span)
            }
            "array_get" => {
                let given = counted(call, 2..=2)?;
                self.argument(given[1], Want::Integer)?;
                self.array(given[0])?.1.or_null(&Null::Yes)
            }
            "array_contains" | "array_position" | "array_append" | "array_remove" => {
                let given = counted(call, 2..=2)?;
                let ((array, element), other) = (self.array(given[0])?, self.expr(given[1])?);
                let null = self.compare(vec![element, other])?.or(array.null());
                match name {
                    "array_contains" => Term::of(Type::Bool, null, span),
                    "array_position" => Term::of(Type::Int32, Null::Yes, span),
                    _ => Term::new(like(&array), array.null(), span),
                }
            }
            _ => return Ok(None),
        }))
    }

    /// A spatial function, by its name with `st_`. A bare name such as `distance` may well be one
    /// that the application registers, so that is left until the query runs.
    pub(super) fn of_geometries(&mut self, name: &str, call: &Call) -> Result<Option<Term>> {
        let function = SpatialFunction::named(name).filter(|_| name.starts_with("st_"));
        let Some(function) = function else { return Ok(None) };
        let (parameters, mut null) = (function.parameters(), Null::No);
        let given = counted(call, parameters.len()..=parameters.len())?;
        for (argument, ty) in given.into_iter().zip(parameters) {
            let want = match ty {
                Type::Geometry => Want::Geometry,
                Type::Text => Want::Text,
                Type::Int32 => Want::Integer,
                _ => Want::Number,
            };
            null = null.or(self.argument(argument, want)?.null());
        }
        Ok(Some(Term::of(function.result(), null, call.span)))
    }

    /// A function that takes values of any types.
    pub(super) fn of_any(&mut self, name: &str, call: &Call) -> Result<Option<Term>> {
        let ty = |it: &Name| type_named(&it.text).or_else(|message| reject(it.span, message));
        let named = || word(call).map(ty).transpose();
        let (ty, null) = match name {
            "concat" => (Some(Type::Text), None),
            "cast" => (named()?, None),
            "json_object" | "json_array" => (Some(Type::Json), Some(Null::No)),
            "json_value" => (named()?.or(Some(Type::Text)), Some(Null::Yes)),
            "function" => (named()?, Some(Null::Yes)),
            _ => return Ok(None),
        };
        let terms = self.values_of(call)?;
        let null = null.unwrap_or_else(|| Null::any(terms.iter().map(Term::null)));
        Ok(Some(match ty {
            Some(ty) => Term::of(ty, null, call.span),
            None => Term::new(Form::Untyped, null, call.span),
        }))
    }
}

/// The type of what `extract` takes from a time.
fn field_type(field: &Name) -> Result<Type> {
    Ok(match &*field.text {
        "year" | "quarter" | "month" | "week" | "day" | "hour" | "minute" => Type::Int32,
        "day of month" | "day of week" | "day of year" => Type::Int32,
        "second" => Type::Float64,
        "epoch" => Type::Int64,
        "date" => Type::Date,
        "time" => Type::Time,
        _ => {
            let message = format!("`{field}` is no part of a time that can be extracted");
            return reject(field.span, message);
        }
    })
}
