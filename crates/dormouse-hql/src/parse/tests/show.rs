//! Writes a tree on one line, with all its grouping made plain.

use dormouse_sql::{Type, Value};

use crate::parse::{Call, Expr, Placeholder, Select};
use crate::{
    Action, Bound, Change, Count, Cte, Direction, Escape, Inserted, Item, List, Name, Order, Path,
    Range, Rows, Source, Step, Update, Variable, Window,
};

pub(super) trait Show {
    fn show(&self) -> String;
}

/// The parts that are not empty, with spaces between.
fn spaced(parts: impl IntoIterator<Item = String>) -> String {
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" ")
}

/// The label and the part, unless the part is empty.
fn labelled(label: &str, part: &(impl Show + ?Sized)) -> String {
    let part = part.show();
    if part.is_empty() { part } else { format!("{label} {part}") }
}

fn flag(label: &str, is_set: bool) -> String {
    if is_set { label.to_owned() } else { String::new() }
}

fn debug(part: Option<impl std::fmt::Debug>) -> String {
    part.map(|part| format!("{part:?}")).unwrap_or_default()
}

impl<T: Show> Show for [T] {
    fn show(&self) -> String {
        self.iter().map(Show::show).collect::<Vec<_>>().join(", ")
    }
}

impl<T: Show> Show for Option<T> {
    fn show(&self) -> String {
        self.as_ref().map(Show::show).unwrap_or_default()
    }
}

impl<A: Show, B: Show> Show for (A, B) {
    fn show(&self) -> String {
        format!("{}: {}", self.0.show(), self.1.show())
    }
}

macro_rules! show {
    ($($ty:ty: |$it:pat_param| $text:expr;)*) => {$(
        impl Show for $ty {
            fn show(&self) -> String {
                let $it = self;
                $text
            }
        }
    )*};
}

