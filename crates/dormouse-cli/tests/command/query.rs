//! `dormouse query`.

use std::fs::File;

use dormouse::{Result, hql};
use dormouse_testkit::{Scratch, on_each_database};

use crate::support::{MAPPING, Ran, Shop, dormouse, run};

on_each_database!([Sqlite, Postgres, MariaDb] =>
    results_print_in_each_format,
    parameters_take_the_type_that_is_expected,
    statements_share_one_transaction,
    values_of_other_types_go_in_and_come_out,
);
on_each_database!([Postgres, MariaDb] => decimals_keep_every_digit);
on_each_database!([Sqlite] => long_results_are_whole_unless_the_reader_leaves, a_long_heading_and_a_lone_null_are_printed);

async fn results_print_in_each_format(scratch: &Scratch) -> Result<()> {
    let shop = Shop::new(scratch).await?;
    let sellers = "from Seller s order by s.id";
    let values = "select i.title as t, i.price, i.listed, i.id = 1 as b from Item i order by i.id";
    let items = "from Item i left join fetch i.tags where i.id = 1";
    let mixed = "select s.home, i from Seller s left join s.items i on i.id = 2 order by s.id";
    let none = "select s.name from Seller s where s.id = 9";

    shop.query(&[sellers, values, none]).succeeds_with(&[
        "class  | id | name | home.street | home.city",
        "-------+----+------+-------------+----------",
        "Seller |  1 | Ann  | NULL        | Leeds",
        "Seller |  2 | 山田 | NULL        | NULL",
        "(2 rows)",
        "",
        "t                      | i.price | i.listed            | b",
        "-----------------------+---------+---------------------+------",
        "Lamp                   |  -10.25 | 2024-03-01T09:30:00 | true",
        r#"="a",\n\u{1b}[2J\u{9b} | NULL    | NULL                | false"#,
        "(2 rows)",
        "",
        "s.name",
        "------",
        "(0 rows)",
    ]);
    shop.query(&["--format", "json", values, items, none]).succeeds_with(&[
        concat!(
            r#"{"columns":["t","i.price","i.listed","b"],"rows":["#,
            r#"["Lamp",-10.25,"2024-03-01T09:30:00",true],"#,
            r#"["=\"a\",\n\u001b[2J\u009b",null,null,false]]}"#
        ),
        concat!(
            r#"{"columns":["i"],"rows":[[{"class":"Item","id":1,"title":"Lamp","price":-10.25,"#,
            r#""listed":"2024-03-01T09:30:00","seller":1,"tags":["old","red"]}]]}"#
        ),
        r#"{"columns":["s.name"],"rows":[]}"#,
    ]);
    let signs = "select -1 as n, '-1' as t, '' as e, ' @a;b' as f";
    shop.query(&["--format", "csv", mixed, signs]).succeeds_with(&[
        "s.home.street,s.home.city,i.class,i.id,i.title,i.price,i.listed,i.seller,i.pages",
        r#",Leeds,Book,2,"'=""a"","#,
        "\u{1b}[2J\u{9b}\",,,1,90",
        ",,,,,,,,",
        "",
        "n,t,e,f",
        r#"-1,'-1,"","' @a;b""#,
    ]);
    shop.query(&["--format", "csv", "--raw", signs])
        .succeeds_with(&["n,t,e,f", r#"-1,-1,""," @a;b""#]);
    Ok(())
}

async fn parameters_take_the_type_that_is_expected(scratch: &Scratch) -> Result<()> {
    let shop = Shop::new(scratch).await?;
    let parameters =
        [r#"since="2024-03-01T00:00:00""#, "ids=[1, 2]", "1=-10.25", r#"2="1""#, "none=null"];
    let mut arguments = parameters.map(|it| ["--param", it]).concat();
    arguments.extend([
        "--format=json",
        "select id as a from Item where listed > :since and id in :ids",
        "select id as b from Item where price = ?1 and seller.id = ?2",
        "select id as c from Seller where id in :ids and name = coalesce(:none, 'Ann')",
    ]);
    shop.query(&arguments).succeeds_with(&[
        r#"{"columns":["a"],"rows":[[1]]}"#,
        r#"{"columns":["b"],"rows":[[1]]}"#,
        r#"{"columns":["c"],"rows":[[1]]}"#,
    ]);
    let unfit = shop.query(&[r#"--param=at="secret""#, "from Item where listed = :at"]);
    unfit.fails_with(1, "`:at`");
    assert!(!unfit.err.contains("secret"), "{unfit:?}");
    Ok(())
}

async fn values_of_other_types_go_in_and_come_out(scratch: &Scratch) -> Result<()> {
    const SAMPLE: &str = r#"<hibernate-mapping><class entity-name="Sample" table="sample">
        <id name="id" type="uuid"/><property name="due" type="LocalDate"/>
        <property name="done" type="boolean"/><property name="seen" type="boolean"/>
        <property name="weight" type="double"/><property name="sent" type="Instant"/>
        <property name="content" type="binary"/><property name="note" type="string"/>
      </class></hibernate-mapping>"#;
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("sample.hbm.xml"), SAMPLE).unwrap();
    let database = dormouse::Database::builder(scratch.url()).mapping_xml(SAMPLE).connect().await?;
    database.schema().create().await?;

    let mut command = dormouse(&["query", "--format=csv", "--mapping"]);
    command.arg(folder.path()).env("DATABASE_URL", scratch.url()).args([
        r#"--param=1="00000000-0000-0000-0000-00000000002a""#,
        r#"--param=2="2024-03-01""#,
        r#"--param=3="true""#,
        "--param=4=false",
        "--param=5=15e-1",
        r#"--param=6="2024-03-01T09:30:00+01:00""#,
        r#"--param=7={"a":1}"#,
        "insert Sample (id, due, done, seen, weight, sent, note, content)
         values (?1, ?2, ?3, ?4, ?5, ?6, ?7, X'00ff')",
        "select id, due, done, seen, weight, sent, content, note from Sample",
    ]);
    run(command, b"").succeeds_with(&[
        "affected",
        "1",
        "",
        "id,due,done,seen,weight,sent,content,note",
        r#"00000000-0000-0000-0000-00000000002a,2024-03-01,true,false,1.5,2024-03-01T08:30:00Z,0x00ff,"{""a"":1}""#,
    ]);
    Ok(())
}

async fn a_long_heading_and_a_lone_null_are_printed(scratch: &Scratch) -> Result<()> {
    let (shop, item) = (Shop::new(scratch).await?, format!("length('{}')", "x".repeat(70_000)));
    let ran = shop.query(&[&format!("select {item}")]);
    let value = ran.out.lines().nth(2).unwrap_or_default();
    assert_eq!((ran.status, value.len(), value.trim()), (Some(0), item.len(), "70000"));
    shop.query(&["--format=csv", "select home.city as c from Seller order by id"])
        .succeeds_with(&["c", "Leeds", r#""""#]);
    Ok(())
}

async fn decimals_keep_every_digit(scratch: &Scratch) -> Result<()> {
    let shop = Shop::new(scratch).await?;
    let sum = "select price + :more as sum from Item where id = 1";
    shop.query(&["--format=json", "--param=more=1234567890123456789020.26", sum])
        .succeeds_with(&[r#"{"columns":["sum"],"rows":[[1234567890123456789010.01]]}"#]);
    Ok(())
}

async fn statements_share_one_transaction(scratch: &Scratch) -> Result<()> {
    let shop = Shop::new(scratch).await?;
    let rename = "update Seller set name = 'Bo'";
    let renamed = "select count(*) as n from Seller where name = 'Bo'";
    let count = async || hql(renamed).one::<i64>(&mut shop.database.session()).await;

    shop.query(&["--format=json", "--rollback", rename, renamed])
        .succeeds_with(&[r#"{"affected":2}"#, r#"{"columns":["n"],"rows":[[2]]}"#]);
    assert_eq!(count().await?, 0);
    shop.query(&[rename, "delete from Seller"]).fails_with(1, "in statement 2 of 2");
    assert_eq!(count().await?, 0);

    let mut unread = shop.command("query", &[renamed, rename]);
    unread.stdout(std::io::pipe().unwrap().1);
    run(unread, b"").succeeds_with(&[]);
    assert_eq!(count().await?, 2);
    Ok(())
}

async fn long_results_are_whole_unless_the_reader_leaves(scratch: &Scratch) -> Result<()> {
    let shop = Shop::new(scratch).await?;
    let mut session = shop.database.session();
    for id in 3..=2500 {
        let mut record = shop.database.record(if id == 2500 { "Book" } else { "Item" })?;
        record.set("id", id)?;
        session.persist(record)?;
    }
    session.commit().await?;

    let items = "from Item i where i.id > 2 order by i.id";
    let mut lines = vec!["class,id,title,price,listed,seller,pages".to_owned()];
    lines.extend((3..2500).map(|id| format!("Item,{id},,,,,")).chain(["Book,2500,,,,,".into()]));
    shop.query(&["--format=csv", items])
        .succeeds_with(&Vec::from_iter(lines.iter().map(|it| &**it)));

    let mut unread = shop.command("query", &[items]);
    unread.stdout(std::io::pipe().unwrap().1);
    run(unread, b"").succeeds_with(&[]);

    if let Ok(full) = File::options().write(true).open("/dev/full") {
        let ran = Ran::from(shop.command("query", &[items]).stdout(full).output().unwrap());
        ran.fails_with(1, "cannot write the output");
    }
    Ok(())
}

#[test]
fn faults_give_a_message_and_a_status_but_no_password() {
    let mapped = |more: &[&'static str]| {
        [&["query", "--url", "sqlite::memory:", "--mapping", MAPPING], more].concat()
    };
    let url = "postgres://ann:secret@localhost/shop";
    for (arguments, status, words) in [
        (vec![], 2, "Usage"),
        (vec!["query", "from Item"], 2, "--url"),
        (vec![url], 2, "postgres://ann:***@localhost"),
        (vec!["query", "--url", "sqlite::memory:", "from Item"], 1, "Item"),
        (vec!["query", "--url=x://ann:secret@h", "--mapping", MAPPING, "from Item"], 2, "URL"),
        (mapped(&[]), 2, "STATEMENT"),
        (mapped(&["--raw", "from Item"]), 2, "`--format csv`"),
        (mapped(&["--param", "secret", "from Item"]), 2, "NAME=JSON"),
        (mapped(&["--param", "a=secret", "from Item"]), 2, "double quotes"),
        (mapped(&["--param", "a=1", "--param", "a=2", "from Item"]), 2, "twice"),
        (mapped(&["--param", "a=1", "from Item"]), 1, "no statement has the parameter `:a`"),
        (mapped(&["from Item where id = :a"]), 1, "`:a` is not bound"),
        (mapped(&["--mapping", "absent.hbm.xml", "from Item"]), 1, "absent.hbm.xml"),
        (mapped(&["select titel from Item"]), 1, "\n  select titel from Item\n         ^^^^^\n"),
        (mapped(&["from Item", "from"]), 1, "in statement 2 of 2"),
        (mapped(&[url]), 1, "error"),
    ] {
        let ran = run(dormouse(&arguments), b"");
        ran.fails_with(status, words);
        assert!(ran.out.is_empty() && !ran.err.contains("secret"), "{ran:#?}");
    }

    let mut help = dormouse(&["query", "--help"]);
    help.env("DATABASE_URL", url);
    let help = run(help, b"");
    assert!(help.status == Some(0) && help.out.contains("DATABASE_URL"), "{help:#?}");
    assert!(!help.out.contains("secret"), "{help:#?}");
}

#[test]
fn mistyped_path_leaves_no_database() {
    let folder = tempfile::tempdir().unwrap();
    let url = format!("sqlite:{}", folder.path().join("shpo.db").display());
    let ran = run(dormouse(&["query", "--url", &url, "--mapping", MAPPING, "from Item"]), b"");
    ran.fails_with(1, "shpo.db");
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}
