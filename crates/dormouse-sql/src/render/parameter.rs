//! Placeholders, and the casts that give them a type.

use std::collections::HashMap;
use std::ops::Range;

use super::number::{MYSQL_DECIMAL, MYSQL_INT128, postgres_type};
use super::{Syntax, Writer};
use crate::statement::{Packing, Slot};
use crate::tree::{Expr, Param};
use crate::{Product, Statement, Type};

/// The parameters of a statement so far.
#[derive(Debug, Default)]
pub(super) struct Parameters {
    /// What fills each.
    slots: Vec<Slot>,
    /// For each argument, the numbered parameters that it fills.
    numbered: HashMap<usize, Vec<(Typing, usize)>>,
    variants: Vec<Variant>,
}

/// How many forms a statement has if it reads strings from a list. Each has more room for them
/// than the one before.
pub(super) const FORMS: usize = 3;

/// A part of a statement that only one of its forms has.
#[derive(Debug)]
struct Variant {
    form: usize,
    text: Range<usize>,
    slots: Range<usize>,
}

/// A parameter's own type, and the expression from which PostgreSQL infers another.
type Typing = (Type, Option<Expr>);

impl Parameters {
    /// The statement that has these parameters in `text`.
    pub(super) fn into_statement(self, text: String) -> Statement {
        if self.variants.is_empty() {
            return Statement::with_slots(text, self.slots);
        }
        let tighter = (0..FORMS - 1).map(|form| self.form(form, &text));
        tighter.rfold(self.form(FORMS - 1, &text), |roomier, it| it.or_roomier(roomier))
    }

    fn form(&self, form: usize, text: &str) -> Statement {
        let others = || self.variants.iter().filter(|variant| variant.form != form);
        let text = text.char_indices().filter(|(at, _)| !others().any(|it| it.text.contains(at)));
        let slots = self.slots.iter().enumerate();
        let slots = slots.filter(|(at, _)| !others().any(|it| it.slots.contains(at)));
        let text: String = text.map(|(_, character)| character).collect();
        Statement::with_slots(text, slots.map(|(_, slot)| slot.clone()).collect())
    }

    /// Uses of one argument share a number only if they are sure to have one type. They must then,
    /// or PostgreSQL would not recognise a grouping key that is written twice.
    fn number(&mut self, param: Param, peer: Option<&Expr>) -> usize {
        let typing = (param.ty, peer.cloned());
        let uses = self.numbered.entry(param.index).or_default();
        if let Some(&(_, number)) = uses.iter().find(|(known, _)| *known == typing) {
            return number;
        }
        self.slots.push(Slot::Argument(param.index));
        uses.push((typing, self.slots.len()));
        self.slots.len()
    }
}

impl<'a> Writer<'a> {
    /// A parameter that is compared with `peer`, or stands in for it.
    pub(super) fn param(&mut self, param: Param, peer: Option<&'a Expr>) {
        match (self.syntax, param.ty) {
            (Syntax::Postgres, _) => self.postgres_param(param, peer, ""),
            // A decimal is sent as text, which MySQL would turn into a float.
            (Syntax::MySql, Type::Decimal) => {
                self.cast(MYSQL_DECIMAL, |writer| writer.placeholder(param, None));
            }
            (Syntax::MySql, Type::Int128) => {
                self.cast(MYSQL_INT128, |writer| writer.placeholder(param, None));
            }
            // MySQL would take the text for a JSON string. MariaDB's JSON is only text.
            (_, Type::Json | Type::Array(_)) if self.dialect.server() == Product::MySql => {
                self.cast("json", |writer| writer.placeholder(param, None));
            }
            (Syntax::MySql, ty) if !peer.is_some_and(|peer| is_typed(peer, ty)) => {
                match mysql_type_unless_inferred(ty) {
                    Some(sql_type) => self.cast(sql_type, |writer| writer.placeholder(param, None)),
                    None => self.placeholder(param, None),
                }
            }
            _ => self.placeholder(param, None),
        }
    }

    /// An array parameter whose elements are compared with `peer`.
    pub(super) fn array_param(&mut self, param: Param, peer: Option<&'a Expr>) {
        self.postgres_param(param, peer, "[]");
    }

    /// A placeholder for the list whose columns are `arrays`, as JSON. Of each string in it, no more
    /// than `room` is read.
    pub(super) fn packed(&mut self, arrays: &[Param], room: Option<usize>) {
        let columns = arrays.iter().map(|array| array.index).collect();
        self.parameters.slots.push(Slot::List(Packing { syntax: self.syntax, columns, room }));
        self.push("?");
    }

    /// Writes a part once for each form of the statement, with that form's room.
    pub(super) fn in_each_form(
        &mut self,
        rooms: [Option<usize>; FORMS],
        write: impl Fn(&mut Self, Option<usize>),
    ) {
        for (form, room) in rooms.into_iter().enumerate() {
            let (text, slots) = (self.text.len(), self.parameters.slots.len());
            write(self, room);
            let (text, slots) = (text..self.text.len(), slots..self.parameters.slots.len());
            self.parameters.variants.push(Variant { form, text, slots });
        }
    }

    /// A bare placeholder, whose type is inferred from `peer` if there is one.
    pub(super) fn placeholder(&mut self, param: Param, peer: Option<&'a Expr>) {
        if self.syntax == Syntax::Postgres {
            let number = self.parameters.number(param, peer);
            self.display(format_args!("${number}"));
        } else {
            self.parameters.slots.push(Slot::Argument(param.index));
            self.push("?");
        }
    }

    fn postgres_param(&mut self, param: Param, peer: Option<&'a Expr>, dimensions: &str) {
        let peer = peer.filter(|peer| takes_type_of(param, peer));
        self.placeholder(param, peer);
        if peer.is_none() {
            self.display(format_args!("::{}{dimensions}", postgres_type(param.ty)));
        }
    }
}

/// The cast for a parameter that MySQL would take for text, with nothing beside it to say otherwise.
fn mysql_type_unless_inferred(ty: Type) -> Option<&'static str> {
    match ty {
        Type::Bytes | Type::Uuid | Type::Geometry => Some("binary"),
        Type::Date => Some("date"),
        Type::Time => Some("time(6)"),
        Type::DateTime | Type::Timestamp => Some("datetime(6)"),
        _ => None,
    }
}

/// Whether to let PostgreSQL infer the type, which makes enums, domains and `citext` work.
///
/// An integer keeps its own, since the column may be narrower than the value. An index on one
/// width of integer serves the others too.
fn takes_type_of(param: Param, peer: &Expr) -> bool {
    !param.ty.is_integer() && is_typed(peer, param.ty)
}

/// Whether the database knows `expr` to be a `ty`.
fn is_typed(expr: &Expr, ty: Type) -> bool {
    !matches!(expr, Expr::Param(_)) && expr.ty() == ty
}
