//! A tree of topics, with a field of each kind that the auction lacks.

use std::collections::BTreeMap;

use dormouse::types::Array;
use jiff::civil::{DateTime, date};
use serde_json::json;

use super::*;

#[derive(Default, Entity)]
pub struct Topic {
    #[orm(id)]
    pub id: i64,
    #[orm(version)]
    pub version: i32,
    pub name: String,
    pub rank: i32,
    pub state: Option<State>,
    pub room: Option<Address>,
    pub opened: Option<DateTime>,
    pub notes: Option<serde_json::Value>,
    pub sizes: Option<Array<i32>>,
    pub parent: Maybe<Topic>,
    #[orm(order_column)]
    pub tags: Vec<String>,
    pub scores: BTreeMap<String, i32>,
    #[orm(order_column)]
    pub related: Many<Topic>,
    #[orm(subtype)]
    pub form: Form,
}

#[derive(Debug, Clone, Copy, PartialEq, Basic)]
pub enum State {
    Active,
    Inactive,
}

#[derive(Default, Subtype)]
pub enum Form {
    #[default]
    Talk,
    Poll(Poll),
}

#[derive(Embeddable)]
pub struct Poll {
    pub votes: i32,
}

/// Stores `art`, with `film` and `music` below it and `jazz` below that. Only `jazz` is a poll.
pub async fn topics(scratch: &Scratch) -> Result<Session> {
    let db = create::<Topic>(scratch).await?;
    let mut s = db.session();
    let topic = |id, name: &str, parent: Option<Ref<Topic>>| Topic {
        id,
        name: name.into(),
        rank: id as i32,
        parent: parent.into(),
        ..Topic::default()
    };
    let art = s.persist(Topic {
        state: Some(State::Active),
        room: Some(Address { street: "High St".into(), city: "Leeds".into() }),
        opened: Some(date(2031, 1, 31).at(13, 45, 30, 0)),
        notes: Some(json!({ "lang": "en", "sizes": [4, 5] })),
        sizes: Some([3, 1, 2].into()),
        tags: vec!["old".into(), "wide".into()],
        scores: [("ann".into(), 5), ("bob".into(), 7)].into(),
        ..topic(1, "art", None)
    })?;
    let music = Topic { state: Some(State::Inactive), ..topic(2, "music", Some(art)) };
    let music = s.persist(Topic { tags: vec!["wide".into()], ..music })?;
    let film = s.persist(topic(3, "film", Some(art)))?;
    let jazz = Topic { form: Form::Poll(Poll { votes: 9 }), ..topic(4, "jazz", Some(music)) };
    s.persist(Topic { related: [film, art].into_iter().collect(), ..jazz })?;
    s.commit().await?;
    Ok(db.session())
}

/// The names of the topics that meet `condition`, in order and with spaces between.
pub async fn names(s: &mut Session, condition: impl FnOnce(Path<Topic>) -> Predicate) -> String {
    let query = Topic::query().filter(condition).order_by(|t| t.name()).select(|t| t.name());
    query.all(s).await.unwrap().join(" ")
}

/// What `items` are for the topic `art`.
pub async fn of_art<S: Selection<Row: FromRow>>(
    s: &mut Session,
    items: impl FnOnce(Path<Topic>) -> S,
) -> S::Row {
    Topic::query().filter(|t| t.id().eq(1)).select(items).one(s).await.unwrap()
}
