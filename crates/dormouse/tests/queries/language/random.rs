//! Well-typed queries, made at random, must give equal answers on every database.
//!
//! `DORMOUSE_TEST_QUERIES` sets how many are tried.

use std::collections::BTreeMap;
use std::env;

use fastrand::Rng;

use super::*;

on_each_database!([Postgres, MariaDb, MySql] => random_queries_agree_with_sqlite);

async fn random_queries_agree_with_sqlite(scratch: &Scratch) -> Result {
    let other = Scratch::new(Target::Sqlite);
    let (own, sqlite, mut found) = (legacy(scratch).await?, legacy(&other).await?, 0);
    let count = env::var("DORMOUSE_TEST_QUERIES").map_or(200, |count| count.parse().unwrap());
    let mut faults = Vec::new();
    // The last two find a fault in the way that MariaDB tests the conditions of joins.
    let plain = (0..count).chain([419, 434]).map(|seed| (seed, hql(Maker::new(seed).query())));
    let wide = (0..count / 4).map(|seed| (seed, hql(Maker::new(seed).wide_query())));
    let bound = (0..count / 2).map(|seed| (seed, Maker::new(seed).bound_query()));
    for (seed, query) in plain.chain(wide).chain(bound) {
        let expected = rows_of(&mut sqlite.session(), query.clone()).await;
        let expected = expected.map_err(|it| it.to_string());
        let answer = rows_of(&mut own.session(), query.clone()).await.map_err(|it| it.to_string());
        found += u64::from(answer.as_ref().is_ok_and(|rows| !rows.is_empty()));
        if answer.is_err() || answer != expected {
            faults.push(format!("seed {seed}: {query:?}\n    {answer:?}\n    {expected:?}"));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(found > count / 3, "only {found} queries found rows");
    Ok(())
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Integer,
    Money,
    Text,
    Date,
}

use Kind::{Date, Integer, Money, Text};

const KINDS: [Kind; 4] = [Integer, Money, Text, Date];

/// An entity, its attributes of each kind in the order of `KINDS`, and its associations.
type Mapped = (&'static str, [&'static str; 4], &'static [(&'static str, usize)]);

const ENTITIES: [Mapped; 4] = [
    (
        "User",
        ["id reputation referrer.id emails.size", "", "username locale homeAddress.city", "bornOn"],
        &[("items", 1), ("watchedItems", 1), ("referrer", 0), ("payments", 3)],
    ),
    (
        "Item",
        [
            "id quantity buyer.id tags.size",
            "price reservePrice",
            "title description buyer.username",
            "listedOn",
        ],
        &[("bids", 2), ("buyer", 0), ("watchers", 0)],
    ),
    (
        "Bid",
        ["id item.quantity", "amount", "bidder.locale", "item.listedOn"],
        &[("item", 1), ("bidder", 0)],
    ),
    (
        "Payment",
        ["id instalments item.id", "amount fee", "brand bank", "paidOn"],
        &[("item", 1), ("payer", 0)],
    ),
];

struct Maker {
    rng: Rng,
    /// Each alias in scope, with the position of its entity.
    aliases: Vec<(String, usize)>,
    made: usize,
    /// The value of each parameter, in a query that has parameters and entities among its items.
    arguments: Option<Vec<Value>>,
}

impl Maker {
    fn new(seed: u64) -> Self {
        Self { rng: Rng::with_seed(seed), aliases: Vec::new(), made: 0, arguments: None }
    }

    fn bound_query(mut self) -> Hql {
        self.arguments = Some(Vec::new());
        let query = hql(self.query());
        // Some were made for a part that was then not chosen.
        let named = self.arguments.into_iter().flatten().enumerate();
        query.bind_all(
            named.map(|(at, value)| (format!("p{at}"), value)).collect::<BTreeMap<_, _>>(),
        )
    }

    /// A parameter for `value` if the query has such, and else what is `written`.
    fn constant(&mut self, written: String, value: impl Into<Value>) -> String {
        let Some(arguments) = &mut self.arguments else { return written };
        arguments.push(value.into());
        format!(":p{}", arguments.len() - 1)
    }

    /// An alias, or a link of one.
    fn entity(&mut self) -> String {
        let (alias, entity) = self.aliases[self.rng.usize(..self.aliases.len())].clone();
        match self.pick(ENTITIES[entity].2) {
            (link, _) if !link.ends_with('s') => format!("{alias}.{link}"),
            _ => alias,
        }
    }

