//! The keys of pages, in URLs.

use std::collections::HashMap;

use axum::extract::Query;
use axum::routing::post;
use dormouse::Value;
use dormouse::axum::{RequestSession, SessionLayer};
use dormouse::query::PageKey;
use dormouse::types::Decimal;

use super::*;
use crate::support::{Scratch, assert_fails, create, on_each_database};

on_each_database!(links_lead_through_the_pages_and_a_wrong_one_is_the_clients_fault);

#[test]
fn a_key_of_any_values_survives_as_text() -> Result {
    let when = jiff::civil::date(2024, 2, 29).at(23, 30, 0, 250_000_000);
    let values = [
        Value::Null,
        true.into(),
        i64::MIN.into(),
        1.0e-7.into(),
        f64::INFINITY.into(),
        Decimal::new(-1250, 2).into(),
        "".into(),
        "NULL. _5F %2E & é/?#+".into(),
        vec![0_u8, 46, 255].into(),
        uuid::Uuid::from_u128(7).into(),
        when.date().into(),
        when.time().into(),
        when.into(),
        jiff::Timestamp::UNIX_EPOCH.into(),
        Value::Json("{\"a\": 1.5}".to_owned()),
        Value::List(vec!["a.b_c".into(), Value::Null]),
        Value::List(Vec::new()),
    ];
    for key in [PageKey::after(values.clone()), PageKey::before(values)] {
        let text = key.to_string();
        assert!(text.chars().all(|it| it.is_ascii_alphanumeric() || ".-_".contains(it)), "{text}");
        assert_eq!(text.parse::<PageKey>()?, key);
        assert_eq!(serde_json::to_value(&key).unwrap(), text);
    }
    for text in ["", "é", "c.i1", "ai1", "a.", "a.é", "a.q1", "a.ix", "a.n1", "a.t_FF", "a.l_2El"]
    {
        assert_fails(text.parse::<PageKey>(), ErrorKind::Data, &["not the key of a page"]);
    }
    Ok(())
}

async fn links_lead_through_the_pages_and_a_wrong_one_is_the_clients_fault(
    scratch: &Scratch,
) -> Result {
    async fn list(
        mut s: RequestSession,
        Query(query): Query<HashMap<String, PageKey>>,
    ) -> Result<String> {
        let texts = hql("select text from Note order by version, text desc, id");
        let page = texts.page::<String>(&mut s, 1, query.get("page")).await?;
        let next = page.next.map(|key| format!("/?page={key}")).unwrap_or_default();
        Ok(format!("{}\n{next}", page.rows.concat()))
    }

    let db = create::<Note>(scratch).await?;
    let mut s = db.session();
    let texts = ["c & d", "b.50%_", "a+é#"];
    for (id, text) in (1..).zip(texts) {
        s.persist(note(id, text))?;
    }
    s.commit().await?;

    let app = Router::new().route("/", post(list)).layer(SessionLayer::new(db));
    let mut link = "/".to_owned();
    for text in texts {
        let body = send(&app, &link).await.body;
        link = body.strip_prefix(text).expect(&body).trim().to_owned();
    }
    assert_eq!(link, "");
    for (key, status) in [
        ("junk", 400),
        ("a.i0", 422),
        ("a.tx.tx.i1", 422),
        ("a.i0.i1.i1", 422),
        ("a.i0.tx.l", 422),
        ("a.i0.tx.btrue", 422),
        ("a.i99999999999.tx.i1", 422),
        ("a.n.n.n", 200),
    ] {
        let reply = send(&app, &format!("/?page={key}")).await;
        assert_eq!(reply.status, status, "{key}: {reply:?}");
    }
    Ok(())
}
