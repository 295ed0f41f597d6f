//! Collections of entities and of values.

mod entity_maps;
mod keys;
mod lists;
mod loading;
mod many_to_many;
mod maps;
mod mistakes;
mod one_to_many;
mod random;
mod schemas;
mod sorted;
mod values;

use dormouse::prelude::*;

use crate::support::*;

/// A member for collections that have no other end.
#[derive(Debug, Default, Entity)]
struct Tag {
    #[orm(id)]
    id: i64,
    name: String,
}

/// Persists tags 1 to 4, named d, C, b and A.
fn tags(s: &mut Session) -> [Ref<Tag>; 4] {
    [(1, "d"), (2, "C"), (3, "b"), (4, "A")]
        .map(|(id, name)| s.persist(Tag { id, name: name.into() }).unwrap())
}

/// Commits, and gives the verb and table of each statement since the log was last read. It also
/// checks that a second flush sends nothing.
async fn commit(s: &mut Session, log: &Log) -> Result<Vec<String>> {
    s.commit().await?;
    let summary = |text: &String| {
        let words: Vec<_> = text.split(' ').collect();
        let before =
            words.iter().position(|word| ["INTO", "FROM"].contains(&&*word.to_uppercase()));
        let table = if words[0] == "UPDATE" { 1 } else { before.unwrap() + 1 };
        format!("{} {}", words[0], words[table])
    };
    let sent = log.take().iter().map(summary).collect();
    s.flush().await?;
    assert_eq!(log.take(), [""; 0], "the second flush");
    Ok(sent)
}

/// Reads integers by plain SQL, and empties the log.
async fn numbers(s: &Session, log: &Log, query: &str) -> Vec<i64> {
    let rows = stored(s.database(), query).await;
    log.take();
    rows
}

/// Checks that the schema refuses a statement.
async fn assert_refused(db: &Database, statement: &str, kind: ErrorKind) {
    let mut s = db.session();
    assert_fails(sql(statement).execute(&mut s).await, kind, &[]);
    s.rollback().await.unwrap();
}
