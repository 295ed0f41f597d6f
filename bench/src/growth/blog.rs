//! Users, posts and comments at some multiple of the workloads' sizes, and the work on them.

use std::time::Duration;

use anyhow::{Result, ensure};
use dormouse::prelude::*;
use dormouse_testkit::Scratch;

use crate::engine::Engine;
use crate::fixture::Referee;
use crate::stopwatch::Stopwatch;
use crate::tally::Tally;

/// The posts of a user, and the comments of a post.
const CHILDREN: i64 = 10;

#[derive(Default, Entity)]
#[orm(table = "users")]
struct User {
    #[orm(id, generated)]
    id: i64,
    name: String,
    #[orm(mapped_by = user, cascade = all)]
    posts: Many<Post>,
}

#[derive(Default, Entity)]
#[orm(table = "posts")]
struct Post {
    #[orm(id, generated)]
    id: i64,
    user: One<User>,
    title: String,
    #[orm(mapped_by = post, cascade = all)]
    comments: Many<Comment>,
}

#[derive(Default, Entity)]
#[orm(table = "comments")]
struct Comment {
    #[orm(id, generated)]
    id: i64,
    #[orm(version)]
    version: i32,
    post: One<Post>,
    text: String,
    votes: i64,
}

#[derive(Clone, Copy)]
pub enum Work {
    Load,
    Graph,
    Insert,
    Update,
    Merge,
    Delete,
}

impl Work {
    /// In the order in which they must run: the reads expect the tables as they were filled.
    pub const ALL: [Self; 6] =
        [Self::Load, Self::Graph, Self::Insert, Self::Update, Self::Merge, Self::Delete];

    pub fn name(self) -> &'static str {
        match self {
            Self::Load => "load",
            Self::Graph => "graph",
            Self::Insert => "insert",
            Self::Update => "update",
            Self::Merge => "merge",
            Self::Delete => "delete",
        }
    }
}

pub struct Blog {
    users: i64,
    posts: i64,
    comments: i64,
    /// The rows that a write changes.
    batch: i64,
    database: Database,
    referee: Referee,
    _scratch: Scratch,
}

impl Blog {
    pub async fn create(engine: Engine, scale: i64) -> Result<Self> {
        let (users, batch) = (100 * scale, 1_000 * scale);
        let (posts, comments) = (users * CHILDREN, users * CHILDREN * CHILDREN);
        let scratch = Scratch::for_benchmark(engine.target());
        let url = engine.url(&scratch);
        let referee = Referee::connect(engine, &url).await?;

        let columns = "version integer NOT NULL, text text NOT NULL, votes bigint NOT NULL";
        referee.create("users", "name text NOT NULL").await?;
        referee.create_child("posts", ("user_id", "users"), "title text NOT NULL").await?;
        referee.create_child("comments", ("post_id", "posts"), columns).await?;

        let post = |id| format!("{}, '{}'", parent(id, users), text(id));
        let comment = |id| format!("{}, 0, '{}', 0", parent(id, posts), text(id));
        referee.fill("users", "name", users, |id| format!("'{}'", text(id))).await?;
        referee.fill("posts", "user_id, title", posts, post).await?;
        referee.fill("comments", "post_id, version, text, votes", comments, comment).await?;

        let database = Database::builder(url).entity::<User>().connect().await?;
        Ok(Self { users, posts, comments, batch, database, referee, _scratch: scratch })
    }

    /// The time that `work` takes for each of its rows, provided that its result is right.
    pub async fn sample(&self, work: Work) -> Result<Duration> {
        let (mut watch, mut session) = (Stopwatch::default(), self.database.session());
        let (clock, s) = (&mut watch, &mut session);
        let rows = match work {
            Work::Load => self.load(clock, s).await?,
            Work::Graph => self.graph(clock, s).await?,
            Work::Insert => self.insert(clock, s).await?,
            Work::Update => self.update(clock, s).await?,
            Work::Merge => self.merge(clock, s).await?,
            Work::Delete => self.delete(clock, s).await?,
        };
        watch.time_drop(session);
        Ok(watch.elapsed() / u32::try_from(rows)?)
    }

    async fn load(&self, watch: &mut Stopwatch, s: &mut Session) -> Result<i64> {
        let (mut tally, mut expected) = (Tally::default(), Tally::default());
        for comment in watch.time(Comment::query().all(s)).await? {
            tally.comment(0, s[comment].id, &s[comment].text);
        }
        (1..=self.comments).for_each(|id| expected.comment(0, id, &text(id)));
        tally.check(&expected)?;
        Ok(self.comments)
    }

