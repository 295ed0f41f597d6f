//! Collections that share their members.

use serde::{Deserialize, Serialize};

use super::*;

#[derive(Debug, Default, Entity, Serialize, Deserialize)]
#[serde(default)]
struct Post {
    #[orm(id)]
    id: i64,
    #[orm(version)]
    version: i32,
    #[orm(order_by = [self], cascade = merge)]
    topics: Many<Topic>,
}

#[derive(Debug, Default, Entity, Serialize, Deserialize)]
#[serde(default)]
struct Topic {
    #[orm(id)]
    id: i64,
    #[orm(version)]
    version: i32,
    #[orm(mapped_by = topics, order_by = [self])]
    posts: Many<Post>,
}

#[derive(Debug, Default, Entity)]
struct Board {
    #[orm(id)]
    id: i64,
    #[orm(join_table(name = "pin", key = "b"), column = "t", cascade = all, versioned = false)]
    pins: Many<Tag>,
    #[orm(bag)]
    votes: Many<Tag>,
    #[orm(id_column = "id")]
    visits: Many<Tag>,
    #[orm(restriction = "name <> 'd'")]
    shown: Many<Tag>,
    #[orm(immutable)]
    founders: Many<Tag>,
}

on_each_database!(
    one_link_is_one_statement_and_loads_nothing,
    a_later_load_shows_stored_and_pending_members_once,
    adding_a_stored_member_to_an_unloaded_set_changes_no_link,
    an_edit_to_either_end_or_both_is_written_once,
    an_add_that_is_undone_sends_nothing,
    replacing_deletes_by_owner_without_a_load,
    deleting_either_end_deletes_its_links_unloaded,
    a_merge_removes_only_the_members_that_were_copied,
    json_tells_an_omitted_collection_from_an_empty_one,
    a_default_collection_over_a_stored_one_fails,
    a_rollback_forgets_edits,
    queries_see_pending_links_from_both_ends,
    an_unsaved_member_needs_a_cascade,
    a_cascaded_delete_of_a_shared_member_fails,
    bags_of_links_keep_duplicates,
    clearing_spares_members_that_a_restriction_hides,
    an_immutable_collection_cannot_be_edited,
);

/// Post 1 has topics 1 and 2, and post 2 has topic 2. No collection is loaded.
async fn blog(scratch: &Scratch) -> Result<(Session, Log, [Ref<Post>; 2], [Ref<Topic>; 3])> {
    let (db, log) = create_logged::<Post>(scratch).await?;
    let mut s = db.session();
    let [a, b, _] = [1, 2, 3].map(|id| s.persist(Topic { id, ..Default::default() }).unwrap());
    s.persist(Post { id: 1, topics: [a, b].into(), ..Default::default() })?;
    s.persist(Post { id: 2, topics: [b].into(), ..Default::default() })?;
    s.commit().await?;
    let mut s = db.session();
    let posts = [s.get(1).await?, s.get(2).await?];
    let topics = [s.get(1).await?, s.get(2).await?, s.get(3).await?];
    log.take();
    Ok((s, log, posts, topics))
}

/// Each link, as the digits of its post and its topic.
const LINKS: &str = "select posts_id * 10 + topics_id from post_topics order by 1";

/// Every collection of board 1 was given tags 1 and 2, and board 2 pins tag 1.
async fn board(scratch: &Scratch) -> Result<(Session, Log, Ref<Board>, Ref<Tag>)> {
    let (db, log) = create_logged::<Board>(scratch).await?;
    let mut s = db.session();
    let [a, b, ..] = tags(&mut s);
    let both = || [a, b].into();
    s.persist(Board {
        id: 1,
        pins: both(),
        votes: both(),
        visits: both(),
        shown: both(),
        founders: both(),
    })?;
    s.persist(Board { id: 2, pins: [a].into(), ..Default::default() })?;
    s.commit().await?;
    let mut s = db.session();
    let (board, tag) = (s.get(1).await?, s.get(1).await?);
    log.take();
    Ok((s, log, board, tag))
}

