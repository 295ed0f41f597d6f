//! Reading and writing the text of scripts.

use dormouse_schema::script::{EncodingError, Layout, decode, encode, split, split_lines};
use dormouse_sql::{Dialect, Product};

const PRODUCTS: [Product; 3] = [Product::Postgres, Product::MariaDb, Product::Sqlite];

fn texts(script: &str, product: Product) -> Vec<String> {
    split(script, Dialect::new(product)).unwrap().into_iter().map(|it| it.sql).collect()
}

/// Checks that each is read whole when a semicolon joins them, and again once it is written.
#[track_caller]
fn assert_whole(product: Product, statements: &[&str]) {
    assert_eq!(texts(&statements.join(";"), product), statements);
    let write = |sql: &&str| Dialect::new(product).write_statement(sql, &Layout::default());
    assert_eq!(texts(&statements.iter().map(write).collect::<String>(), product), statements);
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let text = "-- Zoë, 山田\nselect 'a\nb';\nselect 2";
    for line_end in ["\n", "\r\n", "\r"] {
        for mark in ["", "\u{feff}"] {
            let saved = format!("{mark}{}", text.replace('\n', line_end));
            let utf16 = |order: fn(u16) -> [u8; 2]| saved.encode_utf16().flat_map(order).collect();
            for bytes in [saved.clone().into(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
                let bytes: Vec<u8> = bytes;
                assert_eq!(decode(&bytes, None).unwrap(), text);
            }
        }
    }
    assert_eq!(decode(b"", None).unwrap(), "");
}

#[test]
fn a_legacy_encoding_must_be_named() {
    let latin = b"a\r\nZo\xeb b";
    assert_eq!(decode(latin, None), Err(EncodingError::Malformed { encoding: "UTF-8", line: 2 }));
    assert_eq!(decode(latin, Some("ISO8859_1")).unwrap(), "a\nZoë b");
    assert_eq!(decode("\u{feff}ë".as_bytes(), Some("Cp1252")).unwrap(), "ë");
    assert_eq!(decode(b"a", Some("klingon")), Err(EncodingError::Unknown("klingon".into())));
    for bytes in [&b"\xff\xfe\0\0a\0\0\0"[..], b"\0\0\0a", b"SQLite format 3\0 and more"] {
        assert_eq!(decode(bytes, None), Err(EncodingError::NotText));
    }
}

#[test]
fn text_is_encoded_with_no_loss_or_not_at_all() {
    assert_eq!(encode("ë", Some("latin1")).unwrap(), b"\xeb");
    assert_eq!(encode("ë", Some("UTF-16BE")).unwrap(), b"\xfe\xff\0\xeb");
    let error = encode("ë山", Some("latin1")).unwrap_err();
    assert_eq!(error.to_string(), "`山` cannot be written in windows-1252");
}

#[test]
fn statements_have_their_lines_and_lose_the_comments_around_them() {
    let script = "-- a; b\n\nbegin;;\n/* c;\n */ select ';', \"d;\" -- e;\n, 'f\r\ng'; -- h\r\
                  \u{feff}select 2 -- i\r+ 3\n-- j";
    for product in PRODUCTS {
        let found = split(script, Dialect::new(product)).unwrap();
        let found: Vec<_> =
            found.iter().map(|it| (it.line, &*it.sql, it.controls_transaction)).collect();
        let select = "select ';', \"d;\" -- e;\n, 'f\r\ng'";
        let last = "select 2 -- i\n+ 3";
        assert_eq!(found, [(3, "begin", true), (5, select, false), (8, last, false)]);
    }
}

#[test]
fn one_statement_per_line_is_a_mode() {
    let script = "// it's a comment\nselect 1\n\n-- so is this\nselect 'a\nb';\nselect 3 -- c\n";
    for product in PRODUCTS {
        let found = split_lines(script, Dialect::new(product)).unwrap();
        let found: Vec<_> = found.iter().map(|it| (it.line, &*it.sql)).collect();
        assert_eq!(found, [(2, "select 1"), (5, "select 'a\nb'"), (7, "select 3")]);
    }
}

#[test]
fn a_body_is_kept_whole_on_postgres() {
    assert_whole(
        Product::Postgres,
        &[
            "create function f() returns int as $a$ begin return $$;$$; end $a$ language plpgsql",
            "CREATE OR REPLACE FUNCTION g(begin int) RETURNS int BEGIN ATOMIC \
             SELECT CASE WHEN true THEN 1 END; SELECT 2 AS end; END",
            "create procedure p() begin atomic end",
            "create rule r as on insert to t do (notify a; notify b)",
            r"select E'\';', '\' /* /* ; */ ; */ as a",
            "end",
        ],
    );
    assert_eq!(texts("\\restrict k\nselect 1;\n\\unrestrict k\n", Product::Postgres), ["select 1"]);
}

#[test]
fn a_body_is_kept_whole_on_sqlite() {
    assert_whole(
        Product::Sqlite,
        &[
            "BEGIN",
            "create temp trigger t after insert on a when case 1 when 1 then 1 end begin \
             update a set [b;] = case when 1 then 2 end; select end from `c;`; end",
            "create table trigger_log (begin, end)",
            "END",
        ],
    );
}

#[test]
fn a_body_is_kept_whole_on_mysql() {
    assert_whole(
        Product::MariaDb,
        &[
            "begin",
            "create trigger a before insert on t for each row set new.begin = if(1, 2, 3)",
            "create definer = root@127.0.0.1 trigger if not exists b before update on t \
             for each row follows a if new.end then set @a = 1; else set @a = 2; end if",
            "create procedure p(in n decimal(5, 2)) comment 'x' reads sql data main: begin \
             declare continue handler for not found, sqlstate '23000' begin set @a = 1; end; \
             drop table if exists x; \
             case when case n when 1 then 1 end then select repeat('a', 2); else begin end; \
             end case; \
             again: repeat select case when 1 then if(1, 2, 3) end; until n > end end repeat; \
             while n do loop leave main; end loop; end while; end main",
            "create function f() returns text character set utf8mb4 return if(1, 'a', 'b')",
            "create function g() returns int deterministic begin return 1; end",
            "create event e on schedule every 1 day do begin do 1; end",
            "begin not atomic for i in 1..2 do select i; end for; end",
            "create table event (begin int, end int)",
            r"/*!40101 SET NAMES utf8 */",
            r"select '\';', 1--1",
        ],
    );
    let script = "DELIMITER $$\r\nselect 1; select '$$'$$ begin end$$\ndelimiter ;\n# ;\nselect 2;";
    assert_eq!(texts(script, Product::MySql), ["select 1; select '$$'", "begin end", "select 2"]);
}

#[test]
fn what_cannot_be_split_is_refused_with_its_line() {
    for (product, script, words) in [
        (Product::Sqlite, "select 1;\nselect 'a;\n", "string that starts at line 2"),
        (Product::Sqlite, "select 1;\n.mode csv\n", "line 2"),
        (Product::Postgres, "\n\\c shop\n", "line 2"),
        (Product::Postgres, "\nCOPY a (b) FROM stdin csv;\nO'Neil\n\\.\n", "no options"),
        (Product::Postgres, "\nCOPY a FROM stdin; select 1;\n\\.\n", "end of its line"),
        (Product::Postgres, "\nCOPY a (b) FROM stdin;\nO'Neil\n", "`COPY` that starts at line 2"),
        (Product::MySql, "\ndelimiter\nselect 1", "`DELIMITER` at line 2"),
    ] {
        let error = split(script, Dialect::new(product)).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn a_statement_is_written_on_one_line_with_its_strings_as_they_are() {
    let layout = Layout { delimiter: " go".into(), one_line: true };
    let sql = "create table a (\n  b text default 'c\n  d', -- e\n  f int\n); -- g";
    let written = Dialect::new(Product::Postgres).write_statement(sql, &layout);
    assert_eq!(written, "create table a (b text default 'c\n  d', f int) go\n");
}
