//! The associations to load for an entity, as a tree.

use dormouse_hql::Step;
use dormouse_model::{AttributeId, EntityId, Model};

use crate::error::{QueryError, Result};

/// Associations of one entity, each with those to load for its targets.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Fetch(Vec<(AttributeId, Fetch)>);

impl Fetch {
    /// Adds each association on the way from `entity` along `steps`.
    pub fn add(&mut self, model: &Model, entity: EntityId, steps: &[Step]) -> Result<()> {
        let (mut node, mut fields) = (self, model[entity].fields.as_slice());
        let mut last = None;
        for step in steps {
            let Step::Field(position) = *step else { continue };
            let &attribute = fields
                .get(usize::from(position))
                .ok_or_else(|| QueryError::new("a path names a field that is not mapped"))?;
            last = Some(&model[attribute]);
            (node, fields) = match model[attribute].target() {
                Some(target) => (node.child(attribute), model[target].fields.as_slice()),
                None => (node, model[attribute].fields()),
            };
        }
        match last {
            Some(last) if last.target().is_none() => Err(QueryError::new(format!(
                "`{}` is not a link, so it cannot be fetched",
                last.label
            ))),
            _ => Ok(()),
        }
    }

    /// The associations, each with what to load for its targets.
    pub fn links(&self) -> impl Iterator<Item = (AttributeId, &Self)> {
        self.0.iter().map(|(attribute, fetch)| (*attribute, fetch))
    }

    /// Whether there is nothing to load.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn child(&mut self, attribute: AttributeId) -> &mut Self {
        let known = self.0.iter().position(|(known, _)| *known == attribute);
        let index = known.unwrap_or_else(|| {
            self.0.push((attribute, Self::default()));
            self.0.len() - 1
        });
        &mut self.0[index].1
    }
}
