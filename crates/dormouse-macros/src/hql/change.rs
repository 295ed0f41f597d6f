//! Bulk statements.

use dormouse_hql::{Action, Change, Insert, Inserted, Name, Path, Placeholder, Span, Update};

use super::Result;
use super::agree::Relation;
use super::checker::{Checker, reject};
use super::source::{Binding, Role};
use super::term::Term;

impl Checker<'_> {
    pub(super) fn change(&mut self, change: &Change<Placeholder>) -> Result {
        self.scoped(|this| {
            change.with.iter().try_for_each(|cte| this.define(cte))?;
            this.source(&change.target)?;
            match &change.action {
                Action::Update(update) => this.update(update),
                Action::Delete(filter) => this.conditions(filter),
                Action::Insert(insert) => this.insert(insert),
            }
        })
    }

    fn update(&mut self, update: &Update<Placeholder>) -> Result {
        for (path, value) in &update.assignments {
            let sides = vec![self.path(path)?, self.expr(value)?];
            self.agree(sides, Relation::Assigned)?;
        }
        self.conditions(&update.filter)
    }

    fn insert(&mut self, insert: &Insert<Placeholder>) -> Result {
        let attributes = self.paths(&insert.attributes)?;
        // The new rows do not see the target.
        let mut bindings = std::mem::take(&mut self.scope().bindings);
        match &insert.rows {
            Inserted::Values(rows) => {
                for row in rows {
                    let values = self.exprs(row)?;
                    let span = values.iter().map(|value| value.span).collect();
                    self.assign(&attributes, values, span)?;
                }
            }
            Inserted::Select(select) => {
                let values = self.relation(select)?.into_iter().map(|it| it.term).collect();
                self.assign(&attributes, values, select.span)?;
            }
        }
        let Some(conflict) = &insert.conflict else { return Ok(()) };
        let excluded = bindings.first().map(|target| Binding {
            alias: Some(Name::from("excluded")),
            term: target.term.clone(),
            role: Role::Aside,
        });
        bindings.extend(excluded);
        self.scope().bindings = bindings;
        self.paths(&conflict.key)?;
        conflict.update.iter().try_for_each(|update| self.update(update))
    }

    fn paths(&mut self, paths: &[Path]) -> Result<Vec<Term>> {
        paths.iter().map(|path| self.path(path)).collect()
    }

    fn assign(&mut self, attributes: &[Term], values: Vec<Term>, span: Span) -> Result {
        if values.len() != attributes.len() {
            let (own, wanted) = (values.len(), attributes.len());
            return reject(span, format!("this has {own} values, for {wanted} attributes"));
        }
        attributes.iter().zip(values).try_for_each(|(attribute, value)| {
            self.agree(vec![attribute.clone(), value], Relation::Assigned).map(drop)
        })
    }
}
