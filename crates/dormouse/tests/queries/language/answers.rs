//! Queries over the sample, with the answers that follow from its rows.
//!
//! A line of a file in `cases/` is `query => rows` or `query !! words`. Rows with `|` between them
//! may come in any order, and those with `>` in that one. Words, with `~` between them, are parts
//! of the error. A line that starts with `postgres:` is unsupported on the other databases, and one
//! that starts with `not mysql:` on MySQL and MariaDB.

use super::*;

on_each_database!(sources_and_paths_give_their_rows, expressions_give_their_values);
on_each_database!(a_subquery_of_several_rows_is_no_value, corner_cases_give_their_answers);

async fn sources_and_paths_give_their_rows(scratch: &Scratch) -> Result {
    check(scratch, include_str!("cases/sources.txt")).await
}

async fn expressions_give_their_values(scratch: &Scratch) -> Result {
    check(scratch, include_str!("cases/expressions.txt")).await
}

async fn corner_cases_give_their_answers(scratch: &Scratch) -> Result {
    check(scratch, include_str!("cases/corners.txt")).await
}

async fn a_subquery_of_several_rows_is_no_value(scratch: &Scratch) -> Result {
    let mut s = sample(scratch).await?.session();
    let query = |id| format!("select (select b.id from i.bids b) from Item i where i.id = {id}");
    assert_eq!(shown(&mut s, &query(2)).await?, ["null"]);
    assert!(shown(&mut s, &query(1)).await.is_err());
    Ok(())
}

async fn check(scratch: &Scratch, cases: &str) -> Result {
    let (db, mut faults) = (sample(scratch).await?, Vec::new());
    for line in cases.lines().filter(|line| !line.starts_with('#')) {
        let line = match (line.split_once(": "), scratch.target()) {
            (Some(("postgres", case)), Target::Postgres)
            | (Some(("not mysql", case)), Target::Postgres | Target::Sqlite) => case.to_owned(),
            (Some(("postgres" | "not mysql", case)), _) => {
                format!("{} !! unsupported", case.split_once(" =>").unwrap().0)
            }
            _ => line.to_owned(),
        };
        let (query, expected) = line.split_once(" !! ").or(line.split_once(" =>")).unwrap();
        let mut s = db.session();
        let answer = shown(&mut s, query).await;
        let is_right = match &answer {
            Err(error) if line.contains(" !! ") => {
                let has = |words| error.to_string().contains(words);
                error.kind() == ErrorKind::Query
                    && s.statistics().statements == 0
                    && expected.split(" ~ ").all(has)
            }
            Ok(rows) if expected.contains(" > ") => rows.join(" > ") == expected.trim(),
            Ok(rows) => {
                let mut wanted: Vec<_> = expected.trim().split_terminator(" | ").collect();
                let mut rows = rows.clone();
                wanted.sort_unstable();
                rows.sort_unstable();
                rows == wanted
            }
            Err(_) => false,
        };
        if !is_right {
            faults.push(format!("{line}\n    gave {:?}", answer.map_err(|it| it.to_string())));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    Ok(())
}
