//! Finds the root or join that a path starts from.

use dormouse_hql::{Name, Path, Step, Variable};

use super::Translator;
use super::path::{Place, Spot, unmapped};
use crate::error::{QueryError, Result, reject};

impl Translator<'_> {
    /// Where `path` starts, and the steps from there, unless its first name is unknown.
    pub(super) fn start<'p>(&self, path: &'p Path) -> Result<Option<(Spot, &'p [Step])>> {
        let bindings = || self.scopes.iter().rev().flat_map(|scope| &scope.bindings);
        let (Variable::NAMED, [Step::Name(first), rest @ ..]) = (path.variable, &path.steps[..])
        else {
            let binding = bindings().find(|it| it.variable == path.variable).ok_or_else(|| {
                QueryError::new("a path is used outside the query or subquery that it came from")
            })?;
            return Ok(Some((binding.spot, &path.steps)));
        };
        if let Some(spot) = self.alias_named(first) {
            return Ok(Some((spot, rest)));
        }
        for scope in self.scopes.iter().rev() {
            let mut owners = scope.bindings.iter().filter(|it| self.has_name(it.spot, first));
            match (owners.next(), owners.next()) {
                (None, _) => {}
                (Some(only), None) => return Ok(Some((only.spot, &path.steps))),
                _ => {
                    let message =
                        format!("several roots or joins have \"{first}\"; give its alias");
                    return reject(first.span, message);
                }
            }
        }
        Ok(None)
    }

    pub(super) fn alias_named(&self, name: &Name) -> Option<Spot> {
        let mut bindings = self.scopes.iter().rev().flat_map(|scope| &scope.bindings);
        let is_named = |alias: &Name| alias.is_like(&name.text);
        bindings.find(|it| it.alias.as_ref().is_some_and(is_named)).map(|it| it.spot)
    }

    /// Whether a path can go on from `spot` by `name`.
    pub(super) fn has_name(&self, spot: Spot, name: &Name) -> bool {
        match (self.typed_at(spot), spot.place) {
            (Some(typed), _) => {
                matches!(&*name.text, "id" | "class")
                    || self.attribute_named(typed, name) != Ok(None)
            }
            (_, Place::Held(held)) => self.held_has(held, name),
            _ => spot.attribute().is_some_and(|group| self.part_named(group, name).is_ok()),
        }
    }

    pub(super) fn unknown_start(&self, path: &Path) -> QueryError {
        let Some(Step::Name(name)) = path.steps.first() else { return unmapped() };
        let bindings: Vec<_> = self.scopes.iter().flat_map(|scope| &scope.bindings).collect();
        let aliases = bindings.iter().flat_map(|it| &it.alias).map(|alias| &*alias.text);
        let types = bindings.iter().filter_map(|it| self.typed_at(it.spot));
        let known = aliases.chain(types.flat_map(|typed| self.attribute_names(typed)));
        QueryError::unknown(format!("no alias or attribute is called \"{name}\""), name, known)
    }
}