async fn one_link_is_one_statement_and_loads_nothing(scratch: &Scratch) -> Result {
    let (mut s, log, [post, _], [a, _, c]) = blog(scratch).await?;
    let versions = (s[post].version + 1, s[c].version);
    s[post].topics.push(c);
    s[post].topics.remove(a);
    let mut sent = commit(&mut s, &log).await?;
    sent.sort();
    assert_eq!(sent, ["DELETE post_topics", "INSERT post_topics", "UPDATE post"]);
    assert_eq!((s[post].version, s[c].version), versions);
    assert_eq!(numbers(&s, &log, LINKS).await, [12, 13, 22]);
    let twice = "insert into post_topics (posts_id, topics_id) values (1, 2)";
    assert_refused(s.database(), twice, ErrorKind::UniqueViolation).await;
    Ok(())
}

async fn a_later_load_shows_stored_and_pending_members_once(scratch: &Scratch) -> Result {
    let (mut s, log, [post, _], [a, b, c]) = blog(scratch).await?;
    s[post].topics.extend([b, c]);
    assert_eq!(post.topics(&mut s).await?, [a, b, c]);
    assert_eq!(log.verbs(), ["SELECT"]);
    assert_eq!(c.posts(&mut s).await?, [post]);
    commit(&mut s, &log).await?;
    assert_eq!(numbers(&s, &log, LINKS).await, [11, 12, 13, 22]);
    Ok(())
}

async fn adding_a_stored_member_to_an_unloaded_set_changes_no_link(scratch: &Scratch) -> Result {
    let (mut s, log, [post, _], [a, ..]) = blog(scratch).await?;
    s[post].topics.push(a);
    commit(&mut s, &log).await?;
    assert_eq!(numbers(&s, &log, LINKS).await, [11, 12, 22]);
    Ok(())
}

async fn an_edit_to_either_end_or_both_is_written_once(scratch: &Scratch) -> Result {
    let (mut s, log, [first, second], [a, b, c]) = blog(scratch).await?;
    first.topics(&mut s).await?;
    b.posts(&mut s).await?;
    s[b].posts.remove(first);
    s[c].posts.push(first);
    s[a].posts.push(second);
    s[second].topics.push(a);
    commit(&mut s, &log).await?;
    assert_eq!(first.topics(&mut s).await?, [a, c]);
    assert_eq!(b.posts(&mut s).await?, [second]);
    assert_eq!(numbers(&s, &log, LINKS).await, [11, 13, 21, 22]);
    Ok(())
}

async fn an_add_that_is_undone_sends_nothing(scratch: &Scratch) -> Result {
    let (mut s, log, [post, _], [.., c]) = blog(scratch).await?;
    post.topics(&mut s).await?;
    log.take();
    s[post].topics.push(c);
    s[post].topics.remove(c);
    assert_eq!(commit(&mut s, &log).await?, [""; 0]);
    Ok(())
}

async fn replacing_deletes_by_owner_without_a_load(scratch: &Scratch) -> Result {
    let (mut s, log, [post, _], [_, b, c]) = blog(scratch).await?;
    s[post].topics = [b, c].into();
    let mut sent = commit(&mut s, &log).await?;
    sent.retain(|it| it != "UPDATE post");
    sent.dedup();
    assert_eq!(sent, ["DELETE post_topics", "INSERT post_topics"]);
    assert_eq!(numbers(&s, &log, LINKS).await, [12, 13, 22]);
    Ok(())
}

async fn deleting_either_end_deletes_its_links_unloaded(scratch: &Scratch) -> Result {
    let (mut s, log, [first, second], [a, b, _]) = blog(scratch).await?;
    first.topics(&mut s).await?;
    log.take();
    s.remove(b)?;
    assert_eq!(commit(&mut s, &log).await?, ["DELETE post_topics", "DELETE topic"]);
    assert_eq!(first.topics(&mut s).await?, [a]);
    assert_eq!(second.topics(&mut s).await?, []);
    log.take();
    s.remove(first)?;
    assert_eq!(commit(&mut s, &log).await?, ["DELETE post_topics", "DELETE post"]);
    assert_eq!(numbers(&s, &log, "select id from topic order by id").await, [1, 3]);
    Ok(())
}

async fn a_merge_removes_only_the_members_that_were_copied(scratch: &Scratch) -> Result {
    let (mut s, log, [post, _], _) = blog(scratch).await?;
    let mut copy = s.detach(post, |p| p.topics()).await?;
    copy.topics.values_mut()?.retain(|topic| topic.id == 2);
    execute(s.database(), "insert into post_topics (posts_id, topics_id) values (1, 3)").await;
    s.clear();
    s.merge(copy).await?;
    commit(&mut s, &log).await?;
    assert_eq!(numbers(&s, &log, LINKS).await, [12, 13, 22]);
    Ok(())
}