    /// A test of an entity or a value against a parameter, which may be a list.
    fn bound_condition(&mut self) -> String {
        let numbers =
            Vec::from_iter((0..self.rng.u8(..9)).map(|_| Value::from(self.rng.i64(1..20))));
        let subject = if self.rng.bool() { self.entity() } else { self.attribute(Integer) };
        let (test, argument) = match numbers.first() {
            Some(first) if self.rng.bool() => (self.pick(&["=", "<>"]), first.clone()),
            _ => (self.pick(&["in", "not in"]), Value::List(numbers)),
        };
        format!("{subject} {test} {}", self.constant(String::new(), argument))
    }

    /// Aggregates with no groups, over a join that may be full or of an unrelated entity, and under
    /// a condition with subqueries that are nested and see no outer query.
    fn wide_query(&mut self) -> String {
        let [own, inner] = [(); 2].map(|()| self.rng.usize(..ENTITIES.len()));
        let innermost = format!("(select n.id from {} n where n.id % 3 > 0)", ENTITIES[inner].0);
        let unrelated = format!("(select u.id + 1 from Bid u where u.id in {innermost})");
        let (root, kind) = (self.alias(own), self.pick(&["full", "full", "left", "right", ""]));
        let (target, joined, on) = if self.rng.bool() {
            let (path, entity) = self.association(0);
            (path, self.alias(entity), String::new())
        } else {
            let joined = self.alias(inner);
            let on = format!("on {joined}.id = {root}.id + {}", self.rng.u8(..9));
            (ENTITIES[inner].0.to_owned(), joined, on)
        };
        let (summed, filter) = (self.pick(&KINDS), self.condition(0));
        let (aggregate, test) = (self.aggregate(summed), self.pick(&["in", "not in"]));
        format!(
            "select count(*), count({root}.id), {aggregate}, floor(avg({joined}.id))
             from {} {root} {kind} join {target} {joined} {on}
             where {filter} or coalesce({root}.id, {joined}.id) {test} {unrelated}",
            ENTITIES[own].0
        )
    }

    fn query(&mut self) -> String {
        let from = self.from(None, 2);
        let filter = self.condition(2);
        let mut items = Vec::from_iter((0..self.rng.usize(1..3)).map(|_| self.any_value()));
        if self.arguments.is_some() && self.rng.u8(..3) > 0 {
            items.push(self.entity());
        }
        let (mut distinct, mut groups) = (self.pick(&["", "", "distinct"]), String::new());
        if self.rng.u8(..3) == 0 {
            let least = self.rng.u8(..3);
            groups = format!("group by {} having count(*) > {least}", items.join(", "));
            let kind = self.pick(&KINDS);
            items.push(self.aggregate(kind));
            distinct = "";
        }
        let mut key = |at| {
            format!("{at} {} nulls {}", self.pick(&["asc", "desc"]), self.pick(&["first", "last"]))
        };
        let order: Vec<_> = (1..=items.len()).map(&mut key).collect();
        let (limit, offset) = (self.rng.u8(1..40), self.pick(&[0, 0, 1, 3]));
        let limit = self.constant(limit.to_string(), i64::from(limit));
        let (items, order) = (items.join(", "), order.join(", "));
        format!(
            "select {distinct} {items} {from} where {filter} {groups} order by {order} limit {limit} offset {offset}"
        )
    }

    /// A root, which may be a `path` from an outer alias, and up to so many `joins`.
    fn from(&mut self, path: Option<(String, usize)>, joins: usize) -> String {
        let entity = self.rng.usize(..ENTITIES.len());
        let kinds: &[_] =
            if path.is_some() { &["", "left"] } else { &["", "left", "left", "right"] };
        let (root, entity) = path.unwrap_or((ENTITIES[entity].0.to_owned(), entity));
        let (first, mut from) = (self.aliases.len(), format!("from {root} {}", self.alias(entity)));
        for _ in 0..self.rng.usize(..=joins) {
            let ((path, entity), kind) = (self.association(first), self.pick(kinds));
            from += &format!(" {kind} join {path} {}", self.alias(entity));
            if self.rng.bool() {
                from += &format!(" on {}", self.condition(0));
            }
        }
        from
    }

