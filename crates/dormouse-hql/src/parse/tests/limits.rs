//! Texts that are huge, deep or garbled.

use std::thread;

use crate::{Expr, Statement, parse};

/// Each way to nest: the start of a text, what comes before and after each level, and the core.
const NESTINGS: [[&str; 4]; 27] = [
    ["where ", "(", "a = 1", ")"],
    ["where ", "not ", "a = 1", ""],
    ["where ", "not (", "a = 1", ")"],
    ["where ", "(a or ", "b = 1", ")"],
    ["where a = ", "- ", "a", ""],
    ["where a = ", "+ ", "a", ""],
    ["where a = ", "", "a", " + a"],
    ["where a = ", "(", "a", " * a)"],
    ["where a = ", "", "a", " day"],
    ["where a = ", "", "a", "[0]"],
    ["where a = ", "a[", "a", "]"],
    ["where a = ", "[", "a", "]"],
    ["where a = ", "(a, ", "a", ")"],
    ["where a = ", "key(", "a", ")"],
    ["where a = ", "abs(", "a", ")"],
    ["where a = ", "f() over (order by a = ", "a", ")"],
    ["where ", "", "a is null", " is null"],
    ["where ", "a in (1, ", "a", ")"],
    ["where ", "case when a = ", "a", " then 1 end"],
    ["where ", "exists (from A where ", "a = 1", ")"],
    ["where ", "a = (from A order by ", "a", ")"],
    ["where ", "a in (from A join B on ", "a = 1", ")"],
    ["", "select a = (", "select 1", ")"],
    ["select ", "new A(", "a", ")"],
    ["", "from A join (", "from A", ")"],
    ["", "with a as (", "from A", ") from a"],
    ["", "(", "from A", ") limit 1"],
];

fn nested([start, before, core, after]: [&str; 4], depth: usize) -> String {
    [start, &before.repeat(depth), core, &after.repeat(depth)].concat()
}

/// Runs `test` on the stack that a thread has by default, whatever the environment asks for.
fn on_small_stack(test: fn()) {
    thread::Builder::new().stack_size(2 << 20).spawn(test).unwrap().join().unwrap();
}

#[track_caller]
fn assert_too_deep(text: &str) {
    let message = parse(text).err().map(|error| error.message);
    assert_eq!(message.as_deref(), Some("the query is nested more than 128 deep"), "{text:.80}");
}

#[test]
fn nesting_is_allowed_up_to_128_deep() {
    on_small_stack(|| {
        for nesting in NESTINGS {
            assert_eq!(parse(&nested(nesting, 128)).err(), None, "{nesting:?}");
            assert_too_deep(&nested(nesting, 129));
            assert_too_deep(&nested(nesting, 5000));
        }
    });
}

#[test]
fn depth_is_that_of_the_tree() {
    on_small_stack(|| {
        let call = nested(["", "abs(", "a", ")"], 100);
        assert!(parse(&nested(["select ", "", &call, " + a"], 28)).is_ok());
        assert_too_deep(&nested(["select ", "", &call, " + a"], 29));
        assert_too_deep(&nested(["select ", "(a or a and not a || a + a * -", "a", ")"], 128));
        assert_too_deep(&nested(["", "from A union (", "from A", ")"], 65));

        let cases = nested(["", "case when a = ", "a", " then 1 end"], 128);
        assert_too_deep(&nested(["select ", "a in (1, ", &cases, ")"], 128));
        assert_too_deep(&nested(["select ", "a in (1, a = case when ", "a", " then 1 end)"], 128));
    });
}

#[test]
fn siblings_add_no_depth() {
    let text = format!("where {}", vec!["(a + 1 = 2 and not b)"; 10_000].join(" or "));
    let Ok(Statement::Select(select)) = parse(&text) else { panic!("no query") };
    assert!(matches!(&select.filter[..], [Expr::Or(terms)] if terms.len() == 10_000));

    for (start, sibling, separator) in [
        ("select ", "-a", " || "),
        ("select ", "(select a + 1)", ", "),
        ("from ", "(from A union from B)", ", "),
        ("", "(from A limit 1) limit 1 intersect from B", " union "),
        ("insert A (a) values ", "(1 + 1)", ", "),
    ] {
        let text = start.to_owned() + &vec![sibling; 1000].join(separator);
        assert_eq!(parse(&text).err(), None, "{sibling}");
    }
}

#[test]
fn text_is_allowed_up_to_one_mebibyte() {
    let text = "from A".to_owned() + &" ".repeat((1 << 20) - 6);
    assert!(parse(&text).is_ok());
    let error = parse(&(text + " ")).unwrap_err();
    assert_eq!(error.message, "the query has 1048577 bytes, and the limit is 1 MiB");
}

#[test]
fn message_repeats_only_the_start_of_a_long_token() {
    let error = parse(&format!("from A a {}", "x".repeat(1000))).unwrap_err();
    assert!(error.message.ends_with(&format!("found \"{}...\"", "x".repeat(40))));
}

#[test]
fn error_in_a_text_with_any_part_cut_out_points_into_it() {
    let text = r#"with é as(from A)select j'\u00e9\1',X'0f',1.5e+3F,{ts 2030-1-2 3:4:5.6+7},`名`[?1],
        trim(both "\"" from a::b)/**/from é join key(m)on a not in(select-.5)limit 1"#;
    assert_eq!(parse(text).err(), None);
    let cuts: Vec<_> = text.char_indices().map(|(at, _)| at).chain([text.len()]).collect();
    for (skipped, &start) in cuts.iter().enumerate() {
        for &end in &cuts[skipped + 1..] {
            let garbled = [&text[..start], &text[end..]].concat();
            if let Err(error) = parse(&garbled) {
                assert!(error.render(&garbled).ends_with('^'), "{garbled}");
            }
        }
    }
}
