//! Translates bulk statements.
//!
//! Each is first the select of what it changes, so it has the restrictions that a query has. That
//! becomes one statement where one table will do, and in any case a [`Staged`] change.

mod assign;
mod delete;
mod insert;
mod links;
mod mark;
mod rows;
mod stage;
mod update;
mod upsert;

use dormouse_hql::{Action, Parameter, Range, Span};
use dormouse_model::{AttributeId, ColumnId, EntityId, Kind, TableId, TableSource, Typed};
use dormouse_sql::tree::{self, Alias, JoinKind};

use super::check::{aliases_in, mentions};
use super::operand::Peer;
use super::path::{Place, Spot};
use super::scope::Clause;
use super::{Expr, SourceId, Sql, Translator};
use crate::error::{Result, reject};
use crate::{ChangeTranslation, Context, Staged, Supplied};

type Change = dormouse_hql::Change<Parameter>;

/// Checks `change`, which has so many `arguments`, against `context` and translates it.
pub fn translate_change(
    context: Context<'_>,
    change: &Change,
    arguments: usize,
) -> Result<ChangeTranslation> {
    if context.scope.is_past {
        return reject(change.span, "a session as of a revision cannot write");
    }
    let mut translator = Translator::new(context);
    let typed = translator.changed(change)?;
    let mut target = Target { change, typed, arguments, supplied: Vec::new() };
    translator.push_scope();
    change.with.iter().try_for_each(|cte| translator.define(cte))?;
    let ways = match &change.action {
        Action::Update(update) => translator.update(&mut target, update),
        Action::Delete(filter) => match context.model.marker(typed.0) {
            Some(marker) if !context.scope.purges => translator.mark(&mut target, filter, marker),
            _ => translator.delete(&target, filter),
        },
        Action::Insert(insert) => translator.insert(&mut target, insert),
    };
    let (plain, staged) = ways.map_err(|error| error.at(change.span))?;

    let Translator { mut tables, footprint, expected, inputs, needs, model, .. } = translator;
    tables.extend(&model[typed.0].tables);
    tables.sort_unstable();
    tables.dedup();
    Ok(ChangeTranslation {
        entity: typed.0,
        plain,
        staged,
        tables,
        footprint,
        supplied: target.supplied,
        needs,
        expected: expected.into_values().filter(|it| it.position < arguments).collect(),
        inputs: inputs.into_iter().filter_map(|(at, it)| Some((at, it?))).collect(),
    })
}

/// A change as one statement, if it can be, and in stages.
type Ways = (Option<tree::Change>, Staged);

/// The statement being translated, and the type that it changes.
struct Target<'c> {
    change: &'c Change,
    typed: Typed,
    /// How many arguments the statement has of its own.
    arguments: usize,
    supplied: Vec<Supplied>,
}

impl Target<'_> {
    fn next_argument(&self) -> usize {
        self.arguments + self.supplied.len()
    }
}

impl<'m> Translator<'m> {
    fn changed(&self, change: &Change) -> Result<Typed> {
        let Range::Entity(name) = &change.target.range else {
            return reject(change.span, "a bulk statement changes one entity, by its name");
        };
        let Some(typed) = self.entity_named(name)? else {
            if self.bases_named(&name.text).is_empty() {
                return Err(self.unknown_entity(name));
            }
            return reject(name.span, format!("{name} is a base; change each entity that has it"));
        };
        match self.model[self.model[typed.0].main_table()].source {
            TableSource::Subselect(..) => {
                reject(name.span, format!("{name} is read from a query, so it cannot be written"))
            }
            _ => Ok(typed),
        }
    }

    /// Makes the innermost select range over what `target` changes.
    fn enter_target(&mut self, target: &Target<'_>) -> Result<SourceId> {
        let source = self.enter_as(target.typed, &target.change.target)?;
        let test = target.typed.1.map(|subtype| self.is_variant(source, subtype));
        self.restrict(Vec::from_iter(test));
        Ok(source)
    }

    /// Brings in an entity that the clauses know as `named`, and take to be of the type `typed`.
    fn enter_as(
        &mut self,
        (entity, subtype): Typed,
        named: &dormouse_hql::Source<Parameter>,
    ) -> Result<SourceId> {
        let source = self.enter(entity, JoinKind::Inner, |_, _| Vec::new());
        self.scope().root = Some(source);
        self.bind(named, Spot { subtype, ..Place::Entity(source).into() }).map(|()| source)
    }