    fn condition(&mut self, depth: u8) -> String {
        if self.arguments.is_some() && self.rng.u8(..5) == 0 {
            return self.bound_condition();
        }
        let (kind, operator) = (self.pick(&KINDS), self.pick(&["=", "<>", "<", "<=", ">", ">="]));
        match self.rng.u8(..if depth == 0 { 4 } else { 11 }) {
            0 => format!("{} is {} null", self.attribute(kind), self.pick(&["", "not"])),
            1 => format!(
                "{} {} '%e%'",
                self.attribute(Text),
                self.pick(&["like", "not like", "ilike"])
            ),
            2 => format!("{} {operator} {}", self.attribute(kind), self.literal(kind)),
            3 => format!("{} is distinct from {}", self.attribute(kind), self.attribute(kind)),
            4 => format!("{} {operator} {}", self.value(kind, depth), self.value(kind, depth)),
            5 => format!("not ({})", self.condition(depth - 1)),
            6 | 7 => {
                let connective = self.pick(&["or", "or", "and"]);
                format!(
                    "({} {connective} {})",
                    self.condition(depth - 1),
                    self.condition(depth - 1)
                )
            }
            8 => {
                format!("{} exists {}", self.pick(&["", "not"]), self.subquery(|_| "1".to_owned()))
            }
            _ => {
                let quantified = format!("{operator} {}", self.pick(&["all", "any"]));
                let (value, test) =
                    (self.attribute(kind), self.pick(&["in", "not in", &quantified, &quantified]));
                format!("{value} {test} {}", self.subquery(|maker| maker.attribute(kind)))
            }
        }
    }

    fn any_value(&mut self) -> String {
        let kind = self.pick(&KINDS);
        self.value(kind, 2)
    }

    fn value(&mut self, kind: Kind, depth: u8) -> String {
        let Some(depth) = depth.checked_sub(1) else { return self.attribute(kind) };
        let value = self.value(kind, depth);
        match (self.rng.u8(..7), kind) {
            (0, _) => format!("coalesce({value}, {})", self.literal(kind)),
            (1, _) => format!(
                "case when {} then {value} else {} end",
                self.condition(0),
                self.attribute(kind)
            ),
            (2, _) => self.subquery(|maker| maker.aggregate(kind)),
            (3, Integer) => format!("({value} {} 3)", self.pick(&["+", "-", "*", "/", "%"])),
            (4, Integer) => {
                format!("(length({}) - month({}))", self.attribute(Text), self.attribute(Date))
            }
            (3 | 4, Money) => {
                format!("({value} {} {})", self.pick(&["+", "-", "*"]), self.attribute(Integer))
            }
            (3, Text) => format!("({value} || {})", self.attribute(Text)),
            (4, Text) => format!("upper(substring({value}, 2, 3))"),
            (3 | 4, Date) => format!("({value} + 7 {})", self.pick(&["day", "month"])),
            _ => value,
        }
    }

    /// An aggregate of the newest alias, so that it belongs to the innermost query.
    fn aggregate(&mut self, kind: Kind) -> String {
        let function = match kind {
            Integer => self.pick(&["count(", "count(distinct ", "sum(", "max("]),
            Money => self.pick(&["sum(", "min(", "max("]),
            Text | Date => self.pick(&["min(", "max("]),
        };
        format!("{function}{})", self.attribute_from(self.aliases.len() - 1, kind))
    }

    fn subquery(&mut self, item: impl FnOnce(&mut Self) -> String) -> String {
        let (depth, path) = (self.aliases.len(), self.association(0));
        let (from, filter, item) = (self.from(Some(path), 1), self.condition(0), item(self));
        self.aliases.truncate(depth);
        format!("(select {item} {from} where {filter})")
    }

    fn attribute(&mut self, kind: Kind) -> String {
        self.attribute_from(0, kind)
    }

    fn attribute_from(&mut self, first: usize, kind: Kind) -> String {
        let (alias, entity) = self.aliases[self.rng.usize(first..self.aliases.len())].clone();
        match Vec::from_iter(ENTITIES[entity].1[kind as usize].split_whitespace())[..] {
            [] => format!("({alias}.id * 1.25BD)"),
            ref names => format!("{alias}.{}", self.pick(names)),
        }
    }

    fn literal(&mut self, kind: Kind) -> String {
        let (before, value, after) = match kind {
            Integer => ("", self.rng.u8(..20).to_string(), ""),
            Money => ("", format!("{}.50", self.rng.u8(..90)), "BD"),
            Text => ("'", self.pick(&["", "Jade", "m"]).to_owned(), "'"),
            Date => ("date ", format!("2024-0{}-15", self.rng.u8(1..5)), ""),
        };
        // As a text, it converts to the type of what it faces.
        self.constant(format!("{before}{value}{after}"), value)
    }

    /// An association of one of the aliases from `first` on, and its entity.
    fn association(&mut self, first: usize) -> (String, usize) {
        let (alias, entity) = self.aliases[self.rng.usize(first..self.aliases.len())].clone();
        let (name, target) = self.pick(ENTITIES[entity].2);
        (format!("{alias}.{name}"), target)
    }

    fn alias(&mut self, entity: usize) -> String {
        self.made += 1;
        self.aliases.push((format!("a{}", self.made), entity));
        format!("a{}", self.made)
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }
}
