//! Statements that call procedures and functions.

use dormouse::prelude::*;

use crate::support::*;

#[derive(Debug, Default, Entity)]
#[orm(sql_insert(sql = "{call open_till(?, ?)}", check = none, stale_code = "45001"))]
#[orm(sql_update(sql = "{call set_till(?, ?, ?)}", check = param))]
#[orm(sql_delete = "{? = call close_till(?)}")]
struct Till {
    #[orm(id)]
    id: i64,
    cash: i64,
}

#[derive(Debug, Entity)]
#[orm(sql_load = "{call find_safe(?)}")]
struct Safe {
    #[orm(id)]
    id: i64,
    cash: i64,
}

const POSTGRES: [&str; 3] = [
    "create procedure open_till(c bigint, i bigint) language plpgsql as $$ begin
       if c = -1 then raise sqlstate '45001'; end if;
       if c = -2 then raise sqlstate '45002'; end if;
       insert into till (id, cash) values (i, c + 100); end $$",
    "create procedure set_till(inout n integer, c bigint, i bigint) language plpgsql as $$ begin
       update till set cash = c + 200 where id = i; get diagnostics n = row_count; end $$",
    "create function close_till(i bigint) returns integer language plpgsql as $$
       declare n integer; begin
       delete from till where id = i; get diagnostics n = row_count; return n; end $$",
];

const MYSQL: [&str; 3] = [
    "create procedure open_till(c bigint, i bigint) begin
       if c = -1 then signal sqlstate '45001'; end if;
       if c = -2 then signal sqlstate '45002'; end if;
       insert into till (id, cash) values (i, c + 100); end",
    "create procedure set_till(out n integer, c bigint, i bigint) begin
       update till set cash = c + 200 where id = i; set n = row_count(); end",
    "create function close_till(i bigint) returns integer deterministic begin
       delete from till where id = i; return row_count(); end",
];

on_each_database!([Postgres, MariaDb, MySql] =>
    procedures_write_the_rows,
    a_count_of_zero_from_a_call_is_stale,
    a_procedures_error_reaches_the_caller,
    a_procedure_loads_an_entity,
);
on_each_database!([Sqlite] => a_call_is_refused_without_procedures);

async fn tills(scratch: &Scratch) -> Result<Database> {
    let routines = if scratch.target() == Target::Postgres { POSTGRES } else { MYSQL };
    let with_routines = routines.iter().fold(builder(scratch), |it, text| it.auxiliary(text, ""));
    let db = with_routines.entity::<Till>().connect().await?;
    db.schema().create().await?;
    Ok(db)
}

async fn procedures_write_the_rows(scratch: &Scratch) -> Result {
    let db = tills(scratch).await?;
    let cash = || stored::<i64>(&db, "select cash from till order by id");
    let mut s = db.session();
    let (first, second) =
        (s.persist(Till { id: 1, cash: 1 })?, s.persist(Till { id: 2, cash: 2 })?);
    s.commit().await?;
    assert_eq!(cash().await, [101, 102]);
    s[first].cash = 5;
    s.remove(second)?;
    s.commit().await?;
    assert_eq!(cash().await, [205]);
    Ok(())
}

async fn a_count_of_zero_from_a_call_is_stale(scratch: &Scratch) -> Result {
    let db = tills(scratch).await?;
    execute(&db, "insert into till (id, cash) values (1, 0)").await;
    let (mut editor, mut remover) = (db.session(), db.session());
    let (edited, removed) = (editor.get::<Till>(1).await?, remover.get::<Till>(1).await?);
    execute(&db, "delete from till").await;
    editor[edited].cash = 5;
    assert_fails(editor.commit().await, ErrorKind::StaleVersion, &["Till"]);
    remover.remove(removed)?;
    assert_fails(remover.commit().await, ErrorKind::StaleVersion, &["Till"]);
    Ok(())
}

async fn a_procedures_error_reaches_the_caller(scratch: &Scratch) -> Result {
    let db = tills(scratch).await?;
    for (cash, kind) in [(-1, ErrorKind::StaleVersion), (-2, ErrorKind::Other)] {
        let mut s = db.session();
        s.persist(Till { id: 1, cash })?;
        assert_fails(s.commit().await, kind, &["Till"]);
    }
    Ok(())
}

async fn a_call_is_refused_without_procedures(scratch: &Scratch) {
    assert_fails(tills(scratch).await, ErrorKind::Mapping, &["Till", "sql_insert", "procedure"]);
    assert_fails(create::<Safe>(scratch).await, ErrorKind::Mapping, &["sql_load", "procedure"]);
}

async fn a_procedure_loads_an_entity(scratch: &Scratch) -> Result {
    let query = "select id, cash + 100 as cash from safe where id = i";
    let routine = if scratch.target() == Target::Postgres {
        format!("create function find_safe(i bigint) returns setof safe language sql as '{query}'")
    } else {
        format!("create procedure find_safe(i bigint) {query}")
    };
    let db = builder(scratch).auxiliary(&routine, "").entity::<Safe>().connect().await?;
    db.schema().create().await?;
    execute(&db, "insert into safe (id, cash) values (1, 5)").await;
    let mut s = db.session();
    let safe = s.get::<Safe>(1).await?;
    assert_eq!(s[safe].cash, 105);
    assert_eq!(s.find::<Safe>(2).await?, None);
    s[safe].cash = 7;
    s.flush().await?;
    s.clear();
    let safe = s.get::<Safe>(1).await?;
    assert_eq!(s[safe].cash, 107);
    s.commit().await
}
