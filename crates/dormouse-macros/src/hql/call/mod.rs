//! Functions, aggregates and window functions.

mod families;
mod signature;

use std::ops::RangeInclusive;

use dormouse_hql::{Bound, Name};
use dormouse_sql::Type;
use quote::quote;

pub(super) use self::signature::Want;
use self::signature::{Gives, Nulls, Signature, signature};
use super::checker::{Checker, reject};
use super::term::{Form, Null, Term, sort_of};
use super::{Call, Expr, Result};

/// Checks a call of one of some functions, given its name in lower case, unless it is another.
type Family<'a> = fn(&mut Checker<'a>, &str, &Call) -> Result<Option<Term>>;

impl<'a> Checker<'a> {
    pub(super) fn call(&mut self, call: &Call) -> Result<Term> {
        let name = call.name.text.to_lowercase();
        let families: [Family<'a>; 8] = [
            Self::of_path,
            Self::of_alternatives,
            Self::of_time,
            Self::of_array,
            Self::of_any,
            Self::of_numbers,
            Self::of_geometries,
            Self::by_signature,
        ];
        let known = families.iter().find_map(|family| family(self, &name, call).transpose());
        // Any other name is for the application to register.
        let term = known.unwrap_or_else(|| {
            self.values_of(call).map(|_| Term::new(Form::Untyped, Null::Yes, call.span))
        })?;
        self.call_clauses(call)?;
        Ok(Term { span: call.span, ..term })
    }

    /// `expr`, which must be what `want` says.
    pub(super) fn argument(&mut self, expr: &Expr, want: Want) -> Result<Term> {
        let term = self.expr(expr)?;
        let (rule, wanted) = match (want, &term.form) {
            (Want::Text | Want::Geometry, Form::Literal(Type::Text)) => return Ok(term),
            (Want::Temporal, Form::Literal(Type::Text)) => {
                return Ok(Term { form: Form::Literal(Type::DateTime), ..term });
            }
            (Want::Any, _) => return self.settle(term),
            (Want::Condition, _) => {
                let span = term.span;
                return self.truth(term).map(|null| Term::of(Type::Bool, null, span));
            }
            (Want::Array, _) => return self.elements_of(term).map(|(array, _)| array),
            (Want::Text, _) => ("IsText", "a text"),
            (Want::Sequence, _) => ("HasLength", "a text"),
            (Want::Integer, _) => ("IsInteger", "an integer"),
            (Want::Number, _) => ("IsNumber", "a number"),
            (Want::Temporal, _) => ("IsTemporal", "a date or time"),
            (Want::Geometry, _) => ("IsGeometry", "a geometry"),
        };
        self.apply(rule, term, &format!("where {wanted} is needed"))
    }

    /// An array, and each of its elements.
    pub(super) fn array(&mut self, expr: &Expr) -> Result<(Term, Term)> {
        self.expr(expr).and_then(|term| self.elements_of(term))
    }

    fn elements_of(&mut self, array: Term) -> Result<(Term, Term)> {
        let array = self.settle(array)?;
        let Some(sort) = array.sort() else { return Ok((array.clone(), array)) };
        let complaint = self.unfit(array.span, "where an array is needed");
        let element = self.derive((&sort, None), &quote!(__hql::IsArray<Element = O>), complaint);
        let element = self.held(&element, array.span);
        Ok((array, element))
    }

    /// `filter`, `order by` and `over`.
    fn call_clauses(&mut self, call: &Call) -> Result {
        self.conditions(&call.filter)?;
        self.exprs(call.order_by.iter().map(|key| &key.expr))?;
        let Some(window) = &call.window else { return Ok(()) };
        self.exprs(window.partition_by.iter().chain(window.order_by.iter().map(|key| &key.expr)))?;
        let mut bounds = window.frame.iter().flat_map(|frame| [&frame.start, &frame.end]);
        bounds.try_for_each(|bound| match bound {
            Bound::Preceding(Some(far)) | Bound::Following(Some(far)) => self.count(far),
            _ => Ok(()),
        })
    }

    fn by_signature(&mut self, name: &str, call: &Call) -> Result<Option<Term>> {
        let Some(Signature { wants, least, gives, nulls }) = signature(name) else {
            return Ok(None);
        };
        let given = counted(call, least..=wants.len())?.into_iter().zip(wants);
        let terms: Vec<_> =
            given.map(|(it, &want)| self.argument(it, want)).collect::<Result<_>>()?;
        let null = match nulls {
            Nulls::Never => Null::No,
            Nulls::Strict => Null::any(terms.iter().map(Term::null)),
            Nulls::Anyway => Null::Yes,
        };
        let form = match gives {
            Gives::Fixed(ty) if terms.is_empty() => Form::Literal(ty),
            Gives::Fixed(ty) => Form::Computed(sort_of(ty)),
            Gives::First => like(&terms[0]),
        };
        Ok(Some(Term::new(form, null, call.span)))
    }

    /// The arguments of `call`, of any types.
    fn values_of(&mut self, call: &Call) -> Result<Vec<Term>> {
        counted(call, 0..=usize::MAX)?.into_iter().map(|it| self.argument(it, Want::Any)).collect()
    }
}

/// The form of a computed value that has the type of `term`.
fn like(term: &Term) -> Form {
    term.sort().map_or(Form::Untyped, Form::Computed)
}

/// The arguments of `call` that are no words, which must be so many.
fn counted(call: &Call, counts: RangeInclusive<usize>) -> Result<Vec<&Expr>> {
    let values: Vec<_> = call.arguments.iter().filter(|it| !matches!(it, Expr::Word(_))).collect();
    let wanted = match counts.clone().into_inner() {
        _ if counts.contains(&values.len()) => return Ok(values),
        (1, 1) => "1 argument".to_owned(),
        (least, most) if least == most => format!("{least} arguments"),
        (least, usize::MAX) => format!("{least} or more arguments"),
        (least, most) => format!("from {least} to {most} arguments"),
    };
    reject(call.span, format!("`{}` takes {wanted}, not {}", call.name, values.len()))
}

/// The argument of `call` that is a word, such as a type or a unit.
fn word(call: &Call) -> Option<&Name> {
    call.arguments.iter().find_map(|it| if let Expr::Word(word) = it { Some(word) } else { None })
}
