//! The command with no mapping, which inspects the database.

use dormouse_testkit::{Scratch, on_each_database};

use crate::support::*;

on_each_database!(the_tables_are_the_entities);
on_each_database!([Sqlite] =>
    values_of_several_types_are_no_id_and_are_not_written_back,
    a_column_has_a_type_that_its_values_fit,
    a_row_that_cannot_be_read_leaves_no_half_line_of_json,
);
on_each_database!([Postgres] => heirs_and_money_give_the_right_rows);
on_each_database!([MariaDb, MySql] => a_small_number_in_a_key_is_no_boolean);

fn query(scratch: &Scratch, format: &str, statement: &str) -> Ran {
    run(dormouse(&["query", "--url", scratch.url(), "--format", format, statement]), b"")
}

/// Checks the rows of a query, without its headings.
#[track_caller]
fn gives(scratch: &Scratch, statement: &str, rows: &[&str]) {
    let ran = query(scratch, "csv", statement);
    assert_eq!(ran.status, Some(0), "{ran:#?}");
    assert_eq!(ran.out.lines().skip(1).collect::<Vec<_>>(), rows, "{statement}");
}

/// Checks that whole entities are read, each as itself.
#[track_caller]
fn loads(scratch: &Scratch, entity: &str, pieces: &[&str]) {
    let ran = query(scratch, "json", &format!("from {entity}"));
    assert!(pieces.iter().all(|piece| ran.out.contains(piece)), "{ran:#?}");
}

async fn the_tables_are_the_entities(scratch: &Scratch) -> dormouse::Result<()> {
    let shop = Shop::new(scratch).await?;
    let unmapped = |arguments: &[&str], input: &[u8]| {
        let mut command = dormouse(arguments);
        command.env("DATABASE_URL", &shop.url);
        run(command, input)
    };
    let rename = "update Seller s set s.name = 'Bo' where size(s.items) = 2";
    let sellers = "select i.seller.name as name from Item i where i.title = 'Lamp'";
    unmapped(&["query", "--format", "csv", rename, sellers], b"")
        .succeeds_with(&["affected", "1", "", "name", "Bo"]);
    unmapped(&["console", "--format", "csv"], format!("{sellers};").as_bytes())
        .succeeds_with(&["name", "Bo"]);
    assert!(unmapped(&["explain", sellers], b"").out.contains("JOIN"));
    unmapped(&["query", "from Sellers"], b"").fails_with(1, "Seller");
    Ok(())
}

async fn values_of_several_types_are_no_id_and_are_not_written_back(
    scratch: &Scratch,
) -> dormouse::Result<()> {
    let script = "create table loose (k primary key, n text);\n\
        insert into loose values (1, 'number'), ('1', 'text');\n\
        create table nameless (k text primary key, n text);\n\
        insert into nameless values (null, 'none'), ('a', 'some');\n\
        create table mixed (id integer primary key, x, unused, n int);\n\
        insert into mixed values (1, x'00ff', null, 1), (2, 5, null, '')";
    execute(scratch.url(), script).await?;
    loads(scratch, "Loose", &[r#""n":"number""#, r#""n":"text""#]);
    loads(scratch, "Nameless", &[r#""n":"none""#, r#""n":"some""#]);
    loads(scratch, "Mixed", &[r#""x":"00FF""#, r#""n":"""#]);
    query(scratch, "csv", "update Mixed m set m.x = m.x").fails_with(1, "cannot be set");
    gives(scratch, "update Mixed m set m.unused = 'a'", &["2"]);
    Ok(())
}

async fn a_column_has_a_type_that_its_values_fit(scratch: &Scratch) -> dormouse::Result<()> {
    let script = "create table visit (d datetime primary key, epoch timestamp, padded datetime, \
            day date, usual datetime, flag boolean);\n\
        insert into visit values ('2020-01-01T10:00:00', 1700000000000, \
            '2020-01-01 10:00:00.000', '2020-01-01 00:00:00', '2020-01-01 10:00:00', 5)";
    execute(scratch.url(), script).await?;
    loads(scratch, "Visit", &[r#""epoch":1700000000000"#, r#""flag":5"#]);
    let moment = "{ts '2020-01-01 10:00:00'}";
    let found = format!(
        "v.d = '2020-01-01T10:00:00' and v.padded = {moment} and v.usual = {moment} \
         and v.day = {{d '2020-01-01'}}"
    );
    gives(scratch, &format!("select count(*) from Visit v where {found}"), &["1"]);
    Ok(())
}

async fn a_row_that_cannot_be_read_leaves_no_half_line_of_json(
    scratch: &Scratch,
) -> dormouse::Result<()> {
    let script = "create table tally (id integer primary key, n int);\n\
        with recursive up(n) as (select 1 union all select n + 1 from up where n < 1000) \
        insert into tally select n, n from up;\n\
        insert into tally values (1001, 'many')";
    execute(scratch.url(), script).await?;
    let first = query(scratch, "json", "from Tally t where t.id > 1000");
    assert_eq!((first.status, &*first.out), (Some(1), ""));
    let later = query(scratch, "json", "from Tally t where t.id > 999 order by t.id");
    assert_eq!(later.status, Some(1));
    assert!(later.out.is_empty() || later.out.ends_with("}]\n"), "{later:#?}");
    Ok(())
}

async fn heirs_and_money_give_the_right_rows(scratch: &Scratch) -> dormouse::Result<()> {
    let script = "create table town (id int primary key, n text);\n\
        create table capital (primary key (id)) inherits (town);\n\
        insert into town values (1, 'parent');\n\
        insert into capital values (1, 'heir');\n\
        create table fee (id int primary key, due money);\n\
        insert into fee values (1, 9), (2, 10)";
    execute(scratch.url(), script).await?;
    loads(scratch, "Town", &[r#""n":"parent""#, r#""n":"heir""#]);
    query(scratch, "csv", "delete from Town").fails_with(1, "Town");
    gives(scratch, "update Fee f set f.due = f.due + 0.5 where f.due > 9", &["1"]);
    gives(scratch, "select f.id from Fee f where f.due in (9, 10.5) order by f.due", &["1", "2"]);
    Ok(())
}

async fn a_small_number_in_a_key_is_no_boolean(scratch: &Scratch) -> dormouse::Result<()> {
    let script = "create table grade (id tinyint(1) primary key, passes tinyint(1));\n\
        create table mark (id int primary key, grade_id tinyint(1), \
            foreign key (grade_id) references grade (id));\n\
        insert into grade values (1, 0), (3, 1);\n\
        insert into mark values (1, 3)";
    execute(scratch.url(), script).await?;
    loads(scratch, "Grade", &[r#""id":3"#]);
    gives(scratch, "select m.grade.passes from Mark m", &["true"]);
    Ok(())
}
