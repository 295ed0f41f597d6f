//! Aggregates and window functions.

use dormouse_hql::{self as hql, Bound, Measure, Parameter, Window};
use dormouse_sql::Type;
use dormouse_sql::tree::{
    self, Aggregate, Function, Ordered, OrderedFunction, Spread, WindowFunction, Windowed,
};

use super::entities::as_listing;
use super::{Call, Expr, Sql, Translator, counted};
use crate::error::{QueryError, Result, reject};
use crate::translate::check::{aliases_in, mentions};
use crate::translate::expr::{Want, calculable};
use crate::translate::operand::{Operand, SEVERAL, Sort, cast, is_number};
use crate::translate::place::only_if;
use crate::translate::scope::{Clause, Scope};
use crate::translate::source::all;

pub(super) const NAMES: &[&str] = &[
    "count",
    "sum",
    "avg",
    "min",
    "max",
    "every",
    "all",
    "any",
    "some",
    "var_pop",
    "var_samp",
    "variance",
    "stddev_pop",
    "stddev_samp",
    "stddev",
    "extent",
    "st_extent",
    "listagg",
    "json_arrayagg",
    "json_objectagg",
    "array_agg",
    "percentile_cont",
    "percentile_disc",
    "mode",
    "row_number",
    "rank",
    "dense_rank",
    "percent_rank",
    "cume_dist",
    "ntile",
    "lag",
    "lead",
    "first_value",
    "last_value",
    "nth_value",
];

