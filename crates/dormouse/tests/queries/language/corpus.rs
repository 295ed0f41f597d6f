//! Model-written queries over a legacy schema. Their answers are those of Hibernate 3.6 on
//! PostgreSQL or, for newer syntax, of the same query in plain SQL.

use serde_json::Value as Json;

use super::*;

on_each_database!(queries_give_the_recorded_answers);

async fn queries_give_the_recorded_answers(scratch: &Scratch) -> Result {
    let (db, mut faults) = (legacy(scratch).await?, Vec::new());
    for line in include_str!("corpus/cases.jsonl").lines() {
        let (case, mut s): (Json, _) = (serde_json::from_str(line).unwrap(), db.session());
        match holds(&mut s, &case).await {
            Ok(true) if case["error"].is_null() => {}
            Err(error) if case["error"] == true && error.kind() == ErrorKind::Query => {}
            outcome => faults.push(format!("{}\n    gave {outcome:?}", case["hql"])),
        }
        s.rollback().await?;
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    Ok(())
}

async fn holds(s: &mut Session, case: &Json) -> Result<bool> {
    let mut query = hql(case["hql"].as_str().unwrap());
    for (name, value) in case["params"].as_object().into_iter().flatten() {
        query = match value.as_i64() {
            Some(number) => query.bind(name.as_str(), number),
            None => query.bind_text(name.as_str(), value.as_str().unwrap()),
        };
    }
    if let Some(then) = case.get("then") {
        let affected = query.execute(s).await?;
        let rows = hql(then["hql"].as_str().unwrap()).all(s).await?;
        return Ok(case["affected"] == affected && are_same(rows, &then["rows"], false));
    }
    Ok(are_same(query.all(s).await?, &case["rows"], case["ordered"] == true))
}

fn are_same(mut rows: Vec<Row>, expected: &Json, ordered: bool) -> bool {
    for wanted in expected.as_array().into_iter().flatten() {
        let is_wanted =
            |row: &Row| row.values().iter().zip(wanted.as_array().unwrap()).all(is_same);
        match rows.iter().position(is_wanted) {
            Some(position) if position == 0 || !ordered => rows.remove(position),
            _ => return false,
        };
    }
    rows.is_empty()
}

fn is_same((value, wanted): (&Value, &Json)) -> bool {
    match (wanted, value.to_string()) {
        (Json::Number(wanted), own) => {
            let wanted = wanted.as_f64().unwrap();
            own.parse::<f64>().is_ok_and(|own| (own - wanted).abs() <= wanted.abs() * 1e-4 + 1e-9)
        }
        (Json::String(wanted), own) => *wanted == own,
        (wanted, own) => wanted.to_string().eq_ignore_ascii_case(&own),
    }
}