show! {
    Name: |name| name.to_string();
    Path: |path| {
        assert_eq!(path.variable, Variable::NAMED);
        path.steps.iter().map(Show::show).collect::<Vec<_>>().join("/")
    };
    Step: |step| match step {
        Step::Name(name) => name.show(),
        Step::Treat(name) => format!("<as {name}>"),
        Step::Value(_) => "<value>".into(),
        Step::Key(_) => "<key>".into(),
        Step::Index(_) => "<index>".into(),
        other => format!("{other:?}"),
    };
    Count<Placeholder>: |count| match count {
        Count::Parameter(parameter) => parameter.key.to_string(),
        Count::Fixed(rows) => rows.to_string(),
    };
    Item<Placeholder>: |item| spaced([item.expr.show(), labelled("as", &item.alias)]);
    Order<Placeholder>: |Order { expr, direction, nulls }| {
        spaced([expr.show(), flag("desc", *direction == Direction::Descending), debug(*nulls)])
    };
    Rows<Placeholder>: |rows| match rows {
        Rows::Select(select) => format!("{{{}}}", select.show()),
        Rows::Elements(path) => format!("Elements {}", path.show()),
        Rows::Indices(path) => format!("Indices {}", path.show()),
    };
    List<Placeholder>: |list| match list {
        List::Parameter(parameter) => parameter.key.to_string(),
        List::Values(values) => format!("[{}]", values.show()),
        List::Rows(rows) => rows.show(),
    };
    Call: |call| spaced([
        format!("{}({})", call.name, call.arguments.show()),
        flag("distinct", call.distinct),
        labelled("order", &*call.order_by),
        labelled("filter", &call.filter),
        labelled("over", &call.window),
    ]);
    Window<Placeholder>: |window| {
        let frame = window.frame.as_ref().map(|frame| {
            let (start, end) = (frame.start.show(), frame.end.show());
            spaced([format!("{:?} {start}..{end}", frame.measure), debug(frame.exclusion)])
        });
        let partition = labelled("partition", &*window.partition_by);
        let order = labelled("order", &*window.order_by);
        format!("[{}]", spaced([partition, order, frame.unwrap_or_default()]))
    };
    Bound<Count<Placeholder>>: |bound| match bound {
        Bound::Preceding(distance) => format!("-{}", distance.show()),
        Bound::Current => "0".into(),
        Bound::Following(distance) => format!("+{}", distance.show()),
    };
    Source<Placeholder>: |source| {
        assert_eq!(source.variable, Variable::NAMED);
        spaced([
            debug(source.join),
            flag("fetch", source.fetch),
            source.range.show(),
            labelled("as", &source.alias),
            flag("all properties", source.all_properties),
            labelled("on", &source.on),
        ])
    };
    Range<Placeholder>: |range| match range {
        Range::Entity(name) => format!("Entity {name}"),
        Range::Path(path) => path.show(),
        Range::Derived(select) => format!("{{{}}}", select.show()),
        Range::Lateral(select) => format!("Lateral {{{}}}", select.show()),
        Range::Unnested(array) => format!("Unnested {}", array.show()),
        Range::Compound(first, others) => {
            let others = others.iter().map(|(operator, select)| {
                format!(" {:?}{} {}", operator.kind, flag("All", operator.all), select.show())
            });
            format!("<{}{}>", first.show(), others.collect::<String>())
        }
        other => format!("{other:?}"),
    };
    Cte<Placeholder>: |cte| {
        let search = cte.search.as_ref().map(|search| {
            let by = spaced(search.by.iter().map(|(name, way)| format!("{name} {way:?}")));
            format!("depth={} by {by} set {}", search.depth_first, search.set)
        });
        let cycle = cte.cycle.as_ref().map(|cycle| {
            let marks = format!("{:?} {:?}", cycle.marked, cycle.unmarked);
            format!("cycle {} set {} {marks}", cycle.by.show(), cycle.set)
        });
        let head = format!("{} {{{}}}", cte.name, cte.select.show());
        spaced([head, debug(cte.materialized)].into_iter().chain(search).chain(cycle))
    };
    Select: |select| spaced([
        labelled("with", &*select.with),
        labelled(if select.distinct { "distinct" } else { "select" }, &*select.items),
        labelled("from", &*select.from),
        labelled("where", &*select.filter),
        labelled("group", &*select.group_by),
        labelled("having", &*select.having),
        labelled("order", &*select.order_by),
        labelled("limit", &select.limit),
        labelled("offset", &select.offset),
    ]);
    Change<Placeholder>: |change| {
        spaced([labelled("with", &*change.with), change.target.show(), change.action.show()])
    };
    Update<Placeholder>: |update| spaced([
        flag("versioned", update.versioned),
        labelled("set", &*update.assignments),
        labelled("where", &*update.filter),
    ]);
    Action<Placeholder>: |action| match action {
        Action::Update(update) => update.show(),
        Action::Delete(filter) => spaced(["delete".into(), labelled("where", &**filter)]),
        Action::Insert(insert) => {
            let rows = match &insert.rows {
                Inserted::Values(rows) => {
                    spaced(rows.iter().map(|row| format!("[{}]", row.show())))
                }
                Inserted::Select(select) => format!("{{{}}}", select.show()),
            };
            let conflict = insert.conflict.as_ref().map(|conflict| {
                spaced([format!("conflict({})", conflict.key.show()), conflict.update.show()])
            });
            let head = format!("insert({})", insert.attributes.show());
            spaced([head, rows, conflict.unwrap_or_default()])
        }
    };
    Expr: |expr| match expr {
        Expr::Path(path) => path.show(),
        Expr::Subscript(sides, steps) => format!("Subscript({}; {})", sides.show(), steps.show()),
        Expr::Parameter(parameter) => parameter.key.to_string(),
        Expr::Literal(value, ty, _) => literal(value, *ty),
        Expr::Word(word) => format!("#{word}"),
        Expr::Tuple(parts) => format!("Tuple({})", parts.show()),
        Expr::And(terms) => format!("And({})", terms.show()),
        Expr::Or(terms) => format!("Or({})", terms.show()),
        Expr::Not(condition) => format!("Not({})", condition.show()),
        Expr::Compare(comparison, sides) => format!("{comparison:?}({})", sides.show()),
        Expr::Quantified(comparison, value, quantifier, rows) => {
            format!("{comparison:?}{quantifier:?}({}, {})", value.show(), rows.show())
        }
        Expr::Between(parts) => format!("Between({})", parts.show()),
        Expr::Same(sides) => format!("Same({})", sides.show()),
        Expr::IsNull(value) => format!("IsNull({})", value.show()),
        Expr::In(value, list) => format!("In({}, {})", value.show(), list.show()),
        Expr::Like(sides, matching) => spaced([
            format!("Like({})", sides.show()),
            flag("caseless", matching.caseless),
            match &matching.escape {
                Some(Escape::Parameter(it)) => Expr::Parameter(it.clone()).show(),
                &Some(Escape::Fixed(it)) => debug(Some(it)),
                None => String::new(),
            },
        ]),
        Expr::Arithmetic(operator, sides) => format!("{operator:?}({})", sides.show()),
        Expr::Negate(value) => format!("Negate({})", value.show()),
        Expr::Duration(count, unit) => format!("{unit:?}({})", count.show()),
        Expr::By(duration, unit) => format!("By{unit:?}({})", duration.show()),
        Expr::Case(case) => {
            let parts = [case.operand.show(), case.arms.show(), case.otherwise.show()];
            format!("Case({})", parts.join("; "))
        }
        Expr::Call(call) => call.show(),
        Expr::New(name, items) => format!("New {name}({})", items.show()),
        Expr::Exists(rows) => format!("Exists({})", rows.show()),
        Expr::Subquery(select) => format!("Subquery{{{}}}", select.show()),
    };
}

/// A value, and its type unless that is the usual one.
fn literal(value: &Value, ty: Option<Type>) -> String {
    let (value, usual) = match value {
        Value::Null => ("null".into(), None),
        Value::Bool(value) => (value.to_string(), Some(Type::Bool)),
        Value::Int(value) => (value.to_string(), Some(Type::Int32)),
        Value::Text(value) => (format!("'{}'", value.escape_debug()), Some(Type::Text)),
        Value::Float(value) => (value.to_string(), None),
        Value::Decimal(value) => (value.to_string(), None),
        Value::Bytes(value) => (format!("{value:x?}"), None),
        Value::Date(value) => (value.to_string(), None),
        Value::Time(value) => (value.to_string(), None),
        Value::DateTime(value) => (value.to_string(), None),
        Value::Timestamp(value) => (value.to_string(), None),
        other => (format!("{other:?}"), None),
    };
    spaced([value, debug(ty.filter(|_| ty != usual))])
}
