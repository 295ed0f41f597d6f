//! Queries and their clauses.

use super::{outcome, statements};

#[test]
fn each_clause_may_be_left_out() {
    statements(
        "SeLeCt DISTINCT a x, b as from FROM A where c group by d, e having f order by g; => distinct a as x, b as from from A where c group d, e having f order g
        from A a where b select a.c order by d => select a/c from A as a where b order d
        select 1 => select 1
        select this.a, count(this) group by this.a => select this/a, count(this) group this/a
        where this.a => where this/a
        order by a limit 1 => order a limit 1
        from/**/A /* * / */ a => from A as a",
    );
    assert_eq!(outcome(""), "");
    assert_eq!(outcome("\u{feff}from\tA\r\n;\n"), "from A");
}

#[test]
fn items_have_aliases_and_may_be_instantiations() {
    statements(
        "select new a.B(c, new list(d) as e), new map(f g) => select New a.B(c, New list(d) as e), New map(f as g)
        select new from A new => select new from A as new
        select year(d) year, a member, b filter, c over from A => select year(d) as year, a as member, b as filter, c as over from A
        select 3 day, (n day), n day d, t + n day => select Day(3), Day(n), Day(n) as d, Add(t, Day(n))",
    );
}

#[test]
fn keyword_may_name_an_entity_or_an_alias() {
    statements(
        "select order from Order order order by order.id => select order from Order as order order order/id
        from Group group group by group => from Group as group group group
        select case from Case case, Like like, Limit limit limit 1 => select case from Case as case, Like as like, Limit as limit limit 1
        from `Where` `select`, Union as left left join left.a => from Where as select, Union as left, Left left/a",
    );
}

#[test]
fn sources_are_roots_and_joins() {
    statements(
        "from com.x.A as a, B join a.c => from com/x/A as a, B, Inner a/c
        from A inner join b left join c right join d full join e => from A, Inner b, Left c, Right d, Full e
        from A left outer join b right outer join c full outer join d => from A, Left b, Right c, Full d
        from A join B b on c left join d with e cross join F f => from A, Inner B as b on c, Left d on e, Inner F as f
        from A fetch all properties left join fetch b c fetch all properties => from A all properties, Left fetch b as c all properties
        from A join treat(a.b as C) c join key(m) k => from A, Inner a/b/<as C> as c, Inner m/<key> as k
        from A a, in(a.b) as b, c in elements(b.c) => from A as a, Inner a/b as b, Inner b/c as c
        from a in class x.A, b in B => from x/A as a, B as b
        from b in elements(a.b) => from a/b as b
        from (select 1 n) a left join lateral (from a.b) c => from {select 1 as n} as a, Left Lateral {from a/b} as c
        from unnest(:xs) x join lateral unnest(a.b) y => from Unnested :xs as x, Inner Unnested a/b as y",
    );
}

#[test]
fn order_and_paging_have_two_spellings() {
    statements(
        "from A order by a asc, 2 desc nulls first, c descending => from A order a, 2 desc First, c desc
        from A limit 5 offset :m => from A limit 5 offset :m
        from A offset ? limit ? => from A limit ?2 offset ?1
        from A offset 2 rows fetch next 3 rows only => from A limit 3 offset 2
        from A fetch first row only => from A limit 1",
    );
}

#[test]
fn set_operation_is_the_one_source_of_a_query() {
    statements(
        "from A union all from B except from C => from <from A UnionAll from B Except from C>
        from A intersect from B intersect all from C => from <from A Intersect from B IntersectAll from C>
        from A union from B intersect from C => from <from A Union from <from B Intersect from C>>
        from A intersect from B except from C => from <from <from A Intersect from B> Except from C>
        (from A union from B) intersect from C => from <from <from A Union from B> Intersect from C>
        from A union from B order by 1 limit 2 => from <from A Union from B> order 1 limit 2
        from A limit 1 union (from B limit 2) limit 3 => from <from A limit 1 Union from B limit 2> limit 3
        ((from A order by a)) limit 1 => from A order a limit 1
        (from A limit 1) order by a => from <from A limit 1> order a
        with a as (from A) from a union from B => with a {from A} from <from a Union from B>",
    );
}

#[test]
fn with_names_subqueries() {
    statements(
        r#"with a as materialized (from A), b as not materialized (from a) from b => with a {from A} true, b {from a} false from b
        with recursive a as (from A) (with b as (from a) from b) => with a {from A} from <with b {from a} from b>
        with a as (from A) search depth first by b, c desc set d from a => with a {from A} depth=true by b Ascending c Descending set d from a
        with a as (from A) search breadth first by b set c cycle b, d set e from a => with a {from A} depth=false by b Ascending set c cycle b, d set e Bool(true) Bool(false) from a
        with a as (from A) cycle b set c to 'y' default 'n' using p from a => with a {from A} cycle b set c Text("y") Text("n") from a"#,
    );
}

#[test]
fn error_says_what_was_expected() {
    statements(
        r#"hello => expected a statement, found "hello" @hello
        select from A => expected an expression, found "from" @from
        select a, from A => expected an expression, found "from" @from
        select * from A => expected an expression, found "*" @*
        select new A(b c d) => expected "," or ")", found "d" @d
        select a from => expected an entity, found the end of the query @
        select a from where b => expected an entity, found "where" @where
        from A as => expected an alias, found the end of the query @
        from A a left b => expected "join", found "b" @b
        from A a cross join B on c => expected the end of the query, found "on" @on
        from A a order a => expected "by", found "a" @a
        from A order by a nulls => expected "first" or "last", found the end of the query @
        from A a limit -1 => expected a whole number or a parameter, found "-" @-
        from A limit 1.5 => expected a whole number or a parameter, found "1.5" @1.5
        from A limit 1 fetch first 2 rows only => the query has a limit already @fetch first 2 rows only
        from A union => expected "select" or "from", found the end of the query @
        from (A) => expected "select" or "from", found "A" @A
        from A; from B => expected the end of the query, found "from" @from
        with a as (from A) => expected a statement, found the end of the query @
        with a as (from A) cycle b set c to d => expected a literal, found "d" @d"#,
    );
}

#[test]
fn misspelt_keyword_is_guessed() {
    statements(
        r#"selct a => expected a statement, found "selct"; did you mean "select" for "selct"? @selct
        from A a wher b => expected the end of the query, found "wher"; did you mean "where" for "wher"? @wher
        select a form A => expected the end of the query, found "A"; did you mean "from" for "form"? @A
        select (case when a then b end => expected ")", found the end of the query @"#,
    );
}

#[test]
fn clause_that_the_tree_cannot_hold_is_rejected_by_name() {
    statements(
        r#"from A fetch first 1 row with ties => "with ties" is not supported @with ties
        from A fetch first 1 percent rows only => "percent" is not supported @percent
        from A a for update => "for update" is not supported @for update
        from generate_series(1, 2) => "generate_series" as a source of rows is not supported @generate_series
        from A a join a.b[0] c => an index in a root or a join is not supported @[
        with a(b) as (from A) from a => a list of columns is not supported; give the subquery's items aliases @(
        with a as (from A) search depth first by b nulls last set c from a => "nulls last" is not supported @nulls last"#,
    );
}
