//! Operators, paths and predicates.

use super::expressions;
use crate::{Arity, Parameter, Statement, parse};

#[test]
fn operators_bind_by_precedence_and_from_the_left() {
    expressions(
        "a or b AND not c = d || e + f * -g => Or(a, And(b, Not(Equal(c, concat(d, Add(e, Multiply(f, Negate(g))))))))
        -a * b + c || d = e and f or g => Or(And(Equal(concat(Add(Multiply(Negate(a), b), c), d), e), f), g)
        a - b - c => Subtract(Subtract(a, b), c)
        a / b % c * d => Multiply(Remainder(Divide(a, b), c), d)
        (a + b) * ((c)) => Multiply(Add(a, b), c)
        a--1 => Subtract(a, -1)
        - - +a => Negate(Negate(a))
        not not a and b => And(Not(Not(a)), b)
        a or b or c and d and e => Or(a, b, And(c, d, e))
        a || b || c => concat(a, b, c)
        t + 2 * 3 day => Add(t, Multiply(2, Day(3)))
        t - -n MONTH => Subtract(t, Month(Negate(n)))
        (a - b) by hour > 1 week by day => Greater(ByHour(Subtract(a, b)), ByDay(Week(1)))",
    );
}

#[test]
fn path_functions_and_subscripts_are_followed_by_steps() {
    expressions(
        "o.buyer . id => o/buyer/id
        model::Status::Open => model/Status/Open
        `a b`.`c.d`.$e_1.größe => a b/c.d/$e_1/größe
        key(m).name => m/<key>/name
        (value(m), ELEMENT(o.lines).qty, index(l)) => Tuple(m/<value>, o/lines/<value>/qty, l/<index>)
        treat(treat(e as a.B).c as D).f => e/<as a.B>/c/<as D>/f
        object(o) => o
        o.lines[size(o.lines) - 1].item.id => Subscript(o/lines, Subtract(size(o/lines), 1); item, id)
        -a[0].b[:k] => Negate(Subscript(Subscript(a, 0; b), :k; ))
        a[1:n] => array_slice(a, 1, n)
        ([1, 2], []) => Tuple(array(1, 2), array())",
    );
}

#[test]
fn keyword_is_a_name_where_it_cannot_be_a_keyword() {
    expressions(
        "i.count + e.end + select.from + null.x => Add(Add(Add(i/count, e/end), select/from), null/x)
        start < end and from = key and order is null => And(Less(start, end), Equal(from, key), IsNull(order))
        (case, not, value, date, left, limit, all) => Tuple(case, not, value, date, left, limit, all)
        member member of member.friends => In(member, Elements member/friends)
        case when end > 1 then end else desc end => Case(; Greater(end, 1): end; desc)
        `instant` = `not` => Equal(instant, not)",
    );
}

#[test]
fn predicates_are_negated_by_wrapping() {
    expressions(
        r#"(a <> b, a != b, a ^= b) => Tuple(NotEqual(a, b), NotEqual(a, b), NotEqual(a, b))
        (a<b, a<=b, a>=b) => Tuple(Less(a, b), LessOrEqual(a, b), GreaterOrEqual(a, b))
        a not between 1 and b + 1 and c => And(Not(Between(a, 1, Add(b, 1))), c)
        a is null or :p is not null => Or(IsNull(a), Not(IsNull(:p)))
        a > 1 is true and b is not false => And(Same(Greater(a, 1), true), Not(Same(b, false)))
        a is distinct from b => Not(Same(a, b))
        a is not distinct from b => Same(a, b)
        o.lines is empty => Not(Exists(Elements o/lines))
        o.lines is not empty => Exists(Elements o/lines)
        a like b || '%' => Like(a, concat(b, '%'))
        a like b escape :e => Like(a, b) :e
        a not ilike 'x' escape 'é' => Not(Like(a, 'x') caseless 'é')
        a like 'x' escape "\\" => Like(a, 'x') '\\'
        x member of o.tags => In(x, Elements o/tags)
        :x not member o.tags => Not(In(:x, Elements o/tags))
        a contains 1 or a not includes b => Or(array_contains(a, 1), Not(array_includes(a, b)))
        a intersects [1] => array_intersects(a, array(1))"#,
    );
}