    async fn graph(&self, watch: &mut Stopwatch, s: &mut Session) -> Result<i64> {
        let users = watch.time(User::query().fetch(|u| u.posts().each().comments()).all(s)).await?;
        let (mut tally, mut expected) = (Tally::default(), Tally::default());
        for user in users.into_iter().map(|user| &s[user]) {
            tally.user(user.id, &user.name, None);
            for post in user.posts.iter(s)? {
                tally.post(user.id, post.id, &post.title, "");
                post.comments.iter(s)?.for_each(|it| tally.comment(post.id, it.id, &it.text));
            }
        }
        (1..=self.users).for_each(|id| expected.user(id, &text(id), None));
        (1..=self.posts).for_each(|id| expected.post(parent(id, self.users), id, &text(id), ""));
        (1..=self.comments).for_each(|id| expected.comment(parent(id, self.posts), id, &text(id)));
        tally.check(&expected)?;
        Ok(self.users + self.posts + self.comments)
    }

    async fn insert(&self, watch: &mut Stopwatch, s: &mut Session) -> Result<i64> {
        let user = |number| User { name: text(number), ..User::default() };
        let users: Vec<_> = (1..=self.batch).map(user).collect();
        let store = async {
            users.into_iter().try_for_each(|user| s.persist(user).map(drop))?;
            s.commit().await
        };
        watch.time(store).await?;
        self.check_count("users", self.users + self.batch).await?;
        self.referee.execute(format!("DELETE FROM users WHERE id > {}", self.users)).await?;
        Ok(self.batch)
    }

    async fn update(&self, watch: &mut Stopwatch, s: &mut Session) -> Result<i64> {
        let comments = Comment::query().filter(|c| c.id().le(self.batch)).all(s).await?;
        let version = comments.first().map_or(0, |&comment| s[comment].version) + 1;
        let vote = async {
            comments.iter().for_each(|&comment| s[comment].votes += s[comment].id);
            s.commit().await
        };
        watch.time(vote).await?;
        let voted = format!("comments WHERE version = {version} AND votes = id * {version}");
        self.check_count(&voted, self.batch).await?;
        Ok(self.batch)
    }

    /// Merges a detached user, each of whose posts' comments is edited.
    async fn merge(&self, watch: &mut Stopwatch, s: &mut Session) -> Result<i64> {
        let (id, rows) = self.add_tree().await?;
        let query = User::query().filter(|u| u.id().eq(id)).fetch(|u| u.posts().each().comments());
        let mut copy = query.detached().one(&mut self.database.session()).await?;
        for post in copy.posts.values_mut()?.iter_mut() {
            post.comments.values_mut()?.iter_mut().for_each(|it| it.votes = -it.id);
        }
        let merge = async {
            s.merge(copy).await?;
            s.commit().await
        };
        watch.time(merge).await?;
        self.check_count("comments WHERE votes = -id", self.batch).await?;
        self.remove_tree(&mut Stopwatch::default(), &mut self.database.session(), id).await?;
        Ok(rows)
    }

    async fn delete(&self, watch: &mut Stopwatch, s: &mut Session) -> Result<i64> {
        let (id, rows) = self.add_tree().await?;
        self.remove_tree(watch, s, id).await?;
        Ok(rows)
    }

    /// Stores a user whose posts have a batch of comments. Gives its id, and how many rows it has.
    async fn add_tree(&self) -> Result<(i64, i64)> {
        let comment = |number| Comment { text: text(number), ..Comment::default() };
        let post = |number| {
            let comments = (1..=CHILDREN).map(comment).collect();
            Post { title: text(number), comments, ..Post::default() }
        };
        let (mut s, posts) = (self.database.session(), self.batch / CHILDREN);
        let user = s.persist(User { posts: (1..=posts).map(post).collect(), ..User::default() })?;
        s.commit().await?;
        self.check_count("comments", self.comments + self.batch).await?;
        Ok((s[user].id, 1 + posts + self.batch))
    }

    /// The user's posts and comments are not loaded, so the cascade has to find them.
    async fn remove_tree(&self, watch: &mut Stopwatch, s: &mut Session, id: i64) -> Result<()> {
        let remove = async {
            let user = s.get::<User>(id).await?;
            s.remove(user)?;
            s.commit().await
        };
        watch.time(remove).await?;
        self.check_count("users", self.users).await?;
        self.check_count("posts", self.posts).await?;
        self.check_count("comments", self.comments).await
    }

    async fn check_count(&self, rows: &str, expected: i64) -> Result<()> {
        let found: Vec<i64> = self.referee.rows(format!("SELECT count(*) FROM {rows}")).await?;
        ensure!(found == [expected], "there are {found:?} {rows}, not {expected}");
        Ok(())
    }
}

/// Children are dealt out in turn.
fn parent(child: i64, parents: i64) -> i64 {
    (child - 1) % parents + 1
}

/// It is as long at either size.
fn text(id: i64) -> String {
    format!("Text number {id:06}")
}
