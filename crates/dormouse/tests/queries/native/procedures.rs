//! Calls of stored procedures and functions.

use dormouse::query::Outcome;
use dormouse::{procedure, stored_function};

use super::*;

on_each_database!([Postgres, MariaDb, MySql] =>
    parameters_go_in_and_out_by_name_or_position,
    a_function_gives_its_value,
    results_are_read_in_order_as_native_rows,
    a_call_in_braces_runs_as_native_sql,
    a_wrong_call_is_rejected,
    a_call_flushes_only_what_it_declares,
    a_call_whose_rows_cannot_be_read_is_not_kept,
);
on_each_database!([Postgres] => a_function_gives_a_set_or_a_cursor, an_output_is_not_taken_for_rows);
on_each_database!([Postgres] => a_cursor_that_is_only_an_input_gives_its_rows);
on_each_database!([MariaDb, MySql] => a_procedure_that_writes_a_row_is_checked_by_its_count);
on_each_database!([Sqlite] => a_call_is_refused_by_name);

const POSTGRES: [&str; 5] = [
    "create procedure mark_up(which bigint, inout amount bigint, out label text) language plpgsql as $$ begin
       update item set price = price + amount where id = which returning price, title into amount, label;
     end $$",
    "create function doubled(n bigint) returns bigint language sql as 'select n * 2'",
    "create procedure survey(inout items refcursor, least_price bigint, inout names refcursor, out total bigint)
     language plpgsql as $$ begin
       items := 'dear'; open items for select * from item where price >= least_price order by title;
       open names for select name as who from users where name = 'nobody';
       update bid set amount = amount + 1; total := 5;
     end $$",
    "create function cheap(most bigint) returns refcursor language plpgsql as $$ declare c refcursor; begin
       open c for select * from item where price <= most; return c;
     end $$",
    "create procedure wipe() language sql as 'delete from bid'",
];

const MYSQL: [&str; 5] = [
    "create procedure mark_up(which bigint, inout amount bigint, out label text) begin
       update item set price = price + amount where id = which;
       select price, title into amount, label from item where id = which;
     end",
    "create function doubled(n bigint) returns bigint deterministic return n * 2",
    "create procedure survey(least_price bigint, out total bigint) begin
       select * from item where price >= least_price order by title;
       select name as who from users where name = 'nobody';
       set total = 5; update bid set amount = amount + 1;
     end",
    "create procedure cheap(most bigint) begin select * from item where price <= most; select 1; end",
    "create procedure wipe() delete from bid",
];

async fn with_routines(scratch: &Scratch) -> Result<Session> {
    let s = auction(scratch).await?;
    let routines = if scratch.target() == Target::Postgres { POSTGRES } else { MYSQL };
    let only_routines = routines.iter().fold(builder(scratch), |it, text| it.auxiliary(text, ""));
    only_routines.connect().await?.schema().create().await?;
    Ok(s)
}

async fn parameters_go_in_and_out_by_name_or_position(scratch: &Scratch) -> Result {
    let s = &mut with_routines(scratch).await?;
    let lamp = item(s, "Lamp").await;
    s[lamp].price = 20;
    let named = procedure("mark_up").output("label").in_out("amount", 5).input("which", lamp);
    let outputs = named.call(s).await?;
    assert_eq!(
        (outputs.get::<i64>("amount")?, outputs.get::<String>("label")?),
        (25, "Lamp".into())
    );
    assert_fails(outputs.get::<i64>("which"), ErrorKind::Misuse, &["no output `:which`"]);
    assert_fails(outputs.get::<i64>("label"), ErrorKind::Data, &["`:label`", "text"]);

    let outputs = procedure("mark_up").output(3).input(1, lamp).in_out(2, 1).call(s).await?;
    assert_eq!((outputs.get::<i64>(2)?, outputs.get::<String>(3)?), (26, "Lamp".into()));
    s.rollback().await?;
    assert_eq!(titles(s, |i| i.price().eq(10)).await, "Lamp");
    Ok(())
}