    fn keep_matching(&mut self, filter: &[Expr]) -> Result<()> {
        let filter = self.within(Clause::Where, |this| this.conditions(filter))?;
        self.select().filter.extend(filter);
        Ok(())
    }

    /// The argument that the engine supplies as `what`.
    fn supply(&mut self, target: &mut Target<'_>, what: Supplied, peer: Peer) -> Result<Sql> {
        let position = target.next_argument();
        target.supplied.push(what);
        self.argument(position, None, peer).map(Sql::Param)
    }

    /// Whether each instance of `subtype`, or of the bare root, has `attribute`, or is one.
    fn has_attribute(&self, subtype: Option<AttributeId>, attribute: AttributeId) -> bool {
        let model = self.model;
        let needed = model.lineage(attribute).find(|&outer| model[outer].variant.is_some());
        needed.is_none_or(|it| subtype.is_some_and(|own| model.lineage(own).any(|at| at == it)))
    }

    /// Whether some instance of `subtype`, or of the root, may have `attribute`.
    fn may_have(&self, subtype: Option<AttributeId>, attribute: AttributeId) -> bool {
        self.has_attribute(subtype, attribute)
            || subtype.is_none_or(|own| self.model.lineage(attribute).any(|outer| outer == own))
    }

    /// The concrete types of `typed` that have tables of their own, each with that table.
    fn kinds_with_tables(&self, (entity, subtype): Typed) -> Vec<(&'m Kind, TableId)> {
        let kinds = self.model[entity].hierarchy.iter().flat_map(|it| &it.kinds);
        let kinds =
            kinds.filter(|kind| subtype.is_none_or(|it| self.has_attribute(kind.variant, it)));
        kinds.filter_map(|kind| Some((kind, kind.table?))).collect()
    }

    fn is_union(&self, entity: EntityId) -> bool {
        self.model[self.model[entity].main_table()].source == TableSource::Union
    }

    fn write_column(&self, id: ColumnId) -> tree::WriteColumn {
        let column = &self.model[id];
        let plain = tree::WriteColumn::new(column.name.clone(), column.stored_type());
        tree::WriteColumn { expression: column.write.clone(), ..plain }
    }

    fn destination(&self, id: ColumnId) -> tree::Destination {
        let enumeration = self.model[id].declaration.enumeration.as_ref().map(|it| it.name.clone());
        tree::Destination { column: self.write_column(id), enumeration }
    }

    fn peer_for(&self, id: ColumnId) -> Peer {
        Peer { ty: self.model[id].stored_type(), origin: Some(id) }
    }
}

/// A select of one table and its joins, for a statement on that table which can have no join.
struct Unjoined {
    /// The conditions, of which one stands for all that is joined.
    filter: Vec<Sql>,
    /// A subquery of the joined tables, and their aliases.
    joined: Option<(tree::Select, Vec<Alias>)>,
}

impl Unjoined {
    /// What is about the table alone stays outside the subquery, where an index can serve it.
    fn new(select: &tree::Select, spare: Alias) -> Self {
        let (mut joins, mut filter) = (select.joins.clone(), Vec::new());
        let mut aliases = aliases_in(select);
        aliases.retain(|&alias| alias != select.from.alias);
        let mut joined = match joins.first().map(|join| join.kind) {
            None => return Self { filter: select.filter.clone(), joined: None },
            Some(JoinKind::Inner) => {
                let first = joins.remove(0);
                tree::Select { filter: vec![first.on], ..tree::Select::new(first.source) }
            }
            Some(_) => tree::Select::new(tree::Source { table: tree::Table::Unit, alias: spare }),
        };
        joined.joins = joins;
        let (mut test, mut pending) = (joined.clone(), select.filter.clone());
        while let Some(term) = pending.pop() {
            match term {
                Sql::And(terms) => pending.extend(terms),
                term if mentions(&term, &aliases) => test.filter.push(term),
                term => filter.push(term),
            }
        }
        filter.reverse();
        filter.push(Sql::Exists(Box::new(test)));
        Self { filter, joined: Some((joined, aliases)) }
    }

    /// `value`, as the statement can write it.
    fn value(&self, value: Sql) -> Sql {
        match &self.joined {
            Some((select, aliases)) if mentions(&value, aliases) => {
                Sql::Subquery(Box::new(tree::Select { columns: vec![value], ..select.clone() }))
            }
            _ => value,
        }
    }
}

fn given_twice<T>(span: Span, label: &str) -> Result<T> {
    reject(span, format!("`{label}` is given a value twice"))
}
