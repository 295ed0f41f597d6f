//! `SEARCH` and `CYCLE`, as more columns in which each row keeps track of its ancestors.
//!
//! PostgreSQL's own clauses cannot sort in descending order, so it too gets these.

use super::{Rewritten, ascending, compare, numbered, ranking};
use crate::render::Syntax;
use crate::render::walk::Aliases;
use crate::tree::{
    Alias, Arithmetic, Comparison, Cte, Cycle, Direction, Expr, Function, Join, JoinKind, Nulls,
    Order, Piece, Recursion, Search, Select, Source, Table, Template, WindowFunction,
};
use crate::{Dialect, Type, Value};

/// MySQL sorts by only the first 1,024 bytes of a value, so a path is sorted in pieces.
const PIECE: usize = 1000;
/// A path too long for so many is an error. A level takes four bytes.
const PIECES: usize = 8;

pub(super) fn rewrite(select: &Select, dialect: Dialect, aliases: &mut Aliases) -> Rewritten {
    let Some((position, cte, recursion)) = select.with.iter().enumerate().find_map(|(at, cte)| {
        let recursion = cte.recursion.as_ref()?;
        (recursion.search.is_some() || recursion.cycle.is_some()).then_some((at, cte, recursion))
    }) else {
        return Ok(None);
    };
    let mut walk = Walk::new(cte, recursion, Syntax::of(dialect), aliases)?;
    let closed = recursion.cycle.as_ref().map(|cycle| walk.stop_at(cycle));
    let key = recursion.search.as_ref().map(|search| walk.sort(search, aliases));
    let ctes = walk.finish(key.into_iter().chain(closed), aliases);

    let mut select = select.clone();
    select.with.splice(position..=position, ctes);
    Ok(Some(select))
}

/// A recursion that is being given more columns.
struct Walk<'a> {
    original: &'a Cte,
    syntax: Syntax,
    all: bool,
    first: Select,
    step: Select,
    /// The row that the step comes from.
    parent: Alias,
    /// A row of the finished recursion, and what is joined to it.
    row: Alias,
    joins: Vec<Join>,
    /// What it reads besides the original's tables.
    helpers: Vec<Cte>,
}

