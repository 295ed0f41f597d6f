//! `dormouse console`, with a script in place of a terminal.

use std::io::{Seek, Write};

use dormouse::Result;
use dormouse_testkit::{Scratch, on_each_database};

use crate::support::{Ran, Shop, run};

on_each_database!([Sqlite, Postgres, MariaDb] => only_what_is_committed_is_kept);
on_each_database!([Sqlite] => script_stops_at_its_first_fault, each_command_has_its_effect, long_statements_are_read_or_refused);

async fn only_what_is_committed_is_kept(scratch: &Scratch) -> Result<()> {
    let shop = Shop::new(scratch).await?;
    let script = r#"\format json
        \set name "a;b"
        /* One; then another. */
        update Seller
            set name = :name where id = :id; COMMIT;
        update Seller set name = ';';
        \rollback
        \unset name
        \params
        \entities Seller
        delete from Book;
        select name from Seller order by id"#;
    let as_on_windows = format!("\u{feff}{}", script.replace('\n', "\r\n"));

    let ran = run(shop.command("console", &["--param", "id=1"]), as_on_windows.as_bytes());
    assert_eq!(
        ran.out.lines().collect::<Vec<_>>(),
        [
            r#"{"affected":1}"#,
            r#"{"affected":2}"#,
            ":id = 1",
            "id",
            "name",
            "home: (street, city)",
            "items: many Item",
            r#"{"affected":1}"#,
            r#"{"columns":["name"],"rows":[["a;b"],["山田"]]}"#,
        ],
        "{ran:#?}"
    );
    assert!(ran.status == Some(0) && ran.err.contains("rolled back"), "{ran:#?}");
    shop.query(&["--format=csv", "select b.seller.name as n from Book b"])
        .succeeds_with(&["n", r#""a;b""#]);
    Ok(())
}

async fn script_stops_at_its_first_fault(scratch: &Scratch) -> Result<()> {
    let shop = Shop::new(scratch).await?;
    for (script, words) in [
        (&b"delete from Book;\n\nfrom\nItme;\ncommit;"[..], "line 3 of the script"),
        (b"\\set a\n", "the form is `\\set NAME JSON`"),
        (b"\\set a b\n", "cannot be read as JSON"),
        (b"\\comit\n", "there is no command"),
        (b"from Item where title = 'a;", "never closed"),
        (b"\xff\xfef\0r\0", "not in UTF-8"),
    ] {
        run(shop.command("console", &[]), script).fails_with(1, words);
    }
    shop.query(&["--format=csv", "select count(*) as n from Book"]).succeeds_with(&["n", "1"]);
    Ok(())
}

async fn each_command_has_its_effect(scratch: &Scratch) -> Result<()> {
    let shop = Shop::new(scratch).await?;
    let console = |script: &str| run(shop.command("console", &[]), script.as_bytes());
    console("\\entities\n\\quit\nfrom Nothing;").succeeds_with(&["Book", "Item", "Seller"]);
    console("delete from Book;\n\\commit\n").succeeds_with(&["1 affected"]);
    shop.query(&["--format=csv", "select count(*) as n from Book"]).succeeds_with(&["n", "0"]);

    assert!(console("\\help").out.contains("\\timing on|off"));
    let [sql, plan] = ["explain", "plan"].map(|it| console(&format!("\\{it} from Seller")).out);
    assert!(
        sql.contains("SELECT") && !sql.contains("SCAN") && plan.contains("SCAN"),
        "{sql}{plan}"
    );
    let timed = console("select 1;\n\\timing on\nselect 2;\n\\timing off\nselect 3;");
    assert!(timed.err.starts_with("Time: ") && timed.err.lines().count() == 1, "{timed:#?}");
    Ok(())
}

async fn long_statements_are_read_or_refused(scratch: &Scratch) -> Result<()> {
    let shop = Shop::new(scratch).await?;
    let console = |script: String| {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(script.as_bytes()).and_then(|()| file.rewind()).unwrap();
        Ran::from(shop.command("console", &["--format=csv"]).stdin(file).output().unwrap())
    };
    let terms = "or id = 2 /* ; */\n".repeat(10_000);
    let spread = "or name = 'a;\n' /* ;\n; */ or name = \"\n\\\";\n\"";
    console(format!("select id from Seller where id = 0\n{terms}{spread};\nselect 3 as n;"))
        .succeeds_with(&["id", "2", "", "n", "3"]);
    for (first, next) in [("'O'Brien'", "'x'"), ("\"", "\\\""), ("/*", "1")] {
        let rest = format!("insert Seller (id, name) values (1, {next});\n").repeat(100_000);
        let ran = console(format!("\nselect {first};\n{rest}"));
        ran.fails_with(1, "longer than 1 MiB");
        ran.fails_with(1, "line 2 of the script");
    }
    Ok(())
}
