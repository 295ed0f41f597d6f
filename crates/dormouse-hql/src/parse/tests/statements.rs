//! Bulk statements.

use super::statements;

#[test]
fn update_and_delete_have_a_target_and_a_condition() {
    statements(
        "update A set b = 1 => Entity A set b: 1
        update versioned from x.A as a set a.b.c = d = e, f = null where g => Entity x.A as a versioned set a/b/c: Equal(d, e), f: null where g
        update Versioned set set = 1 => Entity Versioned set set: 1
        delete A => Entity A delete
        delete from Order order where order.a; => Entity Order as order delete where order/a
        with b as (from B) delete A a => with b {from B} Entity A as a delete",
    );
}

#[test]
fn insert_takes_values_or_a_query() {
    statements(
        "insert into A (b, c.d) values (1, 2), (3, 4) => Entity A insert(b, c/d) [1, 2] [3, 4]
        insert A (b) select c from C => Entity A insert(b) {select c from C}
        insert A (b) (select 1) union (select 2) => Entity A insert(b) {from <select 1 Union select 2>}
        insert A (b) with c as (from C) from c => Entity A insert(b) {with c {from C} from c}
        insert A (b) from C join d on conflict do nothing => Entity A insert(b) {from C, Inner d} conflict()
        insert A a (b) values (1) on conflict (b) do update set c = excluded.c where a.d => Entity A as a insert(b) [1] conflict(b) set c: excluded/c where a/d",
    );
}

#[test]
fn bad_statement_is_rejected() {
    statements(
        r#"update A a where b => expected "set", found "where" @where
        update A set where b => expected an attribute, found "where" @where
        update A set b => expected "=", found the end of the query @
        delete where a => expected an entity, found "where" @where
        delete from A a limit 1 => expected the end of the query, found "limit" @limit
        update A a left join a.b set c = 1 => a bulk statement cannot have a join; use a path or a subquery @left join
        delete A a, B b => a bulk statement cannot have a join; use a path or a subquery @,
        insert into A values (1) => expected "(", found "values" @values
        insert into A (b) => expected "values" or a query, found the end of the query @
        insert A (b) values (1) on conflict do it => expected "nothing" or "update", found "it" @it
        insert A (b) values (1) on conflict on constraint c do nothing => "on constraint" is not supported @on constraint"#,
    );
}