async fn a_function_gives_its_value(scratch: &Scratch) -> Result {
    let s = &mut with_routines(scratch).await?;
    assert_eq!(stored_function("doubled").input(1, 4).one::<i64>(s).await?, 8);
    assert_eq!(stored_function("doubled").input(1, 4).optional::<i64>(s).await?, Some(8));
    assert_eq!(
        stored_function("doubled").input("n", None::<i64>).one::<Option<i64>>(s).await?,
        None
    );
    assert_eq!(stored_function("doubled").input(1, 4).call(s).await?.count(), 1);
    Ok(())
}

async fn results_are_read_in_order_as_native_rows(scratch: &Scratch) -> Result {
    let s = &mut with_routines(scratch).await?;
    let named = procedure("survey")
        .cursor("items")
        .cursor("names")
        .input("least_price", 30)
        .output("total");
    let mut outputs = named.call(s).await?;
    assert_eq!(outputs.get::<i64>("total")?, 5);
    let items: Vec<Ref<Item>> = outputs.next_rows()?.all(s).await?;
    assert_eq!(items, [item(s, "Clock").await, item(s, "Rug").await]);
    let Some(Outcome::Rows(names)) = outputs.next() else { panic!("the second result has rows") };
    assert_eq!(names.columns(), ["who"]);
    assert_eq!(names.all::<String>(s).await?, [""; 0]);
    if scratch.target() != Target::Postgres {
        assert!(matches!(outputs.next(), Some(Outcome::Count(5))));
    }
    assert_fails(outputs.next_rows(), ErrorKind::Query, &["no further result"]);

    let mut outputs =
        procedure("survey").cursor(1).input(2, 26).cursor(3).output(4).call(s).await?;
    let prices = outputs.next_rows()?.mapping(ResultMapping::new().scalar("price"));
    assert_eq!((prices.all::<i64>(s).await?, outputs.get::<i64>(4)?), (vec![30, 30], 5));
    Ok(())
}

async fn a_call_in_braces_runs_as_native_sql(scratch: &Scratch) -> Result {
    let s = &mut with_routines(scratch).await?;
    let cheap: Ref<Item> = sql("{call cheap(:most)}").bind("most", 10).one(s).await?;
    assert_eq!(s[cheap].title, "Lamp");
    assert_eq!(sql("{? = call doubled(:n)}").bind("n", 2).one::<i64>(s).await?, 4);
    let paged = sql("{call cheap(9)}").limit(1).all::<Ref<Item>>(s).await;
    assert_fails(paged, ErrorKind::Query, &["cannot be paged"]);
    sql("{call wipe}").execute(s).await?;
    assert_eq!(Bid::query().count(s).await?, 0);
    Ok(())
}

async fn a_wrong_call_is_rejected(scratch: &Scratch) -> Result {
    let s = &mut with_routines(scratch).await?;
    for (call, words) in [
        (procedure("mark_up").input(1, 1).output("label"), "all by name"),
        (procedure("mark_up").input(1, 1).output(3), "none is at 2"),
        (stored_function("doubled").output(1), "only inputs"),
        (procedure("mark_up").input(1, 1).input(2, 1).output(3), "output"),
        (procedure("mark_up").output(1).in_out(2, 1).output(3), "output"),
    ] {
        assert_fails(call.call(s).await, ErrorKind::Query, &[words]);
        s.rollback().await?;
    }
    let error = procedure("mark_down").input("which", 1).call(s).await.unwrap_err();
    assert!(error.to_string().contains("mark_down"), "{error}");
    Ok(())
}

async fn a_call_is_refused_by_name(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let words = &["SQLite has no stored procedures"];
    assert_fails(procedure("wipe").call(s).await, ErrorKind::Query, words);
    assert_fails(stored_function("doubled").one::<i64>(s).await, ErrorKind::Query, words);
    assert_fails(sql("{call wipe()}").execute(s).await, ErrorKind::Query, words);
    Ok(())
}