#[test]
fn in_takes_values_a_parameter_or_rows() {
    expressions(
        "a in (1, b + 1) => In(a, [1, Add(b, 1)])
        a not in () => Not(In(a, []))
        a in :xs => In(a, :xs)
        a in (?1) => In(a, ?1)
        a in (:x, :y) => In(a, [:x, :y])
        (a, b) in ((1, 2)) => In(Tuple(a, b), [Tuple(1, 2)])
        a in (from B) => In(a, {from B})
        a in ((select 1)) => In(a, {select 1})
        a in ((select 1), (select 2)) => In(a, [Subquery{select 1}, Subquery{select 2}])
        a in ((select 1) union (select 2)) => In(a, {from <select 1 Union select 2>})
        a in elements(o.tags) => In(a, Elements o/tags)
        a in (indices(o.tags)) => In(a, Indices o/tags)
        a in keys(o.tags) => In(a, Indices o/tags)
        a in (key(m)) => In(a, [m/<key>])
        a in o.tags => In(a, Elements o/tags)",
    );
}

#[test]
fn quantifiers_take_rows_and_are_aggregates_otherwise() {
    expressions(
        "exists (from Like l) => Exists({from Like as l})
        not exists elements(o.tags) => Not(Exists(Elements o/tags))
        a >= all (select b from B) => GreaterOrEqualAll(a, {select b from B})
        a = some (from B) => EqualAny(a, {from B})
        a < ANY indices(o.tags) => LessAny(a, Indices o/tags)
        a = every (elements(o.tags)) => EqualAll(a, Elements o/tags)
        any (from B) < a => GreaterAny(a, {from B})
        all elements(o.tags) >= a => LessOrEqualAll(a, Elements o/tags)
        a = any(b > 1) => Equal(a, any(Greater(b, 1)))
        all(b) or every(c) filter (where d) => Or(every(b), every(c) filter d)
        max(elements(o.tags)) + min(keys(m)) => Add(max(elements(o/tags)), min(indices(m)))",
    );
}

#[test]
fn parentheses_hold_an_expression_or_a_query() {
    expressions(
        "((select 1) + 1) => Add(Subquery{select 1}, 1)
        (((select 1)) except select 2 limit 1) => Subquery{from <select 1 Except select 2> limit 1}
        ((select 1), 2) => Tuple(Subquery{select 1}, 2)
        (with a as (select 1) from a) => Subquery{with a {select 1} from a}
        case a when 1 then b when 2 then case when c then d end end => Case(a; 1: b, 2: Case(; c: d; ); )",
    );
}

#[test]
fn error_says_what_was_expected() {
    expressions(
        r#"a = 1 and => expected an expression, found the end of the query @
        a = = 1 => expected an expression, found "=" @=
        a and order by b => expected an expression, found "order" @order
        (a = 1 => expected ")", found the end of the query @
        a = 1) => expected the end of the query, found ")" @)
        () => expected an expression, found ")" @)
        a. = 1 => expected an attribute, found "=" @=
        a[1 => expected "]", found the end of the query @
        1 < a < 3 => expected "and" or "or", found "<" @<
        a between 1 => expected "and", found the end of the query @
        a not = 1 => expected "in", "between", "like" or "member", found "=" @=
        a is 1 => expected "null", "empty", "true", "false" or "distinct from", found "1" @1
        a + 1 is empty => only a collection can be empty @a + 1 is empty
        a in 1 => expected a list, a subquery or a parameter, found "1" @1
        a in (1,) => expected an expression, found ")" @)
        a member of 1 => expected a collection, found "1" @1
        a like b escape 'xy' => expected one character in quotes, found "'xy'" @'xy'
        exists (1) => expected a subquery or "elements(..)" @(1)
        case when a then b => expected "end", found the end of the query @
        case a end => expected "when", found "end" @end
        treat(a) => expected "as", found ")" @)
        a by age => expected a unit of time, found "age" @age
        a # b => unexpected character '#' @#
        a /* b => this comment is never closed @/*
        `a => this backtick is never closed @`a
        `` => a name cannot be empty @``
        a like regexp 'x' => "like regexp" is not supported @like regexp
        t + 1 nanosecond => "nanosecond" is not supported @nanosecond"#,
    );
}

#[test]
fn spans_cover_what_is_written() {
    let items = [
        "a.b",
        "- 1",
        ":name",
        "{d '2030-01-31'}",
        "a || b",
        "key(m).x",
        "local date",
        "sum(a) over ()",
        "case when a then b end",
    ];
    let text = format!("select /* é */ {} from A limit 1", items.join(" , "));
    let Ok(Statement::Select(select)) = parse(&text) else { panic!("no query") };
    let shape = select.shape(|placeholder, _| {
        Ok::<_, ()>(Parameter { span: placeholder.span, ..Parameter::new(0, 1, Arity::One, None) })
    });
    let spans = shape.unwrap().items.into_iter().map(|item| item.expr.span().bytes().unwrap());
    assert_eq!(spans.map(|bytes| &text[bytes]).collect::<Vec<_>>(), items);
    assert_eq!(select.span.bytes(), Some(0..text.len()));
}
