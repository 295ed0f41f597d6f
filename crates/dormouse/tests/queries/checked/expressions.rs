//! The types of literals, operators, functions and aggregates.

use dormouse::query::Converted;
use dormouse::types::{Array, YesNo};
use jiff::civil::{Date, DateTime};
use rust_decimal::Decimal;

use super::*;

on_each_database!(
    numbers_widen,
    aggregates_but_count_can_be_null,
    functions_pass_nulls_on,
    times_keep_the_type_of_their_attribute,
);
on_each_database!([Postgres] => what_only_postgres_can_do_has_types_too);

async fn numbers_widen(scratch: &Scratch) -> Result {
    let s = &mut shop(scratch).await?;
    let literals = hql!("select 7, 7L, 7.5, 7F, 7.5BD, 'x', true");
    gives::<(i32, i64, f64, f32, Decimal, String, bool)>(
        s,
        literals,
        "(7, 7, 7.5, 7.0, 7.5, x, true)",
    )
    .await;
    let sums = hql!(
        "select -s.units, s.units / 3, s.units + s.buyer.code, s.units * 0.5, mod(s.units, 3),
           s.buyer.home.floor + s.buyer.home.floor, abs(s.units), sqrt(s.units)
         from Sale s where s.id = 3"
    );
    let expected = "(-4, 1, 6, 2.0, 1, Some(4), 4, 2.0)";
    gives::<(i32, i32, i64, f64, i32, Option<i32>, i32, f64)>(s, sums, expected).await;
    let total: Decimal = hql!("select total * units from Sale where id = 3").one(s).await?;
    assert_eq!(total, Decimal::from(20));

    let cases = hql!(
        "select case when units > 1 then units else 0L end, case status when Status::Paid then 'y' end,
           case when units > 1 then status else 'Open' end, units > 1, note = 'gift', note is null
         from Sale where id < 3 order by id"
    );
    let expected = "(0, Some(y), Open, false, Some(true), false) (2, None, Open, true, None, true)";
    gives::<(i64, Option<String>, Status, bool, Option<bool>, bool)>(s, cases, expected).await;
    let coded = hql!("select active from Customer where active = false");
    gives::<Converted<bool, YesNo>>(s, coded, "false").await;
    Ok(())
}

async fn aggregates_but_count_can_be_null(scratch: &Scratch) -> Result {
    let s = &mut shop(scratch).await?;
    let floor = 1;
    let counts = hql!(
        "select c.name, count(s) from Customer c join c.sales s where s.units >= :floor
         group by c.name having count(*) > 0 order by c.name"
    );
    gives::<(String, i64)>(s, counts, "(ann, 2) (bob, 1)").await;
    let all = hql!(
        "select sum(units), avg(units) filter (where units < 4), min(id), max(status),
           every(units > 0), listagg(note, ',') within group (order by id), coalesce(sum(units), 0)
         from Sale"
    );
    type All = (
        Option<i64>,
        Option<f64>,
        Option<SaleId>,
        Option<Status>,
        Option<bool>,
        Option<String>,
        i64,
    );
    let expected = "(Some(7), Some(1.5), Some(SaleId(1)), Some(Paid), Some(true), Some(gift), 7)";
    gives::<All>(s, all, expected).await;
    let total: Option<Decimal> = hql!("select sum(total) from Sale").one(s).await?;
    assert_eq!(total, Some(Decimal::new(355, 1)));

    let windows = hql!(
        "select row_number() over (order by id), lag(units) over (order by id),
           lead(units, 1, 0) over (partition by buyer order by id),
           sum(units) over (order by id rows between 1 preceding and current row)
         from Sale order by id"
    );
    let expected = "(1, None, 2, Some(1)) (2, Some(1), 0, Some(3)) (3, Some(2), 0, Some(6))";
    gives::<(i64, Option<i32>, i32, Option<i64>)>(s, windows, expected).await;
    Ok(())
}

async fn functions_pass_nulls_on(scratch: &Scratch) -> Result {
    let s = &mut shop(scratch).await?;
    let texts = hql!(
        "select upper(buyer.name), length(note), buyer.name || units, coalesce(note, 'none'),
           nullif(units, 1), trim(leading 'a' from buyer.name), cast(units as string), greatest(units, 2L)
         from Sale where buyer.name like 'a%' order by id"
    );
    type Texts = (String, Option<i32>, String, String, Option<i32>, String, String, i64);
    let expected =
        "(ANN, Some(4), ann1, gift, None, nn, 1, 2) (ANN, None, ann2, none, Some(2), nn, 2, 2)";
    gives::<Texts>(s, texts, expected).await;
    let json = hql!(
        "select json_value(json_object('n': units), '$.n' returning long) from Sale where id = 2"
    );
    gives::<Option<i64>>(s, json, "Some(2)").await;

    // What only the database knows has the type that the caller asks for.
    gives::<String>(s, hql!("select function('lower', 'AB')"), "ab").await;
    gives::<Option<i64>>(s, hql!("select function('abs' as long, -2)"), "Some(2)").await;
    assert_fails(
        hql!("select length(unheard_of(1))").all(s).await,
        ErrorKind::Query,
        &["unheard_of"],
    );
    Ok(())
}

async fn times_keep_the_type_of_their_attribute(scratch: &Scratch) -> Result {
    let s = &mut shop(scratch).await?;
    let times = hql!(
        "select placed + 1 month, trunc(placed, month), year(placed), (date 2030-02-02 - placed) by day,
           format(placed as 'yyyy-MM')
         from Sale where placed < '2030-02-01' and placed <> current_date"
    );
    gives::<(Date, Date, i32, i64, String)>(s, times, "(2030-02-28, 2030-01-01, 2030, 2, 2030-01)")
        .await;

    // A time that no attribute gives a type is read as any that fits.
    let noon = hql!("select placed + 12 hour from Sale where id = 1");
    gives::<DateTime>(s, noon, "2030-01-31T12:00:00").await;
    gives::<Date>(s, hql!("select date 2030-01-31"), "2030-01-31").await;
    gives::<chrono::NaiveDate>(s, hql!("select date 2030-01-31"), "2030-01-31").await;
    Ok(())
}

async fn what_only_postgres_can_do_has_types_too(scratch: &Scratch) -> Result {
    let s = &mut shop(scratch).await?;
    let arrays = hql!(
        "select [units, 9], array_length([units]), array_get([units], 1), [units] contains 4
         from Sale where id = 3"
    );
    gives::<(Array<i32>, i32, Option<i32>, bool)>(s, arrays, "(Array([4, 9]), 1, Some(4), true)")
        .await;
    let numbers = Array(vec![5_i64, 6]);
    let unnested = hql!("select n, index(n) from unnest(:numbers) n order by 2");
    gives::<(i64, i64)>(s, unnested, "(5, 1) (6, 2)").await;
    let subtotals = hql!("select status, count(*) from Sale group by rollup(status) order by 2");
    gives::<(Option<Status>, i64)>(s, subtotals, "(Some(Paid), 1) (Some(Open), 2) (None, 3)").await;
    let framed =
        hql!("select count(*) over (order by id rows ?1 preceding) from Sale order by id", 1);
    gives::<i64>(s, framed, "1 2 2").await;
    let usual = hql!("select mode() within group (order by status) from Sale");
    gives::<Option<Status>>(s, usual, "Some(Open)").await;
    Ok(())
}
