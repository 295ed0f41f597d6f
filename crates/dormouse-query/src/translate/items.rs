//! Translates what a query returns.

use dormouse_hql::{self as hql, Name, Parameter, Span, Step};
use dormouse_model::{CandidateId, ColumnId};
use dormouse_sql::tree::JoinKind;

use super::operand::{Cell, NO_UNIT, Operand, Sort};
use super::path::{Place, Spot, is_collection};
use super::scope::{Clause, Role};
use super::{Expr, Purpose, Query, SourceId, Sql, Translator};
use crate::error::{QueryError, Result, reject};
use crate::{Item, Label, Part, Positions};

/// One item of a select.
pub(super) struct Output {
    pub(super) alias: Option<Name>,
    /// The last name of its path.
    pub(super) name: Option<Name>,
    pub(super) operand: Operand,
    form: Form,
}

enum Form {
    Plain,
    /// An entity whose columns are read.
    Entity(SourceId),
    Group(String, Vec<Output>),
}

/// The items of the outermost query.
#[derive(Default)]
pub(super) struct Items {
    pub(super) items: Vec<Item>,
    pub(super) labels: Vec<Label>,
    pub(super) parts: Vec<Part>,
    /// The source of each item that is an entity.
    pub(super) entities: Vec<SourceId>,
    /// Whether an entity is only its id.
    are_ids: bool,
}

/// Whose items they are.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Level {
    Result,
    /// A subquery's, to which an entity is its id.
    Subquery,
}

impl Output {
    /// The one of `outputs` that has the alias `name`, at any depth.
    pub(super) fn named<'o>(outputs: &'o [Self], name: &Name) -> Option<&'o Self> {
        outputs.iter().find_map(|output| match (&output.alias, &output.form) {
            (Some(alias), _) if alias.is_like(&name.text) => Some(output),
            (_, Form::Group(_, parts)) => Self::named(parts, name),
            _ => None,
        })
    }

    fn plain(operand: Operand) -> Self {
        Self { alias: None, name: None, operand, form: Form::Plain }
    }

    fn group(name: &str, parts: Vec<Self>, span: Span) -> Self {
        let operand = Operand::tuple(parts.iter().map(|it| it.operand.clone()), span);
        Self { form: Form::Group(name.to_owned(), parts), ..Self::plain(operand) }
    }
}