async fn a_call_flushes_only_what_it_declares(scratch: &Scratch) -> Result {
    let s = &mut with_routines(scratch).await?;
    let lamp = item(s, "Lamp").await;
    s[lamp].price = 20;
    let call = || procedure("mark_up").input(1, lamp).in_out(2, 0).output(3);
    assert_eq!(call().synchronize(["bid"]).call(s).await?.get::<i64>(2)?, 10);
    assert_eq!(call().synchronize_entity::<Item>().call(s).await?.get::<i64>(2)?, 20);
    Ok(())
}

async fn a_call_whose_rows_cannot_be_read_is_not_kept(scratch: &Scratch) -> Result {
    let s = &mut with_routines(scratch).await?;
    assert_fails(procedure("wipe").all::<i64>(s).await, ErrorKind::Query, &["no further result"]);
    assert_fails(s.commit().await, ErrorKind::RolledBack, &[]);
    assert_eq!(Bid::query().count(s).await?, 5);
    Ok(())
}

async fn a_function_gives_a_set_or_a_cursor(scratch: &Scratch) -> Result {
    let s = &mut with_routines(scratch).await?;
    let cheap: Vec<Ref<Item>> = stored_function("cheap").input("most", 10).all(s).await?;
    assert_eq!(cheap, [item(s, "Lamp").await]);
    let words = stored_function("string_to_table").input(1, "a b").input(2, " ");
    assert_eq!(words.all::<String>(s).await?, ["a", "b"]);
    Ok(())
}

async fn a_cursor_that_is_only_an_input_gives_its_rows(scratch: &Scratch) -> Result {
    let s = &mut builder(scratch).connect().await?.session();
    for routine in [
        "plain(c refcursor) language plpgsql as $$ begin open c for select 7; end $$",
        "mixed(a refcursor, n bigint, inout b refcursor, unused refcursor, c refcursor, out m bigint)
         language plpgsql as $$ begin
           open c for select n + 2; open a for select n; open b for select n + 1; m := -n;
         end $$",
    ] {
        sql(format!("create procedure {routine}")).execute(s).await?;
    }
    assert_eq!(procedure("plain").cursor(1).one::<i32>(s).await?, 7);
    assert_eq!(procedure("plain").cursor("c").one::<i32>(s).await?, 7);
    let call = procedure("mixed").cursor(1).input(2, 4).cursor(3).cursor(4).cursor(5).output(6);
    let mut outputs = call.call(s).await?;
    assert_eq!(outputs.get::<i64>(6)?, -4);
    for expected in [5, 4, 6] {
        assert_eq!(outputs.next_rows()?.all::<i64>(s).await?, [expected]);
    }
    assert!(outputs.next().is_none());
    Ok(())
}

async fn an_output_is_not_taken_for_rows(scratch: &Scratch) -> Result {
    let s = &mut with_routines(scratch).await?;
    let call = procedure("survey").cursor(1).input(2, 26).cursor(3).input(4, 0);
    assert_fails(call.all::<i64>(s).await, ErrorKind::Query, &["an output", "`in_out`"]);
    Ok(())
}

async fn a_procedure_that_writes_a_row_is_checked_by_its_count(scratch: &Scratch) -> Result {
    #[derive(Entity)]
    #[orm(sql_delete = "{call burn(?)}")]
    struct Note {
        #[orm(id)]
        id: i64,
    }

    let burn = "create procedure burn(which bigint) delete from note where id = which and id < 2";
    let db = builder(scratch).entity::<Note>().auxiliary(burn, "").connect().await?;
    db.schema().create().await?;
    execute(&db, "insert into note values (1), (2)").await;
    for (id, fault) in [(1, None), (2, Some(ErrorKind::StaleVersion))] {
        let mut s = db.session();
        let note = s.get::<Note>(id).await?;
        s.remove(note)?;
        assert_eq!(s.commit().await.err().map(|error| error.kind()), fault);
    }
    assert_eq!(stored::<i64>(&db, "select id from note").await, [2]);
    Ok(())
}
