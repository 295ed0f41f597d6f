//! Window functions and their frames.

use super::cast::cast;
use super::keys::CONSTANT;
use super::walk::is_constant;
use super::{Syntax, Writer};
use crate::tree::WindowFunction as F;
use crate::tree::{Bound, Count, Direction, Exclusion, Expr, Frame, Measure, Order, Windowed};
use crate::{Product, Type};

impl<'a> Writer<'a> {
    pub(super) fn windowed(&mut self, window: &'a Windowed) {
        let name = match window.function {
            F::Aggregate(function) => {
                return self.aggregate_over(
                    function,
                    false,
                    window.arguments.first(),
                    Some(window),
                );
            }
            F::RowNumber => "row_number",
            F::Rank => "rank",
            F::DenseRank => "dense_rank",
            F::PercentRank => "percent_rank",
            F::CumulativeShare => "cume_dist",
            F::Tile => "ntile",
            F::Lag => "lag",
            F::Lead => "lead",
            F::FirstValue => "first_value",
            F::LastValue => "last_value",
            F::NthValue => "nth_value",
        };
        let is_mariadb = self.dialect.server() == Product::MariaDb;
        match (window.function, window.arguments.as_slice()) {
            // It takes no default. A constant tells a missing row from a null.
            (F::Lag | F::Lead, [_, rows, default]) if is_mariadb => {
                self.display(format_args!("CASE WHEN {name}(1, "));
                self.expr(rows);
                self.push(")");
                self.over(window);
                self.push(" IS NULL THEN ");
                self.expr(default);
                self.push(" ELSE ");
                self.window_call(name, &window.arguments[..2], window);
                self.push(" END");
            }
            // It would keep only ten places.
            (F::PercentRank | F::CumulativeShare, _) if is_mariadb => {
                self.cast("double", |writer| writer.window_call(name, &[], window));
            }
            (_, arguments) => self.window_call(name, arguments, window),
        }
    }

    fn window_call(&mut self, name: &str, arguments: &'a [Expr], window: &'a Windowed) {
        let count = usize::from(window.function != F::Tile);
        self.call(name, |writer| {
            writer.separated(", ", arguments.iter().enumerate(), |writer, (position, value)| {
                let ty = if position == count { Type::Int32 } else { value.ty() };
                // PostgreSQL counts rows in 32 bits, and cannot tell the type of a bare constant.
                if writer.syntax == Syntax::Postgres && (position == count || is_constant(value)) {
                    writer.form(&cast(value, ty, writer.dialect));
                } else {
                    writer.expr(value);
                }
            });
        });
        self.over(window);
    }

    pub(super) fn over(&mut self, window: &'a Windowed) {
        // The others ignore a frame, and MariaDB will not have one with them.
        let is_framed =
            matches!(window.function, F::Aggregate(_) | F::FirstValue | F::LastValue | F::NthValue);
        let frame = window.frame.filter(|_| is_framed);
        self.call(" OVER ", |writer| {
            let mut keys = window.partition_by.iter().filter(|key| !is_constant(key)).peekable();
            writer.push(if keys.peek().is_some() { "PARTITION BY " } else { "" });
            writer.separated(", ", keys, Self::key);
            match frame {
                Some(frame) if measures_key(frame) => writer.measured(&window.order_by, frame),
                _ => {
                    let needs_order = frame.is_some()
                        || (writer.syntax == Syntax::MySql
                            && !matches!(window.function, F::Aggregate(_)));
                    if !writer.order_by(&window.order_by, Self::key) && needs_order {
                        writer.display(format_args!(" ORDER BY {CONSTANT}"));
                    }
                    frame.into_iter().for_each(|frame| writer.frame(frame, ""));
                }
            }
        });
    }

    /// The order and the frame of a window whose distances are differences in its sort key.
    fn measured(&mut self, keys: &'a [Order], frame: Frame<Count>) {
        let is_number = |ty: Type| ty.is_numeric() || ty == Type::Int128;
        let key = match keys {
            [key] if is_number(key.expr.ty()) => key,
            _ => {
                return self.refuse("a `range` frame with a distance, unless sorted by one number");
            }
        };
        let is_text =
            self.syntax == Syntax::Sqlite && matches!(key.expr.ty(), Type::Decimal | Type::Int128);
        self.push(" ORDER BY ");
        if is_constant(&key.expr) {
            self.push(CONSTANT);
        } else if self.moves_nulls(key) {
            // There can be no second key, but its negative sorts the other way with nulls in place.
            self.call("-", |writer| writer.expr(&key.expr));
            self.push(if key.direction == Direction::Ascending { " DESC" } else { "" });
        } else if is_text {
            // Only integers are both exact and measured.
            self.order(key, |writer, key| writer.call("decimal_millionths", |it| it.expr(key)));
        } else {
            self.order(key, Self::key);
        }
        self.frame(frame, if is_text { " * 1000000" } else { "" });
    }

    /// `scale` comes after each distance.
    fn frame(&mut self, frame: Frame<Count>, scale: &str) {
        let is_mysql = self.syntax == Syntax::MySql;
        self.push(match frame.measure {
            Measure::Rows => " ROWS BETWEEN ",
            Measure::Range => " RANGE BETWEEN ",
            Measure::Groups => " GROUPS BETWEEN ",
        });
        self.separated(" AND ", [frame.start, frame.end], |writer, it| writer.bound(it, scale));
        self.push(match frame.exclusion {
            Some(Exclusion::CurrentRow) => " EXCLUDE CURRENT ROW",
            Some(Exclusion::Group) => " EXCLUDE GROUP",
            Some(Exclusion::Ties) => " EXCLUDE TIES",
            None => "",
        });
        if is_mysql && frame.measure == Measure::Groups {
            self.refuse("a frame of `groups`");
        }
        if is_mysql && frame.exclusion.is_some() {
            self.refuse("`exclude` in a frame");
        }
    }

    fn bound(&mut self, bound: Bound<Count>, scale: &str) {
        let (distance, side) = match bound {
            Bound::Preceding(distance) => (distance, "PRECEDING"),
            Bound::Current => return self.push("CURRENT ROW"),
            Bound::Following(distance) => (distance, "FOLLOWING"),
        };
        match distance {
            None => return self.display(format_args!("UNBOUNDED {side}")),
            Some(Count::Param(_)) if self.dialect.server() == Product::MariaDb => {
                self.refuse("a parameter as the distance of a frame");
            }
            Some(Count::Param(param)) => self.param(param, None),
            Some(fixed) => self.count(fixed),
        }
        self.display(format_args!("{scale} {side}"));
    }
}

fn measures_key(frame: Frame<Count>) -> bool {
    let is_far = |bound| matches!(bound, Bound::Preceding(Some(_)) | Bound::Following(Some(_)));
    frame.measure == Measure::Range && (is_far(frame.start) || is_far(frame.end))
}