impl Translator<'_> {
    pub(super) fn result_outputs(
        &mut self,
        query: &Query,
        purpose: Purpose,
    ) -> Result<Vec<Output>> {
        match purpose {
            Purpose::Count
                if query.items.is_empty()
                    && !query.distinct
                    && query.group_by.is_empty()
                    && !sorts_by_item(query) =>
            {
                Ok(Vec::new())
            }
            _ => self.outputs(
                query,
                Level::Result,
                matches!(purpose, Purpose::Tuples | Purpose::Ids { joins: true }),
            ),
        }
    }

    pub(super) fn subquery_outputs(&mut self, query: &Query) -> Result<Vec<Output>> {
        self.outputs(query, Level::Subquery, false)
    }

    fn outputs(&mut self, query: &Query, level: Level, with_joins: bool) -> Result<Vec<Output>> {
        self.within(Clause::Select, |this| match &query.items[..] {
            [] if query.from.is_empty() => {
                reject(query.span, "a query needs a `select` or a `from`")
            }
            [] => this.implied(level, with_joins),
            items => this.written_outputs(items, level),
        })
    }

    /// The items of a query that names none.
    fn implied(&mut self, level: Level, with_joins: bool) -> Result<Vec<Output>> {
        let is_wanted = |role| role == Role::Root || (with_joins && role == Role::Join);
        let bindings = self.scope().bindings.iter().filter(|it| is_wanted(it.role));
        let mut outputs = Vec::new();
        for (alias, spot) in bindings.map(|it| (it.alias.clone(), it.spot)).collect::<Vec<_>>() {
            let items = if let Place::Held(row) = spot.place {
                self.held[row.0].items.clone()
            } else {
                Vec::new()
            };
            if items.is_empty() {
                outputs.push(Output { name: alias, ..self.output_at(spot, level)? });
            }
            for (alias, item) in items {
                outputs.push(Output { alias, ..self.output_at(Place::Held(item).into(), level)? });
            }
        }
        Ok(outputs)
    }

    fn written_outputs(
        &mut self,
        items: &[hql::Item<Parameter>],
        level: Level,
    ) -> Result<Vec<Output>> {
        let mut outputs: Vec<Output> = Vec::new();
        for hql::Item { expr, alias } in items {
            if let Some(alias) = alias.as_ref().filter(|it| Output::named(&outputs, it).is_some()) {
                return reject(alias.span, format!("the alias \"{alias}\" is used twice"));
            }
            let output = self.output(expr, level).map_err(|error| error.at(expr.span()))?;
            outputs.push(Output { alias: alias.clone(), ..output });
            if alias.as_ref().is_some_and(|it| it.text == super::SORT_KEYS) {
                outputs.iter().try_for_each(check_pageable)?;
            }
        }
        Ok(outputs)
    }

    fn output(&mut self, expr: &Expr, level: Level) -> Result<Output> {
        let mut output = match expr {
            Expr::New(name, items) if level == Level::Result => {
                Output::group(&name.text, self.written_outputs(items, level)?, name.span)
            }
            Expr::Tuple(parts) if level == Level::Result => {
                let parts =
                    parts.iter().map(|part| self.output(part, level)).collect::<Result<_>>()?;
                Output::group("list", parts, expr.span())
            }
            Expr::Call(call) if level == Level::Result && call.name.is_like("entry") => {
                let value = self.joined_argument(call).and_then(|it| self.value_at(it))?;
                let key = self.index_at(value, true)?;
                Output::group(
                    "entry",
                    vec![self.output_at(key, level)?, self.output_at(value, level)?],
                    call.span,
                )
            }
            _ => match self
                .joined_listing(expr)?
                .map_or_else(|| self.spot_of(expr), |it| Ok(Some(it)))?
            {
                Some(spot) => self.output_at(spot, level)?,
                None => self.operand(expr).and_then(|operand| self.output_of(operand, level))?,
            },
        };
        output.operand.span = expr.span();
        if let Expr::Path(hql::Path { steps, .. }) | Expr::Subscript(_, steps) = expr
            && let Some(Step::Name(name)) = steps.last()
        {
            output.name = Some(name.clone());
        }
        Ok(output)
    }

    fn output_at(&mut self, mut spot: Spot, level: Level) -> Result<Output> {
        if spot.attribute().is_some_and(|it| is_collection(&self.model[it].kind)) {
            spot = self.value_at(spot)?;
        }
        // A null that a subquery or a `treat` gives for an entity is kept, unlike a null link.
        let is_own = spot.treated.is_none() && !matches!(spot.place, Place::Held(_));
        if level == Level::Result
            && is_own
            && let Some((entity, subtype)) = self.typed_at(spot)
            && let Some(source) = self.entity_at(spot)?
        {
            let operand =
                Operand::new(self.key(source, CandidateId::ID), Sort::Entity(entity, subtype));
            return Ok(Output { form: Form::Entity(source), ..Output::plain(operand) });
        }
        self.operand_at(spot).and_then(|operand| self.output_of(operand, level))
    }

    fn output_of(&mut self, operand: Operand, level: Level) -> Result<Output> {
        match operand.sort {
            Sort::Duration(_) => Err(QueryError::new(NO_UNIT)),
            Sort::Entity(entity, subtype) if level == Level::Result => {
                let key = self.columns_of(operand)?;
                if key.iter().any(super::check::is_of_groups) {
                    return Err(QueryError::new("an aggregate gives no entity; select its id"));
                }
                let source = self.join_by_key(entity, key, JoinKind::Left);
                self.output_at(Spot { subtype, ..Place::Entity(source).into() }, level)
            }
            Sort::Parts(None) | Sort::Id(_) if level == Level::Result => {
                let parts = operand.cells.into_iter().map(|it| Output::plain(Operand::cell(it)));
                Ok(Output::group("list", parts.collect(), operand.span))
            }
            _ => Ok(Output::plain(operand)),
        }
    }

    /// Puts the columns of `outputs` in the outermost select.
    pub(super) fn items(&mut self, outputs: &[Output], purpose: Purpose) -> Result<Items> {
        let mut items =
            Items { are_ids: matches!(purpose, Purpose::Ids { .. }), ..Items::default() };
        items.parts = self.parts(outputs, &mut items)?;
        Ok(items)
    }

    fn parts(&mut self, outputs: &[Output], items: &mut Items) -> Result<Vec<Part>> {
        let mut parts = Vec::new();
        for Output { alias, name, operand, form } in outputs {
            let [alias, name] = [alias, name].map(|it| it.as_ref().map(Name::to_string));
            let mut label = Label { alias, name, span: operand.span, ty: None, attribute: None };
            let before = self.select().columns.len();
            let item = match form {
                Form::Group(name, own) => {
                    parts.push(Part::Group {
                        name: name.clone(),
                        alias: label.alias,
                        parts: self.parts(own, items)?,
                    });
                    continue;
                }
                &Form::Entity(source) if items.are_ids => {
                    let entity = self.source(source).entity;
                    Item::Id(entity, self.output_columns(source, self.model[entity].key().to_vec()))
                }
                &Form::Entity(source) => {
                    items.entities.push(source);
                    let is_root = self.scope().root == Some(source)
                        && self.source(source).kind == JoinKind::Inner;
                    self.entity_item(source, is_root)
                }
                Form::Plain => self.plain_item(operand, &mut label)?,
            };
            let added = self.select().columns[before..].to_vec();
            added.iter().for_each(|column| self.written(column, operand.span));
            parts.push(Part::Item(items.items.len()));
            items.items.push(item);
            items.labels.push(label);
        }
        Ok(parts)
    }

    pub(super) fn plain_item(&mut self, operand: &Operand, label: &mut Label) -> Result<Item> {
        let columns = self.columns_of(operand.clone())?;
        if let Sort::Parts(Some(group)) = operand.sort {
            let own = self.model[group].columns.iter().copied();
            let positions = columns.into_iter().map(|column| self.output_position(column));
            return Ok(Item::Embedded(group, own.zip(positions).collect()));
        }
        let [value] = columns.try_into().map_err(|_| QueryError::new("this cannot be selected"))?;
        let peer = self.peer_of(&value);
        label.ty =
            (!matches!(operand.cells[..], [Cell::Untyped(_)])).then(|| peer.spoken(self.model));
        label.attribute = self.attribute_of(peer).and_then(|_| self.model[peer.origin?].attribute);
        Ok(Item::Value(self.output_position(value)))
    }

    pub(super) fn entity_item(&mut self, source: SourceId, root: bool) -> Item {
        let positions = self.output_columns(source, self.entity_columns(source));
        Item::Entity { entity: self.source(source).entity, positions, root }
    }

    pub(super) fn output_columns(&mut self, source: SourceId, columns: Vec<ColumnId>) -> Positions {
        let position = |column| {
            let value =
                self.stand_in(source, column).unwrap_or_else(|| self.column(source, column));
            (column, self.output_position(value))
        };
        columns.into_iter().map(position).collect()
    }

    /// The columns that are read with an entity, which are all but the lazy ones.
    pub(super) fn entity_columns(&self, source: SourceId) -> Vec<ColumnId> {
        self.model.eager_columns(self.source(source).entity)
    }

    /// The position of `value` in the result, which holds each value once.
    pub(super) fn output_position(&mut self, value: Sql) -> usize {
        let columns = &mut self.select().columns;
        columns.iter().position(|known| *known == value).unwrap_or_else(|| {
            columns.push(value);
            columns.len() - 1
        })
    }
}

/// Whether a sort key of `query` may stand for an item: by its position, or in a set operation.
fn sorts_by_item(query: &Query) -> bool {
    let is_compound = query.from.iter().any(|it| matches!(it.range, hql::Range::Compound(..)));
    query.order_by.iter().any(|key| is_compound || matches!(key.expr, Expr::Literal(..)))
}

/// The key of a page leaves the earlier rows out before a window could see them.
fn check_pageable(output: &Output) -> Result<()> {
    let is_window = |it: &Sql| matches!(it, Sql::Windowed(_));
    let Operand { cells, span, .. } = &output.operand;
    if cells.iter().filter_map(Cell::sql).any(|sql| sql.contains(&is_window)) {
        let problem = "a page cannot be taken of a query that has a window function";
        return reject(*span, format!("{problem}; select from it in a subquery"));
    }
    Ok(())
}
