//! What can be given a value, and the form in which its columns take that.

use dormouse_hql::{Path, Span};
use dormouse_model::{AttributeId, AttributeKind, CandidateId, ColumnId, Rules, Verb};
use dormouse_sql::tree::Function;
use dormouse_sql::{Type, Value};

use super::links::Dangling;
use crate::error::{QueryError, Result, reject};
use crate::translate::operand::{Cell, NO_UNIT, Operand, Sort, cast};
use crate::translate::path::Place;
use crate::translate::{Expr, SourceId, Sql, Translator};

/// An attribute that is given a value.
pub(super) struct Slot {
    pub(super) attribute: AttributeId,
    pub(super) span: Span,
    /// Whether its value is the whole attribute's, which for a link is an entity or its id.
    is_whole: bool,
    /// The column for each part of its value, unless that part is only read.
    columns: Vec<(ColumnId, bool)>,
}

impl Slot {
    /// The columns that are written.
    pub(super) fn written(&self) -> impl Iterator<Item = ColumnId> {
        self.columns.iter().filter(|(_, is_written)| *is_written).map(|&(column, _)| column)
    }
}

impl Translator<'_> {
    /// The attribute of `source` at `path`, if `verb` can write it.
    pub(super) fn slot(&mut self, source: SourceId, path: &Path, verb: Verb) -> Result<Slot> {
        let (model, span) = (self.model, path.span());
        let (attribute, columns, is_whole) = self.own_attribute(source, path)?;
        let (own, entity) = (&model[attribute], &model[model[attribute].entity]);
        let refuse = |why: &str| reject(span, format!("`{}` {why}", own.label));
        let is_choice = |it: AttributeId| matches!(model[it].kind, AttributeKind::Choice(_));
        match &own.kind {
            AttributeKind::ToMany(many) if many.single => {
                return refuse("is stored by its other end, so set that");
            }
            AttributeKind::ToMany(_) | AttributeKind::Elements(..) => {
                return refuse("is a collection, so it cannot be set");
            }
            _ if model.lineage(attribute).any(|it| model.is_any(it)) => {
                return refuse("is an any-reference, which a bulk statement cannot set");
            }
            _ if is_choice(attribute) || own.variant.is_some() => {
                return refuse("is a subtype, which an entity keeps");
            }
            _ => {}
        }
        let is_id = |column: &ColumnId| entity.key().contains(column);
        if verb == Verb::Update {
            if own.rules.immutable || columns.iter().any(|&it| model[it].rules.immutable) {
                return refuse("is immutable, so it cannot be set");
            }
            if entity.tables.len() > 1 && columns.iter().any(is_id) {
                return refuse("is an id that several tables hold, so it cannot be set");
            }
        }
        let allows = |it: Rules| if verb == Verb::Insert { it.insertable } else { it.updatable };
        let mut shared = model.shared_within(attribute);
        shared.extend(&own.shared);
        // A derived id is given by its link or by its value, whichever of the two writes it.
        let is_written = |column: &ColumnId| {
            let is_own = allows(own.rules) && !shared.contains(column);
            let is_given = is_own || (verb == Verb::Insert && is_id(column));
            is_given && model[*column].is_stored() && allows(model[*column].rules)
        };
        if !columns.iter().any(is_written) {
            return refuse(match columns.iter().any(|&it| model[it].is_stored()) {
                true => "is read-only, so it cannot be set",
                false => "is a formula, so it cannot be set",
            });
        }
        let is_whole = is_whole || (own.candidate() == CandidateId::ID && columns == own.columns);
        let is_set = |column: &ColumnId| columns.contains(column) && is_written(column);
        if entity.tenant.is_some_and(|(_, it)| is_set(&it)) && !self.context.scope.all_tenants {
            return refuse("would set the tenant, which the session gives");
        }
        let is_bypassed = |&&link: &&AttributeId| {
            self.needs_own_target(link)
                && !(link == attribute && is_whole)
                && model[link].columns.iter().any(is_set)
        };
        if let Some(&link) = entity.links.iter().find(is_bypassed) {
            let link = &model[link].label;
            return refuse(&format!("could point `{link}` at another tenant's row; set that link"));
        }
        self.tables.extend(own.target().iter().flat_map(|&target| &model[target].tables));
        let columns = columns.iter().map(|column| (*column, is_written(column))).collect();
        Ok(Slot { attribute, span, is_whole, columns })
    }

    /// The attribute of `source` that `path` is or is held by, the columns that it names of that,
    /// and whether it is that attribute itself.
    pub(super) fn own_attribute(
        &mut self,
        source: SourceId,
        path: &Path,
    ) -> Result<(AttributeId, Vec<ColumnId>, bool)> {
        let (model, span) = (self.model, path.span());
        match self.resolve(path).map_err(|error| error.at(span))?.place {
            Place::Attribute(owner, attribute) if owner == source => {
                return Ok((attribute, model[attribute].columns.clone(), true));
            }
            Place::Target { owner, link, part } if owner == source => {
                if let Some(one) = model[link].to_one()
                    && let key = &model[one.link.target].candidate(one.candidate).columns
                    && let Some(positions) = self.positions_in(key, part)
                {
                    let held = positions.iter().filter_map(|&at| model[link].columns.get(at));
                    return Ok((link, held.copied().collect(), false));
                }
            }
            Place::Attribute(..) | Place::Target { .. } => {}
            _ => return reject(span, "this is no attribute, so it cannot be set"),
        }
        reject(span, "only an attribute of the entity itself can be set, and none across a link")
    }

    /// `value`, which `slot` is set to. If that is a link like its own, it takes just the columns.
    pub(super) fn new_value(&mut self, slot: &mut Slot, value: &Expr) -> Result<Operand> {
        let link = slot.is_whole.then_some(slot.attribute);
        let Some(key) = link.and_then(|link| self.key_to_copy(link, value)) else {
            return self.operand_for(slot, value);
        };
        slot.is_whole = false;
        Ok(key)
    }

    /// `value`, whose results take the form that `slot` stores, if it chooses among some.
    pub(super) fn operand_for(&mut self, slot: &Slot, value: &Expr) -> Result<Operand> {
        if let [(column, _)] = slot.columns[..]
            && self.model[slot.attribute].to_one().is_none()
            && self.model[column].recoding.is_none()
            && self.attribute_of(self.peer_for(column)).is_some()
            && let Some(choice) = self.stored_choice(value, column)?
        {
            return Ok(Operand { span: value.span(), ..Operand::value(choice) });
        }
        self.operand(value)
    }

    /// `value` as `column` stores it, if it is a `case`, a `coalesce` or a `nullif`.
    fn stored_choice(&mut self, value: &Expr, column: ColumnId) -> Result<Option<Sql>> {
        match value {
            Expr::Case(case) => {
                let conditions = self.arm_conditions(case)?;
                let results = case.arms.iter().map(|(_, result)| result).chain(&case.otherwise);
                let mut results = self.stored_results(results, column)?.into_iter();
                let arms = conditions.into_iter().zip(results.by_ref()).collect();
                Ok(Some(Sql::Case { arms, otherwise: results.next().map(Box::new) }))
            }
            Expr::Call(call)
                if !call.distinct
                    && call.filter.is_none()
                    && call.order_by.is_empty()
                    && call.window.is_none() =>
            {
                let function = match call.arguments.len() {
                    2.. if call.name.is_like("coalesce") => Function::Coalesce,
                    2 if call.name.is_like("ifnull") => Function::Coalesce,
                    2 if call.name.is_like("nullif") => Function::NullIf,
                    _ => return Ok(None),
                };
                Ok(Some(Sql::Function(
                    function,
                    self.stored_results(call.arguments.iter(), column)?,
                )))
            }
            _ => Ok(None),
        }
    }

    fn stored_results<'e>(
        &mut self,
        results: impl Iterator<Item = &'e Expr>,
        column: ColumnId,
    ) -> Result<Vec<Sql>> {
        let mut stored = Vec::new();
        for result in results {
            let sql = match self.stored_choice(result, column)? {
                Some(choice) => choice,
                None => {
                    let cell = self.operand(result)?.only_cell()?;
                    self.column_value(cell, column).map_err(|error| error.at(result.span()))?
                }
            };
            stored.push(cast(sql, self.peer_for(column).ty));
        }
        Ok(stored)
    }

    /// What each column that `slot` writes takes for `value`.
    pub(super) fn stored_values(
        &mut self,
        slot: &Slot,
        value: Operand,
        dangling: &mut Dangling,
    ) -> Result<Vec<Sql>> {
        let (span, mut values) = (value.span, Vec::new());
        let cells = self.cells_for(slot, value, dangling);
        let cells = cells.map_err(|error| error.at(span).at(slot.span))?;
        for (cell, &(column, is_written)) in cells.into_iter().zip(&slot.columns) {
            let stored = self.column_value(cell, column).map_err(|error| {
                let label = &self.model[slot.attribute].label;
                QueryError::new(format!("`{label}` cannot be set so: {error}"))
                    .at(span)
                    .at(slot.span)
            })?;
            values.extend(is_written.then_some(stored));
        }
        Ok(values)
    }

    /// A cell of `value` for each column of `slot`.
    fn cells_for(
        &mut self,
        slot: &Slot,
        value: Operand,
        dangling: &mut Dangling,
    ) -> Result<Vec<Cell>> {
        let (model, label) = (self.model, &self.model[slot.attribute].label);
        if let [null @ Cell::Literal(Value::Null, _)] = &value.cells[..] {
            return Ok(vec![null.clone(); slot.columns.len()]);
        }
        let link = model[slot.attribute].to_one().filter(|_| slot.is_whole);
        match value.sort {
            Sort::Duration(_) => return Err(QueryError::new(NO_UNIT)),
            Sort::Entity(own, subtype)
                if link.is_none_or(|it| !self.may_hold(&it.link, (own, subtype))) =>
            {
                let name = self.name_of((own, subtype));
                return Err(QueryError::new(format!("`{label}` cannot hold the entity {name}")));
            }
            _ => self.check_argument_for(slot.attribute, &value)?,
        }
        let cells = match link {
            Some(link) => self.link_cells(slot.attribute, link, value, dangling)?,
            None if value.cells.len() == model[slot.attribute].columns.len() => {
                self.group_cells(slot.attribute, value, dangling)?
            }
            None => value.cells,
        };
        if cells.len() != slot.columns.len() {
            let (own, wanted) = (cells.len(), slot.columns.len());
            let message = format!("`{label}` has {wanted} column(s), but this value has {own}");
            return Err(QueryError::new(message));
        }
        Ok(cells)
    }

    fn column_value(&mut self, cell: Cell, column: ColumnId) -> Result<Sql> {
        let peer = self.peer_for(column);
        let sql = match cell {
            // The column has its own two values for true and false.
            Cell::Sql(test) if test.ty() == Type::Bool && peer.ty != Type::Bool => {
                let mut arms = Vec::new();
                for (test, truth) in [(self.copy(&test)?, true), (test.negated(), false)] {
                    let truth = Cell::Literal(Value::Bool(truth), Some(Type::Bool));
                    arms.push((test, self.beside(truth, peer)?));
                }
                Sql::Case { arms, otherwise: None }
            }
            Cell::Sql(sql) if peer.ty == Type::Bool && self.model[column].recoding.is_none() => {
                let sql = self.unconverted(sql)?;
                self.beside(Cell::Sql(sql), peer)?
            }
            cell => self.beside(cell, peer)?,
        };
        // A database narrows an integer by itself, and fails if it does not fit.
        Ok(if sql.ty().is_integer() && peer.ty.is_integer() { sql } else { cast(sql, peer.ty) })
    }
}
