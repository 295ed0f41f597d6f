//! Aggregates of groups and of windows. A frame that moves on gives up its oldest row.

use dormouse_sql::{Decimal, ValueRef};
use rusqlite::functions::{Aggregate, Context, WindowAggregate};
use rusqlite::types::Value;
use rusqlite::{Connection, Result};

use super::decimal::{decimal, overflow};
use super::{PURE, argument, scalar, unfit};

pub(super) fn register(connection: &Connection) -> Result<()> {
    connection.create_window_function("decimal_sum", 1, PURE, Total::Sum)?;
    connection.create_window_function("decimal_avg", 1, PURE, Total::Average)?;
    for (name, of_sample, is_root) in [
        ("var_pop", false, false),
        ("var_samp", true, false),
        ("stddev_pop", false, true),
        ("stddev_samp", true, true),
    ] {
        connection.create_window_function(name, 1, PURE, Spread { of_sample, is_root })?;
    }
    scalar(connection, "decimal_millionths", |[number]| {
        let scaled = decimal(number)?.checked_mul(Decimal::new(1_000_000, 0));
        scaled.and_then(|it| ValueRef::Decimal(it).to_int::<i64>().ok()).ok_or_else(|| {
            unfit("too long for a `range` frame, which takes 12 digits and 6 places of a decimal")
        })
    })
}

/// An aggregate that adds decimals up and counts them.
enum Total {
    Sum,
    Average,
}

impl Aggregate<(Decimal, i64), Value> for Total {
    fn init(&self, _: &mut Context<'_>) -> Result<(Decimal, i64)> {
        Ok((Decimal::new(0, 0), 0))
    }

    fn step(&self, call: &mut Context<'_>, (sum, count): &mut (Decimal, i64)) -> Result<()> {
        if let Some(value) = present(call) {
            *sum = sum.checked_add(decimal(value)?).ok_or_else(overflow)?;
            *count += 1;
        }
        Ok(())
    }

    fn finalize(&self, _: &mut Context<'_>, mut total: Option<(Decimal, i64)>) -> Result<Value> {
        self.value(total.as_mut())
    }
}

impl WindowAggregate<(Decimal, i64), Value> for Total {
    fn value(&self, total: Option<&mut (Decimal, i64)>) -> Result<Value> {
        let Some(&mut (sum, count @ 1..)) = total else { return Ok(Value::Null) };
        match self {
            Self::Sum => Ok(Value::Text(sum.normalized().to_string())),
            Self::Average => sum
                .checked_div(Decimal::new(count.into(), 0), u16::MAX)
                .and_then(|mean| ValueRef::Decimal(mean).to_float().ok())
                .map(Value::Real)
                .ok_or_else(overflow),
        }
    }

    fn inverse(&self, call: &mut Context<'_>, (sum, count): &mut (Decimal, i64)) -> Result<()> {
        if let Some(value) = present(call) {
            *sum = sum.checked_sub(decimal(value)?).ok_or_else(overflow)?;
            *count -= 1;
        }
        Ok(())
    }
}

/// A variance, or its root.
struct Spread {
    of_sample: bool,
    is_root: bool,
}

/// The numbers of a frame. To take a float back out of a total would leave its error behind, so
/// this is a queue of two stacks, in which totals are only ever merged.
#[derive(Default)]
struct Queue {
    /// For each of the older numbers, the oldest last, the moments of it and those before it here.
    older: Vec<Moments>,
    newer: Vec<f64>,
    of_newer: Moments,
}

#[derive(Clone, Copy, Default)]
struct Moments {
    count: f64,
    mean: f64,
    /// The sum of the squared distances from the mean.
    squares: f64,
}

impl Moments {
    fn of(number: f64) -> Self {
        Self { count: 1.0, mean: number, squares: 0.0 }
    }

    fn merged(self, other: Self) -> Self {
        if self.count == 0.0 || other.count == 0.0 {
            return if self.count == 0.0 { other } else { self };
        }
        let (count, gap) = (self.count + other.count, other.mean - self.mean);
        let between = gap * gap * self.count * other.count / count;
        let mean = self.mean + gap * other.count / count;
        Self { count, mean, squares: self.squares + other.squares + between }
    }
}

impl Aggregate<Queue, Option<f64>> for Spread {
    fn init(&self, _: &mut Context<'_>) -> Result<Queue> {
        Ok(Queue::default())
    }

    fn step(&self, call: &mut Context<'_>, queue: &mut Queue) -> Result<()> {
        let number = match present(call) {
            None => return Ok(()),
            Some(ValueRef::Float(number)) => number,
            Some(ValueRef::Int(number)) => number as f64,
            Some(text) => ValueRef::Decimal(decimal(text)?).to_float().map_err(|_| overflow())?,
        };
        queue.newer.push(number);
        queue.of_newer = queue.of_newer.merged(Moments::of(number));
        Ok(())
    }

    fn finalize(&self, _: &mut Context<'_>, mut queue: Option<Queue>) -> Result<Option<f64>> {
        self.value(queue.as_mut())
    }
}

impl WindowAggregate<Queue, Option<f64>> for Spread {
    fn value(&self, queue: Option<&mut Queue>) -> Result<Option<f64>> {
        let Some(queue) = queue else { return Ok(None) };
        let all = queue.older.last().copied().unwrap_or_default().merged(queue.of_newer);
        let divisor = all.count - f64::from(u8::from(self.of_sample));
        let variance = (divisor > 0.0).then(|| all.squares / divisor);
        Ok(if self.is_root { variance.map(f64::sqrt) } else { variance })
    }

    fn inverse(&self, call: &mut Context<'_>, queue: &mut Queue) -> Result<()> {
        if present(call).is_none() {
            return Ok(());
        }
        if queue.older.is_empty() {
            let mut moments = Moments::default();
            for number in queue.newer.drain(..).rev() {
                moments = moments.merged(Moments::of(number));
                queue.older.push(moments);
            }
            queue.of_newer = Moments::default();
        }
        queue.older.pop();
        Ok(())
    }
}

/// The one argument, unless it is null.
fn present<'a>(call: &'a Context<'_>) -> Option<ValueRef<'a>> {
    Some(argument(call, 0)).filter(|value| !value.is_null())
}
