//! Expressions and conditions.

use dormouse_hql::{Arithmetic, Case, Escape, List, Placeholder, Rows, Span, Unit};
use dormouse_sql::Type;
use quote::quote;

use super::call::Want;
use super::checker::{Checker, Complaint, obeys, reject};
use super::term::{Form, Null, Origin, Term, of};
use super::{Expr, Result, Select};

impl Checker<'_> {
    pub(super) fn expr(&mut self, expr: &Expr) -> Result<Term> {
        match expr {
            Expr::Path(path) => self.path_or_constant(path),
            Expr::Subscript(sides, steps) => self.subscript(sides, steps),
            Expr::Parameter(placeholder) => self.parameter(placeholder),
            &Expr::Literal(_, Some(ty), span) => Ok(Term::new(Form::Literal(ty), Null::No, span)),
            &Expr::Literal(_, None, span) => Ok(Term::new(Form::Null, Null::Yes, span)),
            Expr::Word(word) => reject(word.span, format!("`{word}` is no value")),
            Expr::Tuple(parts) => {
                let parts = self.exprs(parts)?;
                let span = span_of(&parts);
                Ok(Term::together(parts, span))
            }
            Expr::Arithmetic(operator, sides) => {
                let [left, right] = [self.expr(&sides[0])?, self.expr(&sides[1])?];
                self.arithmetic(*operator, left, right)
            }
            Expr::Negate(value) => {
                let value = self.expr(value)?;
                self.apply("Negate", value, "where a number or a duration is needed")
            }
            Expr::Duration(count, unit) => self.duration(count, *unit),
            Expr::By(duration, _) => {
                let duration = self.expr(duration)?;
                let duration = self.apply("IsDuration", duration, "where `by` needs a duration")?;
                Ok(Term::of(Type::Int64, duration.null(), duration.span))
            }
            Expr::Case(case) => self.case(case),
            Expr::Call(call) => self.call(call),
            Expr::New(name, items) => {
                let parts = self.items(items)?.into_iter().map(|it| it.term).collect();
                Ok(Term::new(Form::New(name.clone(), parts), Null::No, name.span))
            }
            Expr::Subquery(select) => {
                let null = if always_counts(select) { Null::No } else { Null::Yes };
                let row = self.subquery(select)?;
                let row = if let Form::Parameter(..) = row.form { self.settle(row)? } else { row };
                Ok(Term { span: select.span, ..row.or_null(&null) })
            }
            _ => self.predicate(expr).map(|(null, span)| Term::of(Type::Bool, null, span)),
        }
    }

    pub(super) fn exprs<'e>(
        &mut self,
        exprs: impl IntoIterator<Item = &'e Expr>,
    ) -> Result<Vec<Term>> {
        exprs.into_iter().map(|expr| self.expr(expr)).collect()
    }

    pub(super) fn conditions<'e>(&mut self, all: impl IntoIterator<Item = &'e Expr>) -> Result {
        self.exprs(all)?.into_iter().try_for_each(|term| self.truth(term).map(drop))
    }

    pub(super) fn arithmetic(&mut self, sign: Arithmetic, left: Term, right: Term) -> Result<Term> {
        let (rule, sign) = match sign {
            Arithmetic::Add => ("Add", '+'),
            Arithmetic::Subtract => ("Subtract", '-'),
            Arithmetic::Multiply => ("Multiply", '*'),
            Arithmetic::Divide => ("Divide", '/'),
            Arithmetic::Remainder => ("Divide", '%'),
        };
        let (left, right) = (self.settle(left)?, self.settle(right)?);
        let (null, span) = (left.null().or(right.null()), left.span.to(right.span));
        let (Some(a), Some(b)) = (left.sort(), right.facing_sort()) else {
            return Ok(Term::new(Form::Untyped, null, span));
        };
        let (whole, ty) = (self.text.quoted(span), right.facing_type());
        let message = format!("{whole} cannot be computed: there is no `{{Self}}` {sign} {ty}");
        let sort = self.derive((&a, Some(&b)), &obeys(rule), Complaint { message, span });
        Ok(Term::new(Form::Computed(sort), null, span))
    }

    pub(super) fn duration(&mut self, count: &Expr, unit: Unit) -> Result<Term> {
        let count = self.argument(count, Want::Integer)?;
        let precision = if unit >= Unit::Day { quote!(Days) } else { quote!(Local) };
        let sort = of(quote!(__hql::Open<__hql::kinds::Duration<__hql::kinds::#precision>>));
        Ok(Term::new(Form::Computed(sort), count.null(), count.span))
    }

    /// Whether a condition can be unknown, and where it is written.
    fn predicate(&mut self, expr: &Expr) -> Result<(Null, Span)> {
        let terms = match expr {
            Expr::And(terms) | Expr::Or(terms) => return self.connective(terms),
            Expr::Not(term) => return self.connective(std::slice::from_ref(term)),
            Expr::IsNull(value) => return Ok((Null::No, self.expr(value)?.span)),
            Expr::Exists(rows) => return self.rows(rows).map(|_| (Null::No, rows.span())),
            Expr::Like(sides, matching) => {
                let text = self.argument(&sides[0], Want::Text)?;
                let pattern = self.argument(&sides[1], Want::Text)?;
                let mut null = text.null().or(pattern.null());
                if let Some(Escape::Parameter(it)) = &matching.escape {
                    null = null.or(self.argument(&Expr::Parameter(it.clone()), Want::Text)?.null());
                }
                return Ok((null, text.span.to(pattern.span)));
            }
            Expr::Compare(_, sides) | Expr::Same(sides) => self.operands(&sides[0], &sides[1..])?,
            Expr::Between(parts) => self.operands(&parts[0], &parts[1..])?,
            Expr::In(value, List::Values(values)) => self.operands(value, values)?,
            Expr::In(value, List::Parameter(list)) => {
                vec![self.expr(value)?, self.list_parameter(list)?]
            }
            Expr::In(value, List::Rows(rows)) | Expr::Quantified(_, value, _, rows) => {
                vec![self.expr(value)?, self.rows(rows)?]
            }
            _ => Vec::new(),
        };
        let span = span_of(&terms);
        let null = self.compare(terms)?;
        Ok((if matches!(expr, Expr::Same(_)) { Null::No } else { null }, span))
    }

    fn connective(&mut self, terms: &[Expr]) -> Result<(Null, Span)> {
        let terms = self.exprs(terms)?;
        let span = span_of(&terms);
        let nulls: Vec<_> = terms.into_iter().map(|it| self.truth(it)).collect::<Result<_>>()?;
        Ok((Null::any(nulls), span))
    }

    /// Expressions that are compared. After a `type(..)`, a name is that of a subtype.
    fn operands<'e>(
        &mut self,
        first: &Expr,
        others: impl IntoIterator<Item = &'e Expr>,
    ) -> Result<Vec<Term>> {
        let mut terms = vec![self.expr(first)?];
        for expr in others {
            let name = match (&terms[0].origin, expr) {
                (Origin::TypeOf(entity), Expr::Path(path)) => self.type_name(entity, path)?,
                _ => None,
            };
            terms.push(name.map_or_else(|| self.expr(expr), Ok)?);
        }
        Ok(terms)
    }

    /// Each row of a subquery, or of what stands for one.
    fn rows(&mut self, rows: &Rows<Placeholder>) -> Result<Term> {
        match rows {
            Rows::Select(select) => self.subquery(select),
            Rows::Elements(path) => self.path(path).and_then(|it| self.element(it)),
            Rows::Indices(path) => self.path(path).and_then(|it| self.index(&it)),
        }
    }

    fn subquery(&mut self, select: &Select) -> Result<Term> {
        let items = self.relation(select)?.into_iter().map(|column| column.term);
        Ok(Term::together(items.collect(), select.span))
    }

    fn case(&mut self, case: &Case<Placeholder>) -> Result<Term> {
        let tests = case.arms.iter().map(|(test, _)| test);
        match &case.operand {
            Some(operand) => {
                self.operands(operand, tests).and_then(|it| self.compare(it)).map(drop)
            }
            None => self.conditions(tests),
        }?;
        let values = self.exprs(case.arms.iter().map(|(_, value)| value).chain(&case.otherwise))?;
        let unmatched = if case.otherwise.is_some() { Null::No } else { Null::Yes };
        Ok(self.unify(values, case.span)?.or_null(&unmatched))
    }
}

fn span_of(terms: &[Term]) -> Span {
    terms.iter().map(|term| term.span).collect()
}

/// Whether `select` is one count of all its rows, and so has a value even if there are none.
fn always_counts(select: &Select) -> bool {
    let is_count = |it: &Expr| matches!(it, Expr::Call(call) if call.name.is_like("count") && call.window.is_none());
    matches!(&select.items[..], [only] if is_count(&only.expr))
        && select.group_by.is_empty()
        && select.having.is_empty()
        && !select.is_paged()
}
