//! What the locks of auditing leave other transactions free to do.

use std::time::Duration;

use tokio::time::timeout;

use super::*;

on_each_database!([Postgres] =>
    new_owners_that_share_an_element_have_only_their_own_links,
    a_changed_entity_can_still_be_linked_to,
);

/// Far longer than any commit that waits for no lock.
const PATIENCE: Duration = Duration::from_secs(20);

#[derive(Default, Entity)]
#[orm(audited)]
struct Tag {
    #[orm(id)]
    id: i64,
    weight: i32,
}

async fn new_owners_that_share_an_element_have_only_their_own_links(scratch: &Scratch) -> Result {
    #[derive(Default, Entity)]
    #[orm(audited, soft_delete)]
    struct Post {
        #[orm(id, generated)]
        id: i64,
        #[orm(join_table(name = "tagging", key = "post_id"), column = "tag_id")]
        tags: Many<Tag>,
    }
    async fn post(s: &mut Session) -> Result {
        let tag = s.get::<Tag>(1).await?;
        let post = s.persist(Post::default())?;
        s[post].tags.push(tag);
        s.flush().await
    }
    let db = create::<Post>(scratch).await?;
    let (mut first, mut second) = (db.session(), db.session());
    first.persist(Tag { id: 1, weight: 0 })?;
    post(&mut first).await?;
    first.commit().await?;

    post(&mut first).await?;
    timeout(PATIENCE, post(&mut second)).await.expect("the links of other posts are free")?;
    first.commit().await?;
    second.commit().await?;
    assert_eq!(rows(&db, "REV, post_id from tagging_AUD").await, ["1 1", "2 2", "3 3"]);
    assert_eq!(rows(&db, "REV, id, REVTYPE from post_AUD").await, ["1 1 0", "2 2 0", "3 3 0"]);
    Ok(())
}

async fn a_changed_entity_can_still_be_linked_to(scratch: &Scratch) -> Result {
    #[derive(Entity)]
    struct Vote {
        #[orm(id)]
        id: i64,
        tag: One<Tag>,
    }
    let db = create::<Vote>(scratch).await?;
    let (mut first, mut second) = (db.session(), db.session());
    let tag = first.persist(Tag { id: 1, weight: 0 })?;
    first.commit().await?;

    first[tag].weight = 5;
    first.flush().await?;
    second.persist(Vote { id: 1, tag: One::with_id(1) })?;
    timeout(PATIENCE, second.commit()).await.expect("the check of a foreign key does not wait")?;
    first.commit().await?;
    assert_eq!(rows(&db, "REV, weight from tag_AUD").await, ["1 0", "2 5"]);
    Ok(())
}