impl<'a> Walk<'a> {
    fn new(
        original: &'a Cte,
        recursion: &Recursion,
        syntax: Syntax,
        aliases: &mut Aliases,
    ) -> Result<Self, &'static str> {
        let (first, mut step) = (original.select.clone(), recursion.step.clone());
        let parent = reader(&mut step.from, &mut step.joins, original.name)
            .ok_or("`search` or `cycle` with a step that reads its rows only in a subquery")?
            .alias;
        let (all, row, joins, helpers) = (recursion.all, aliases.fresh(), Vec::new(), Vec::new());
        Ok(Self { original, syntax, all, first, step, parent, row, joins, helpers })
    }

    /// Ends the recursion at each row that is among its own ancestors, and gives a row's mark.
    fn stop_at(&mut self, cycle: &Cycle) -> Expr {
        let parent = self.token(cycle.by.iter().map(|&at| self.column(self.parent, at)));
        let own = self.token(cycle.by.iter().map(|&at| self.step.columns[at].clone()));
        let trail = self.add(text("~r"), |trail| concat(vec![trail, parent, text("~r")]));

        let sought = concat(vec![text("~r"), own, text("~r")]);
        let place =
            Expr::Function(Function::Locate, vec![sought, self.step.columns[trail].clone()]);
        let seen_at = self.add(Expr::Integer(0), |_| place);
        self.step.filter.push(self.column(self.parent, seen_at).equals(Expr::Integer(0)));

        let closes = compare(self.column(self.row, seen_at), Comparison::Greater, Expr::Integer(0));
        let otherwise = Some(Box::new(mark(&cycle.unmarked)));
        Expr::Case { arms: vec![(closes, mark(&cycle.marked))], otherwise }
    }

    /// Gives a row's place in the order of `search`.
    fn sort(&mut self, search: &Search, aliases: &mut Aliases) -> Expr {
        let keys = if search.depth_first {
            self.depth_first(search, aliases)
        } else {
            let one = Box::new(Expr::Integer(1));
            let deeper = |it| Expr::Arithmetic(Arithmetic::Add, Box::new(it), one, Type::Int64);
            let depth = self.add(Expr::Integer(0), deeper);
            let depth = ascending(self.column(self.row, depth));
            [depth].into_iter().chain(self.siblings(search)).collect()
        };
        ranking(WindowFunction::DenseRank, Vec::new(), keys)
    }

    /// No text sorts as values of any type and collation do, and a step cannot rank its rows. So a
    /// first recursion finds the values and ranks them, and a second strings ranks into paths.
    fn depth_first(&mut self, search: &Search, aliases: &mut Aliases) -> Vec<Order> {
        let (found, ranks) = (aliases.fresh(), aliases.fresh());
        let rank = ranking(WindowFunction::DenseRank, Vec::new(), self.siblings(search).collect());
        let columns = vec![self.handle(search, self.row), rank];
        let select = Select { distinct: true, columns, ..reading(found, self.row) };
        let ranked = Cte { name: ranks, select, recursion: None, materialized: Some(true) };
        self.helpers = vec![self.named(found), ranked];

        let mut rank_of = |row| {
            let source = Source { table: Table::Cte(ranks), alias: aliases.fresh() };
            let on = numbered(source.alias, 0, Type::Text).equals(self.handle(search, row));
            (numbered(source.alias, 1, Type::Int64), Join::new(JoinKind::Left, source, on))
        };
        let ((parent_rank, to_parent), (own_rank, to_own)) =
            (rank_of(self.parent), rank_of(self.row));
        self.step.joins.push(to_parent);
        self.joins.push(to_own);

        let room = format!("if(TRUE, X'', CAST(space({}) AS binary))", PIECE * PIECES - 4);
        let empty = sql(self.syntax.pick("''::bytea", &room, "''"), [], Type::Bytes);
        let append = self.syntax.pick(
            "{} || int8send(coalesce({}, 0))",
            "concat({}, unhex(lpad(hex(coalesce({}, 0)), 8, '0')))",
            "{} || printf('%08x', {})",
        );
        let above = self.add(empty, |above| sql(append, [above, parent_rank], Type::Bytes));
        let path = sql(append, [self.column(self.row, above), own_rank], Type::Bytes);
        if self.syntax != Syntax::MySql {
            return vec![ascending(path)];
        }
        let piece = |index| format!("substring({{}}, {}, {PIECE})", index * PIECE + 1);
        (0..PIECES)
            .map(|index| ascending(sql(&piece(index), [path.clone()], Type::Bytes)))
            .collect()
    }

    fn siblings(&self, search: &Search) -> impl Iterator<Item = Order> {
        search.by.iter().map(|&(position, direction)| {
            let nulls = if direction == Direction::Ascending { Nulls::Last } else { Nulls::First };
            Order { expr: self.column(self.row, position), direction, nulls: Some(nulls) }
        })
    }

    /// What the rank of `row` is looked up by. MySQL indexes only a short text.
    fn handle(&self, search: &Search, row: Alias) -> Expr {
        let token = self.token(search.by.iter().map(|&(position, _)| self.column(row, position)));
        if self.syntax == Syntax::MySql { sql("sha2({}, 256)", [token], Type::Text) } else { token }
    }

    /// A text that differs for different values, is never null, and has no `~r` in it.
    fn token(&self, values: impl Iterator<Item = Expr>) -> Expr {
        let hexadecimal = self.syntax.pick("encode({}, 'hex')", "hex({})", "hex({})");
        let part = |value: Expr| {
            let shown = match value.ty() {
                Type::Bytes => sql(hexadecimal, [value], Type::Text),
                _ => Expr::Cast(Box::new(value), Type::Text),
            };
            let escaped = Expr::Function(Function::Replace, vec![shown, text("~"), text("~t")]);
            [Expr::Function(Function::Coalesce, vec![escaped, text("~n")]), text("~p")]
        };
        concat(values.flat_map(part).collect())
    }

    /// Adds a column that starts as `first`, and is `next` of its parent's. Gives its position.
    fn add(&mut self, first: Expr, next: impl FnOnce(Expr) -> Expr) -> usize {
        let position = self.first.columns.len();
        self.first.columns.push(first);
        self.step.columns.push(next(self.column(self.parent, position)));
        position
    }

    fn column(&self, row: Alias, position: usize) -> Expr {
        numbered(row, position, self.first.columns[position].ty())
    }

    /// The recursion so far, under another name.
    fn named(&self, name: Alias) -> Cte {
        let mut step = self.step.clone();
        if let Some(source) = reader(&mut step.from, &mut step.joins, self.original.name) {
            source.table = Table::Cte(name);
        }
        let recursion = Some(Recursion { all: self.all, step, search: None, cycle: None });
        Cte { name, select: self.first.clone(), recursion, materialized: None }
    }

    /// What takes the original's place. The last has its name, its columns, and the `added` ones.
    fn finish(self, added: impl Iterator<Item = Expr>, aliases: &mut Aliases) -> Vec<Cte> {
        let &Cte { name, materialized, .. } = self.original;
        let walk = self.named(aliases.fresh());
        let own = (0..self.original.select.columns.len()).map(|at| self.column(self.row, at));
        let columns = own.chain(added).collect();
        let select = Select { columns, joins: self.joins, ..reading(walk.name, self.row) };
        let last = Cte { name, select, recursion: None, materialized };
        self.helpers.into_iter().chain([walk, last]).collect()
    }
}

/// The one of these tables that is the subquery called `name`.
fn reader<'s>(first: &'s mut Source, joins: &'s mut [Join], name: Alias) -> Option<&'s mut Source> {
    if first.table == Table::Cte(name) {
        return Some(first);
    }
    joins.iter_mut().find_map(|join| reader(&mut join.source, &mut join.nested, name))
}

fn reading(name: Alias, alias: Alias) -> Select {
    Select::new(Source { table: Table::Cte(name), alias })
}

/// SQL in which each `{}` stands for the next of `values`.
fn sql<const N: usize>(text: &str, values: [Expr; N], ty: Type) -> Expr {
    let (mut pieces, mut values) = (Vec::new(), values.into_iter());
    for stretch in text.split("{}") {
        pieces.push(Piece::Text(stretch.into()));
        pieces.extend(values.next().map(Piece::Value));
    }
    Expr::Template(Box::new(Template { pieces, ty, aggregates: false }))
}

fn mark(value: &Value) -> Expr {
    let ty = match value {
        Value::Bool(_) => Type::Bool,
        Value::Int(_) => Type::Int64,
        _ => Type::Text,
    };
    Expr::Literal(value.clone(), ty)
}

fn concat(texts: Vec<Expr>) -> Expr {
    Expr::Function(Function::Concat, texts)
}

fn text(text: &str) -> Expr {
    Expr::Literal(Value::Text(text.to_owned()), Type::Text)
}
