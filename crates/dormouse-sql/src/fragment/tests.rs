use super::*;
use crate::Product;

/// Each `@` of `marked` is before a column, and no column is without one.
#[track_caller]
fn finds_columns(marked: &str) {
    let sql = marked.replace('@', "");
    for product in [Product::Postgres, Product::MySql, Product::Sqlite] {
        assert_eq!(show(&sql, product), marked, "{product}");
    }
}

fn show(sql: &str, product: Product) -> String {
    let show = |piece| match piece {
        Piece::Text(text) => text.to_owned(),
        Piece::Quoted(name) => format!("`{name}`"),
        Piece::Qualifier(_) => "@".to_owned(),
        Piece::Alias => "ALIAS".to_owned(),
        Piece::Table(name) => format!("{{{name}}}"),
        Piece::Placeholder => "?".to_owned(),
        Piece::Parameter { name, .. } => format!(":{name}"),
    };
    pieces(sql, Dialect::new(product)).into_iter().map(show).collect()
}

#[test]
fn bare_names_are_columns() {
    finds_columns("@price * (1 + @tax_rate) - -@größe/2.5e3");
    finds_columns("@a IS NOT NULL AND NOT @b OR @c NOT BETWEEN @d AND @e");
    finds_columns("case @kind when 1 then @a when @b then null else @c end + @d");
    finds_columns("@a not like @b escape '!' and @c not in (@d, 2) and @e not regexp @f");
    finds_columns("@a is distinct from @b and @c similar to @d and @e div @f = ?");
}

#[test]
fn unreserved_keywords_can_be_columns() {
    finds_columns("@year + @date + @first + @text + @zone + @offset + @current + @value");
}

#[test]
fn functions_literals_and_qualified_names_are_not() {
    finds_columns("lower (@name) || 'it''s a name' || o.name || s.f(@a) || o.end || o.from");
    finds_columns("@a > date '2020-01-01' and @b < current_timestamp and @c = x'ff' or true");
    finds_columns("make_interval(days => @n) + next value for ids");
}

#[test]
fn types_and_date_parts_are_not() {
    finds_columns("@a::int + cast(@b as double precision) + cast(@c as decimal(9, 2)) + @d");
    finds_columns("@a::timestamp with time zone at time zone @tz > @b collate nocase");
    finds_columns("extract(year from @born) + timestampdiff(day, @a, @b) + convert(@c, signed)");
    finds_columns("@a + interval @n day + interval '1' day to second");
    finds_columns("trim(both @a from @b) || substring(@c from @d for @e) || position(@f in @g)");
}

#[test]
fn subqueries_keep_their_tables_and_aliases() {
    finds_columns("(select count(*) n from bids b, s.users as u where b.item = @id) + @extra");
    finds_columns("select * from a left join b on a.x = @x join c using (y), d where @z limit 1");
    finds_columns("select 1 from a join b on a.x = @x, c where @y group by @z order by @w desc");
    finds_columns("select d.n from (select @a as n from b union all select b.* from b) d");
    finds_columns("select v.n from unnest(@tags) as v(n), (a join b on @c)");
    finds_columns("with a as (select @x), b as (select 1) select @y from a, b");
    finds_columns(
        "sum(@a) over (partition by @b rows between unbounded preceding and current row)",
    );
}

#[test]
fn either_quote_makes_a_name() {
    for product in [Product::Postgres, Product::MySql, Product::Sqlite] {
        let sql = r#"`order` + "a ""b\" + o."c" + (select 1 from "t")"#;
        assert_eq!(show(sql, product), r#"@`order` + @`a "b\` + o.`c` + (select 1 from `t`)"#);
    }
}

#[test]
fn the_alias_can_be_named() {
    assert_eq!(show("{alias}.a + b + '{alias}'", Product::Sqlite), "ALIAS.a + @b + '{alias}'");
}

#[test]
fn each_database_has_its_own_strings_and_variables() {
    assert_eq!(show(r"'a\'b' = c + @d", Product::MySql), r"'a\'b' = @c + @d");
    assert_eq!(show("$$a$$ = b[c] and d ? 'k'", Product::Postgres), "$$a$$ = @b[@c] and @d ? 'k'");
}

#[test]
fn comments_go() {
    assert_eq!(show(" a/* b */+\n c -- d", Product::Postgres), "@a + @c");
}

#[test]
fn malformed_text_is_passed_on() {
    finds_columns("@a) + 'b c");
    finds_columns("");
}

#[test]
fn only_bare_columns_are_mentioned() {
    assert!(mentions("1 + Price", "PRICE") && mentions("`a b`", "a b"));
    assert!(!mentions("o.price + price(1) + 'price' + prices", "price"));
}

#[test]
fn placeholders_are_counted_outside_quotes() {
    assert_eq!(placeholders("f(?, '?', `?`) /* ? */"), 1);
    assert_eq!(placeholders("? + ?"), 2);
}

#[test]
fn sort_keys_are_told_from_an_expression() {
    let is_list = |sql| is_sort_list(sql, Dialect::new(Product::Sqlite));
    assert!(is_list("a, b") && is_list("lower(a) DESC") && is_list("a nulls last"));
    assert!(!is_list("f(a, b)") && !is_list("select a from b order by c desc, d limit 1"));
}