async fn json_tells_an_omitted_collection_from_an_empty_one(scratch: &Scratch) -> Result {
    let (mut s, log, [post, _], _) = blog(scratch).await?;
    let version = s[post].version;
    s.clear();
    for json in [
        serde_json::json!({"id": 1, "version": version}),
        serde_json::json!({"id": 2, "version": version, "topics": []}),
    ] {
        s.merge(serde_json::from_value::<Post>(json).unwrap()).await?;
    }
    commit(&mut s, &log).await?;
    assert_eq!(numbers(&s, &log, LINKS).await, [11, 12]);
    Ok(())
}

async fn a_default_collection_over_a_stored_one_fails(scratch: &Scratch) -> Result {
    let (mut s, _, [post, _], _) = blog(scratch).await?;
    s[post].topics = Many::default();
    assert_fails(s.flush().await, ErrorKind::Misuse, &["Post.topics"]);
    Ok(())
}

async fn a_rollback_forgets_edits(scratch: &Scratch) -> Result {
    let (mut s, log, [post, _], [.., c]) = blog(scratch).await?;
    s[post].topics.clear();
    s.flush().await?;
    s[post].topics.push(c);
    s.rollback().await?;
    commit(&mut s, &log).await?;
    assert_eq!(s.get::<Post>(1).await?.topics(&mut s).await?.len(), 2);
    Ok(())
}

async fn queries_see_pending_links_from_both_ends(scratch: &Scratch) -> Result {
    let (mut s, _, [first, second], [a, b, c]) = blog(scratch).await?;
    s[second].topics.push(c);
    assert_eq!(Post::query().filter(|p| p.topics().contains(c)).all(&mut s).await?, [second]);
    s[a].posts.remove(first);
    assert_eq!(Topic::query().filter(|t| t.posts().is_empty()).all(&mut s).await?, [a]);
    assert_eq!(Topic::query().filter(|t| t.posts().count().eq(2)).all(&mut s).await?, [b]);
    Ok(())
}

async fn an_unsaved_member_needs_a_cascade(scratch: &Scratch) -> Result {
    let (mut s, _, [post, _], _) = blog(scratch).await?;
    s[post].topics.push(Topic { id: 9, ..Default::default() });
    assert_fails(s.flush().await, ErrorKind::NotFound, &["Topic", "Post.topics"]);
    Ok(())
}

async fn a_cascaded_delete_of_a_shared_member_fails(scratch: &Scratch) -> Result {
    let (mut s, log, ..) = board(scratch).await?;
    assert_eq!(numbers(&s, &log, "select t from pin where b = 2").await, [1]);
    let other = s.get::<Board>(2).await?;
    s.remove(other)?;
    assert_fails(s.flush().await, ErrorKind::ForeignKeyViolation, &[]);
    Ok(())
}

async fn bags_of_links_keep_duplicates(scratch: &Scratch) -> Result {
    let (mut s, log, board, tag) = board(scratch).await?;
    s[board].votes.extend([tag, tag]);
    s[board].visits.extend([tag, tag]);
    assert!(commit(&mut s, &log).await?.iter().all(|it| it.starts_with("INSERT")));
    s[board].votes.remove(tag);
    s[board].visits.remove(tag);
    commit(&mut s, &log).await?;
    assert_eq!(numbers(&s, &log, "select votes_id from board_votes order by 1").await, [1, 1, 2]);
    assert_eq!(numbers(&s, &log, "select visits_id from board_visits order by 1").await, [1, 1, 2]);
    Ok(())
}

async fn clearing_spares_members_that_a_restriction_hides(scratch: &Scratch) -> Result {
    let (mut s, log, board, _) = board(scratch).await?;
    assert_eq!(board.shown(&mut s).await?.len(), 1);
    s.clear();
    let board = s.get::<Board>(1).await?;
    s[board].shown.clear();
    commit(&mut s, &log).await?;
    assert_eq!(numbers(&s, &log, "select shown_id from board_shown").await, [1]);
    Ok(())
}

async fn an_immutable_collection_cannot_be_edited(scratch: &Scratch) -> Result {
    let (mut s, log, board, tag) = board(scratch).await?;
    s[board].founders.remove(tag);
    assert_fails(s.flush().await, ErrorKind::Misuse, &["Board.founders", "immutable"]);
    assert_eq!(log.take(), [""; 0]);
    Ok(())
}