impl Translator<'_> {
    pub(super) fn aggregate(&mut self, name: &str, call: &Call) -> Result<Operand> {
        let function = match name {
            "count" => Aggregate::Count,
            "sum" => Aggregate::Sum,
            "avg" => Aggregate::Average,
            "min" | "every" | "all" => Aggregate::Min,
            "max" | "any" | "some" => Aggregate::Max,
            "var_pop" => Aggregate::Variance(Spread::Population),
            "var_samp" | "variance" => Aggregate::Variance(Spread::Sample),
            "stddev_pop" => Aggregate::Deviation(Spread::Population),
            "stddev_samp" | "stddev" => Aggregate::Deviation(Spread::Sample),
            "extent" | "st_extent" => Aggregate::Extent,
            "listagg" | "json_arrayagg" | "json_objectagg" | "array_agg" | "percentile_cont"
            | "percentile_disc" | "mode" => {
                let sql = self.of_rows(call, |this| this.ordered(name, call))?;
                return self.of_own_rows(sql);
            }
            _ => return self.of_rows(call, |this| this.ranking(name, call)).map(Operand::value),
        };
        let argument = &counted(call, 1..=1)?[0];
        if !call.order_by.is_empty() {
            return reject(call.span, format!("`{name}` does not depend on the order of its rows"));
        }
        // Where no aggregate can be, one of a collection's elements is each owner's own.
        if let Some((listing, listed)) = as_listing(argument)
            && matches!(self.scope().clause, Clause::Where | Clause::From | Clause::Join)
        {
            let spot = super::is_plain(call).and_then(|()| self.joined_argument(listing))?;
            return self.aggregate_at(spot, listed, function);
        }
        let sql = self.of_rows(call, |this| {
            let argument = this.aggregated(name, function, call, argument)?;
            match &call.window {
                Some(window) => this.over(
                    WindowFunction::Aggregate(function),
                    argument.into_iter().collect(),
                    window,
                ),
                None => Ok(Sql::Aggregate {
                    function,
                    distinct: call.distinct,
                    argument: argument.map(Box::new),
                }),
            }
        });
        self.of_own_rows(sql?)
    }

    /// Fails if `aggregate` reads only an outer query, which SQL would then group in its place.
    fn of_own_rows(&mut self, aggregate: Sql) -> Result<Operand> {
        let reads = |scope: &Scope| mentions(&aggregate, &aliases_in(&scope.select));
        if let [outer @ .., own] = &self.scopes[..]
            && !matches!(aggregate, Sql::Windowed(_))
            && outer.iter().any(reads)
            && !reads(own)
        {
            return Err(QueryError::new(
                "an aggregate in a subquery must read that subquery's rows",
            ));
        }
        Ok(Operand::value(aggregate))
    }

    /// Runs `translate` within an aggregate or a window function, if one can be here.
    pub(super) fn of_rows<T>(
        &mut self,
        call: &Call,
        translate: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let is_windowed = call.window.is_some();
        let place = match self.scope().clause {
            _ if is_windowed && call.distinct => {
                return reject(call.span, "a window function takes no `distinct`");
            }
            Clause::Select => None,
            Clause::Having | Clause::Window if !is_windowed => None,
            Clause::Having => Some("`having`"),
            Clause::Window => Some("another window function"),
            Clause::Aggregate => Some("another aggregate"),
            Clause::GroupBy => Some("a grouping key"),
            Clause::Where if !is_windowed => Some("a filter; test it with `having`"),
            Clause::Where | Clause::From | Clause::Join => Some("a filter or a join"),
        };
        let (what, clause) = if is_windowed {
            ("a window function", Clause::Window)
        } else {
            ("an aggregate", Clause::Aggregate)
        };
        match place {
            Some(place) => reject(call.span, format!("{what} cannot be in {place}")),
            None => self.within(clause, translate),
        }
    }

    /// What is aggregated, which is null in the rows that a `filter` leaves out.
    fn aggregated(
        &mut self,
        name: &str,
        function: Aggregate,
        call: &Call,
        argument: &Expr,
    ) -> Result<Option<Sql>> {
        let mut columns = match (function, name) {
            (Aggregate::Count, _) if matches!(argument, Expr::Word(_)) && !call.distinct => {
                match call.filter {
                    Some(_) => vec![Sql::Integer(1)],
                    None => return Ok(None),
                }
            }
            (Aggregate::Count, _) => self.counted_columns(argument, call.distinct)?,
            (_, "min" | "max") => vec![self.stored_value(argument)?],
            (Aggregate::Min | Aggregate::Max, _) => vec![self.condition(argument)?],
            (Aggregate::Extent, _) => vec![self.value(argument, Want::Exactly(Type::Geometry))?],
            _ => vec![calculable(self.value(argument, Want::Number)?)],
        };
        if let Some(filter) = &call.filter {
            columns = only_if(&self.condition(filter)?, columns);
        }
        Ok(if columns.len() > 1 {
            Some(Sql::Function(Function::Key, columns))
        } else {
            columns.pop()
        })
    }

    fn counted_columns(&mut self, argument: &Expr, distinct: bool) -> Result<Vec<Sql>> {
        let operand = self.operand(argument)?;
        let is_key = matches!(operand.sort, Sort::Entity(..) | Sort::Id(_));
        let mut columns = self.columns_of(operand)?;
        if is_key && !distinct {
            // The parts of a key are null together.
            columns.truncate(1);
        } else if columns.len() != 1 && !distinct {
            let is_present = all(columns.into_iter().map(Sql::is_null).collect()).negated();
            columns = only_if(&is_present, vec![Sql::Integer(1)]);
        } else if columns.len() > 1 && !is_key {
            // MySQL counts no row that has a null part, so no database does.
            let is_whole = all(columns.iter().map(|it| it.clone().is_null().negated()).collect());
            columns = only_if(&is_whole, columns);
        }
        if columns.is_empty() { reject(argument.span(), SEVERAL) } else { Ok(columns) }
    }

    fn ordered(&mut self, name: &str, call: &Call) -> Result<Sql> {
        let (function, wants): (_, &[_]) = match name {
            "listagg" => (OrderedFunction::List, &[Want::TEXT, Want::TEXT]),
            "json_arrayagg" => (OrderedFunction::JsonArray, &[Want::Any]),
            "json_objectagg" => (OrderedFunction::JsonObject, &[Want::TEXT, Want::Any]),
            "array_agg" => (OrderedFunction::Array, &[Want::Any]),
            "percentile_cont" => (OrderedFunction::Percentile, &[Want::Number]),
            "percentile_disc" => (OrderedFunction::DiscretePercentile, &[Want::Number]),
            _ => (OrderedFunction::Mode, &[]),
        };
        let (mut arguments, mut order_by) =
            (self.arguments(call, wants, wants.len())?, self.sort_keys(&call.order_by)?);
        let is_object = function == OrderedFunction::JsonObject;
        let gathers = is_object || matches!(name, "listagg" | "json_arrayagg" | "array_agg");
        let is_constant = |it: &Sql| matches!(it, Sql::Literal(..) | Sql::Param(_));
        let fault = match &order_by[..] {
            _ if call.window.is_some() => "cannot be over a window",
            keys if is_object && (call.distinct || !keys.is_empty()) => {
                "takes no `distinct` and no order"
            }
            _ if !is_object && !arguments.iter().skip(gathers.into()).all(is_constant) => {
                "needs a literal or a parameter there"
            }
            keys if call.distinct
                && (!gathers || keys.iter().any(|key| key.expr != arguments[0])) =>
            {
                "can be `distinct` only in the order of its values"
            }
            [key] if name == "percentile_cont" && !is_number(key.expr.ty()) => {
                "must be sorted by a number"
            }
            keys if !gathers && keys.len() != 1 => "needs one key in `within group (order by ..)`",
            _ => "",
        };
        if !fault.is_empty() {
            return reject(call.span, format!("`{name}` {fault}"));
        }
        if let Some(filter) = call.filter.as_ref().map(|it| self.condition(it)).transpose()? {
            let keys =
                order_by.iter_mut().map(|key| &mut key.expr).filter(|_| !gathers || call.distinct);
            for value in arguments.iter_mut().take(gathers.into()).chain(keys) {
                *value = Sql::Case { arms: vec![(filter.clone(), value.clone())], otherwise: None };
            }
        }
        if !gathers {
            arguments =
                arguments.into_iter().map(|fraction| cast(fraction, Type::Float64)).collect();
        }
        Ok(Sql::Ordered(Box::new(Ordered {
            function,
            distinct: call.distinct,
            arguments,
            order_by,
        })))
    }

    /// A function that has a value only over a window.
    fn ranking(&mut self, name: &str, call: &Call) -> Result<Sql> {
        let (function, counts) = match name {
            "row_number" => (WindowFunction::RowNumber, 0..=0),
            "rank" => (WindowFunction::Rank, 0..=0),
            "dense_rank" => (WindowFunction::DenseRank, 0..=0),
            "percent_rank" => (WindowFunction::PercentRank, 0..=0),
            "cume_dist" => (WindowFunction::CumulativeShare, 0..=0),
            "ntile" => (WindowFunction::Tile, 1..=1),
            "lag" => (WindowFunction::Lag, 1..=3),
            "lead" => (WindowFunction::Lead, 1..=3),
            "first_value" => (WindowFunction::FirstValue, 1..=1),
            "last_value" => (WindowFunction::LastValue, 1..=1),
            _ => (WindowFunction::NthValue, 2..=2),
        };
        let window =
            call.window.as_ref().filter(|_| call.filter.is_none() && call.order_by.is_empty());
        let window = window.ok_or_else(|| {
            QueryError::new(format!("`{name}` needs `over (..)`, and no other clause"))
        })?;
        let arguments = match counted(call, counts)? {
            [] => Vec::new(),
            [buckets] if name == "ntile" => vec![self.value(buckets, Want::Integer)?],
            [value, rest @ ..] => {
                let values = self.operands([value].into_iter().chain(rest.get(1)))?;
                let (rows, _) = self.widen(values)?;
                if rows.iter().any(|row| row.len() != 1) {
                    return reject(value.span(), SEVERAL);
                }
                let mut arguments = rows.concat();
                arguments.splice(
                    1..1,
                    rest.first().map(|it| self.value(it, Want::Integer)).transpose()?,
                );
                arguments
            }
        };
        self.over(function, arguments, window)
    }

    fn over(
        &mut self,
        function: WindowFunction,
        arguments: Vec<Sql>,
        window: &Window<Parameter>,
    ) -> Result<Sql> {
        let mut partition_by = Vec::new();
        for key in &window.partition_by {
            partition_by.extend(self.operand(key).and_then(|key| self.columns_of(key))?);
        }
        let order_by = self.sort_keys(&window.order_by)?;
        let frame =
            window.frame.map(|frame| frame.try_map(|far| self.rows_count(*far))).transpose()?;
        frame.iter().try_for_each(|frame| check_frame(frame, &order_by))?;
        Ok(Sql::Windowed(Box::new(Windowed { function, arguments, partition_by, order_by, frame })))
    }

    fn sort_keys(&mut self, keys: &[hql::Order<Parameter>]) -> Result<Vec<tree::Order>> {
        let mut sorted = Vec::new();
        for key in keys {
            let columns = self.operand(&key.expr).and_then(|it| self.columns_of(it))?;
            sorted.extend(columns.into_iter().map(|column| self.order(column, key)));
        }
        Ok(sorted)
    }
}

fn check_frame(frame: &tree::Frame<tree::Count>, order_by: &[tree::Order]) -> Result<()> {
    let rank = |bound| match bound {
        Bound::Preceding(None) => 0,
        Bound::Preceding(Some(_)) => 1,
        Bound::Current => 2,
        Bound::Following(Some(_)) => 3,
        Bound::Following(None) => 4,
    };
    let (start, end) = (rank(frame.start), rank(frame.end));
    let has_distance = start % 2 == 1 || end % 2 == 1;
    if start > end || start == 4 || end == 0 {
        Err(QueryError::new("a frame cannot end before it starts"))
    } else if frame.measure == Measure::Range
        && has_distance
        && !matches!(order_by, [key] if is_number(key.expr.ty()))
    {
        Err(QueryError::new("a `range` with a distance needs one sort key, which is a number"))
    } else {
        Ok(())
    }
}
