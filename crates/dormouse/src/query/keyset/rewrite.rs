//! Rewrites a query to give its sort keys, and to start after a row that has some.

use dormouse_hql::{
    Comparison, Direction, Item, Name, Nulls, Order, Path, Range, Select, Step, Variable,
};
use dormouse_query::SORT_KEYS;

use crate::database::Engine;
use crate::load::Goal;
use crate::query::arguments::Argument;
use crate::query::request::Request;
use crate::query::written::Written;
use crate::query::{Bind, Node};
use crate::{Error, ErrorKind, Result, Value};

/// Each sort key is a level of nesting in the condition.
const MOST_KEYS: usize = 16;

/// A sort key, in the direction that the page is read in.
pub(super) struct Key {
    expr: Node,
    ascends: bool,
    has_nulls_last: bool,
}

impl Request {
    /// Adds the sort keys as a last item, and turns the order round unless it `is_forward`.
    pub(super) fn select_keys(&mut self, is_forward: bool, engine: &Engine) -> Result<Vec<Key>> {
        check(&self.select)?;
        let select = &mut self.select;
        if select.items.is_empty() {
            name_items(select, self.goal == Goal::Tuples);
        }
        let sort_high = engine.pool.dialect().capabilities().nulls_sort_high;
        let mut keys = Vec::new();
        for Order { expr, direction, nulls } in &mut select.order_by {
            let ascends = (*direction == Direction::Ascending) == is_forward;
            let stated =
                nulls.or(engine.vocabulary.nulls).map(|it| (it == Nulls::Last) == is_forward);
            *direction = if ascends { Direction::Ascending } else { Direction::Descending };
            *nulls = stated.map(|is_last| if is_last { Nulls::Last } else { Nulls::First });
            let expr = item_named(&select.items, expr).unwrap_or(expr).clone();
            keys.push(Key {
                expr,
                ascends,
                has_nulls_last: stated.unwrap_or(ascends == sort_high),
            });
        }
        let items = keys.iter().map(|key| key.expr.clone().into()).collect();
        let expr = Node::New("list".into(), items);
        select.items.push(Item { expr, alias: Some(SORT_KEYS.into()) });
        Ok(keys)
    }

    /// Keeps the rows after the one with `values` for `keys`. Those that are `required` have no
    /// nulls, which spares them a test that would keep an index from serving.
    pub(super) fn start_after(
        &mut self,
        keys: &[Key],
        required: Vec<bool>,
        values: &[Value],
    ) -> Result<()> {
        if values.len() != keys.len() {
            let (given, needed) = (values.len(), keys.len());
            let message = format!(
                "the key of the page has {given} value(s), but the query has {needed} sort key(s)"
            );
            return Err(Error::new(ErrorKind::Data, message));
        }
        let parts = keys.iter().zip(required).zip(values).rev();
        let after = parts.fold(None, |later, ((key, is_required), value)| {
            let beyond = key.beyond(value, is_required, false);
            Some(match later {
                None => beyond,
                Some(later) => {
                    let from = key.beyond(value, is_required, true);
                    Node::And(vec![from, Node::Or(vec![beyond, later])])
                }
            })
        });
        let select = &mut self.select;
        let clause =
            if select.group_by.is_empty() { &mut select.filter } else { &mut select.having };
        clause.extend(after);
        Ok(())
    }
}

impl Key {
    /// True where this key comes after `value`, or also has it if `or_equal`.
    fn beyond(&self, value: &Value, is_required: bool, or_equal: bool) -> Node {
        let is_null = || Node::IsNull(Box::new(self.expr.clone()));
        if value.is_null() {
            let others = (!self.has_nulls_last).then(|| Node::Not(Box::new(is_null())));
            return Node::Or(others.into_iter().chain(or_equal.then(is_null)).collect());
        }
        let operator = match (self.ascends, or_equal) {
            (true, false) => Comparison::Greater,
            (true, true) => Comparison::GreaterOrEqual,
            (false, false) => Comparison::Less,
            (false, true) => Comparison::LessOrEqual,
        };
        let argument = Node::Parameter(Written::of_page(value.clone().into_datum()));
        let compared = Node::Compare(operator, Box::new([self.expr.clone(), argument]));
        if self.has_nulls_last && !is_required {
            Node::Or(vec![compared, is_null()])
        } else {
            compared
        }
    }
}

fn check(select: &Select<Argument>) -> Result<()> {
    let is_compound = select.from.iter().any(|it| matches!(it.range, Range::Compound(..)));
    let problem = match select.order_by.len() {
        _ if select.is_paged() => "has a limit or an offset",
        _ if is_compound => "is a set operation; select from it in a subquery",
        0 => "is not sorted",
        1..=MOST_KEYS => return Ok(()),
        _ => "has too many sort keys",
    };
    Err(Error::query(format!("a page cannot be taken of a query that {problem}")))
}

/// Writes out the items of a text that has none: its roots, and perhaps its `joins`.
fn name_items(select: &mut Select<Argument>, joins: bool) {
    let sources = select.from.iter_mut().enumerate();
    for (at, source) in sources.filter(|(_, it)| it.join.is_none() || (joins && !it.fetch)) {
        let implied = || if at == 0 { "this".into() } else { Name::from(format!("this {at}")) };
        let steps = vec![Step::Name(source.alias.get_or_insert_with(implied).clone())];
        select.items.push(Node::Path(Path { variable: Variable::NAMED, steps }).into());
    }
}

/// The one of `items` that a sort `key` names by its position or its alias.
fn item_named<'i>(items: &'i [Item<Argument>], key: &Node) -> Option<&'i Node> {
    match key {
        &Node::Literal(dormouse_sql::Value::Int(position), ..) => {
            items.get(usize::try_from(position).ok()?.checked_sub(1)?).map(|item| &item.expr)
        }
        Node::Path(Path { variable: Variable::NAMED, steps }) => {
            let [Step::Name(name)] = &steps[..] else { return None };
            items.iter().find_map(|item| match (&item.alias, &item.expr) {
                (Some(alias), expr) if alias.is_like(&name.text) => Some(expr),
                (_, Node::New(_, parts)) => item_named(parts, key),
                _ => None,
            })
        }
        _ => None,
    }
}
