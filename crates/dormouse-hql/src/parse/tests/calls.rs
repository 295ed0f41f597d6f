//! Functions, aggregates and windows.

use super::expressions;

#[test]
fn syntax_of_a_function_becomes_plain_arguments() {
    expressions(
        "LEFT(a, 1) || app.pi() => concat(LEFT(a, 1), app.pi())
        cast(a as java.lang.Long) => cast(a, #java.lang.Long)
        cast(a as decimal(10, 2)) => cast(a, #decimal, 10, 2)
        extract(DAY  of week from a) => extract(#day of week, a)
        (year(a), second(a)) => Tuple(year(a), second(a))
        trim(a) => trim(#both, a)
        trim(from a) => trim(#both, a)
        trim(leading) => trim(#both, leading)
        trim(leading from a) => trim(#leading, a)
        trim('x' from a) => trim(#both, a, 'x')
        trim(TRAILING :c from a) => trim(#trailing, a, :c)
        trim(both 'x' a) => trim(#both, a, 'x')
        pad(a with 3 leading) => pad(#leading, a, 3)
        pad(a with n + 1 trailing '.') => pad(#trailing, a, Add(n, 1), '.')
        substring(a, 1, 2) => substring(a, 1, 2)
        substring(a from 1) => substring(a, 1)
        substring(a from 1 for 2) => substring(a, 1, 2)
        position('x' || y in a) => locate(concat('x', y), a)
        overlay(a placing b from 1 for 2) => overlay(a, b, 1, 2)
        format(a as 'yyyy') => format(a, 'yyyy')
        trunc(a, month) => trunc(a, #month)
        trunc(a, month + 1) => trunc(a, Add(month, 1))
        timestampadd(day, 1, a) => timestampadd(#day, 1, a)
        function('f' as Long, a) => function('f', #Long, a)
        function(app.f) => function('app.f')
        json_value(d, '$.a' returning Integer null on empty) => json_value(d, '$.a', #Integer)
        json_object('a':x, key 'b' value :y, 'c' value 1, key(m), 2) => json_object('a', x, 'b', :y, 'c', 1, m/<key>, 2)
        json_object() => json_object()",
    );
}

#[test]
fn clock_is_read_with_or_without_parentheses() {
    expressions(
        "(CURRENT_DATE, current date, local date) => Tuple(current_date(), current_date(), current_date())
        (current_time(), local time) => Tuple(current_time(), current_time())
        (local datetime, current_timestamp) => Tuple(local_datetime(), current_timestamp())
        (instant, offset datetime) => Tuple(instant(), instant())
        (local, current, instant.at) => Tuple(local, current, instant/at)",
    );
}

#[test]
fn aggregates_take_their_clauses() {
    expressions(
        "count(*) => count(#*)
        count(distinct a) => count(a) distinct
        count(distinct desc) => count(desc) distinct
        (count(all a), sum(all (a)), count(all)) => Tuple(count(a), sum(a), count(all))
        sum(a) filter (where b > 1) => sum(a) filter Greater(b, 1)
        listagg(distinct a, ',' on overflow error) within group (order by a desc) => listagg(a, ',') distinct order a desc
        mode() within group (order by a) filter (where b) over () => mode() order a filter b over []
        json_arrayagg(a null on null order by b, c) => json_arrayagg(a) order b, c",
    );
}

#[test]
fn window_has_partitions_an_order_and_a_frame() {
    expressions(
        "rank() over (partition by a, b order by c nulls last) => rank() over [partition a, b order c Last]
        f() over (order by a rows 2 preceding) => f() over [order a Rows -2..0]
        f() over (range between unbounded preceding and unbounded following) => f() over [Range -..+]
        f() over (groups between current row and :n following exclude ties) => f() over [Groups 0..+:n Ties]
        f() over (rows current row exclude current row) => f() over [Rows 0..0 CurrentRow]
        f() over (rows between 1 following and 2 following exclude no others) => f() over [Rows +1..+2]
        nth_value(a, 2) from first respect nulls over () => nth_value(a, 2) over []",
    );
}

#[test]
fn bad_call_is_rejected() {
    expressions(
        r#"f(a b) => expected ")", found "b" @b
        sum(*) => expected an expression, found "*" @*
        cast(a) => expected "as", found ")" @)
        cast(a as text(n)) => expected a number, found "n" @n
        extract(from a) => expected a part of a date or time, found "from" @from
        pad(a with 3) => expected "leading" or "trailing", found ")" @)
        overlay(a placing b) => expected "from", found ")" @)
        json_object('a') => expected ":" or "value" or ",", found ")" @)
        sum(a) filter (b) => expected "where", found "b" @b
        mode() within group () => expected "order by", found ")" @)
        f(a order by a) within group (order by b) => the aggregate has an order already @order
        f() over (rows 1) => expected "preceding" or "following", found ")" @)
        f() over (rows 1 following) => the frame ends before it starts @rows 1 following"#,
    );
}

#[test]
fn option_that_the_tree_cannot_hold_is_rejected_by_name() {
    expressions(
        r#"listagg(a, ',' on overflow truncate with count) => "on overflow truncate" is not supported @on overflow truncate
        lag(a) ignore nulls over () => "ignore nulls" is not supported @ignore nulls
        nth_value(a, 1) from last over () => "from last" is not supported @from last
        json_array(a absent on null) => "absent on null" is not supported @absent on null
        json_value(a, '$' error on error) => "error on error" is not supported @error on error
        json_query(a, '$' with wrapper) => "with wrapper" is not supported @with wrapper
        collate(a as c) => "collate" is not supported @collate
        id(a).part => a path from the result of a function is not supported @.
        f() over (range 1 day preceding) => a duration as the bound of a frame is not supported @day"#,
    );
}
