//! Merging a tree that holds two copies of one entity.

use std::fmt;
use std::sync::{Arc, Mutex};

use dormouse::{Builder, CopyPolicy};
use tracing::instrument::WithSubscriber;
use tracing::{Event, Level, Metadata, Subscriber, span};

use super::fixtures::*;

#[derive(Debug, Default, Clone, Entity)]
struct Route {
    #[orm(id)]
    id: i64,
    #[orm(cascade = merge)]
    origin: One<Port>,
    #[orm(cascade = merge)]
    goal: One<Port>,
}

#[derive(Debug, Default, Clone, Entity)]
struct Port {
    #[orm(id)]
    id: i64,
    #[orm(version)]
    version: i32,
    name: String,
    berths: Vec<i64>,
}

/// Keeps the text of each warning.
#[derive(Clone, Default)]
struct Warnings(Arc<Mutex<Vec<String>>>);

impl Subscriber for Warnings {
    fn enabled(&self, _: &Metadata<'_>) -> bool {
        true
    }

    fn event(&self, event: &Event<'_>) {
        if *event.metadata().level() == Level::WARN {
            event.record(&mut |_: &tracing::field::Field, value: &dyn fmt::Debug| {
                self.0.lock().unwrap().push(format!("{value:?}"));
            });
        }
    }

    fn new_span(&self, _: &span::Attributes<'_>) -> span::Id {
        span::Id::from_u64(1)
    }

    fn record(&self, _: &span::Id, _: &span::Record<'_>) {}
    fn record_follows_from(&self, _: &span::Id, _: &span::Id) {}
    fn enter(&self, _: &span::Id) {}
    fn exit(&self, _: &span::Id) {}
}

on_each_database!(differing_copies_are_refused_allowed_logged_or_judged);

async fn differing_copies_are_refused_allowed_logged_or_judged(scratch: &Scratch) -> Result {
    let db = create::<Route>(scratch).await?;
    let with = |policy| builder(scratch).differing_copies(policy);
    let port = |version, name: &str| Port { id: 7, version, name: name.into(), berths: vec![1, 2] };
    let berths = |berths| Port { berths, ..port(0, "a") };

    merge(builder(scratch), port(0, "a"), berths(vec![2, 1])).await?;
    let refused = merge(builder(scratch), port(0, "a"), berths(vec![1])).await;
    assert_fails(refused, ErrorKind::Misuse, &["`Port` 7", "`Port.berths`"]);

    assert_eq!(merge(with(CopyPolicy::Allow), port(0, "b"), port(0, "c")).await?, [""; 0]);
    assert_eq!(names(&db, "port").await, ["c"]);
    let outdated = merge(with(CopyPolicy::Allow), port(0, "d"), port(1, "d")).await;
    assert_fails(outdated, ErrorKind::StaleVersion, &["`Port` 7"]);

    let warnings = merge(with(CopyPolicy::Log), port(1, "d"), port(1, "e")).await?;
    assert_eq!(warnings, ["merging two copies of `Port` 7 that differ in `Port.name`"]);
    assert_eq!(names(&db, "port").await, ["e"]);

    let judged = || {
        builder(scratch).on_differing_copies(|copies| match copies.values::<Port>() {
            Some((a, b)) if a.name < b.name && copies.field() == "Port.name" => CopyPolicy::Allow,
            _ => CopyPolicy::Refuse,
        })
    };
    assert_fails(merge(judged(), port(2, "g"), port(2, "f")).await, ErrorKind::Misuse, &["copies"]);
    merge(judged(), port(2, "f"), port(2, "g")).await?;
    assert_eq!(names(&db, "port").await, ["g"]);
    Ok(())
}

/// Merges and commits a route between two ports, and gives the merge's warnings.
async fn merge(builder: Builder, origin: Port, goal: Port) -> Result<Vec<String>> {
    let (db, warnings) = (builder.entity::<Route>().connect().await?, Warnings::default());
    let (mut s, route) = (db.session(), Route { id: 1, origin: origin.into(), goal: goal.into() });
    s.merge(route).with_subscriber(warnings.clone()).await?;
    s.commit().await?;
    Ok(warnings.0.lock().unwrap().clone())
}
