//! `dormouse console`, with a script in place of a terminal.

use dormouse::Result;
use dormouse_testkit::{Scratch, on_each_database};

use crate::support::{Shop, run};

on_each_database!([Sqlite, Postgres, MariaDb] => only_what_is_committed_is_kept);
on_each_database!([Sqlite] => script_stops_at_its_first_fault);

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
