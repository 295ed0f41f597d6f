//! Dormouse, through its public API, with default settings and a new session for each piece of work.

use std::ops::RangeInclusive;

use anyhow::Result;
use dormouse::prelude::*;

use super::{Client, Contender, Crowd, Entrant, Entry, Loaded, POOL_SIZE};
use crate::engine::Engine;
use crate::fixture::data::{DEPOSIT, NewUser};
use crate::tally::Tally;

pub const ENTRY: Entry = Entry {
    name: "dormouse",
    engines: &Engine::ALL,
    enter: |_, url| Box::pin(enter(url)),
    pool: Some(|_, url| Box::pin(pool(url))),
};

#[derive(Default, Entity)]
#[orm(table = "users")]
struct User {
    #[orm(id, generated)]
    id: i64,
    name: String,
    hair_color: Option<String>,
    #[orm(mapped_by = user)]
    posts: Many<Post>,
}

#[derive(Entity)]
#[orm(table = "posts")]
struct Post {
    #[orm(id, generated)]
    id: i64,
    user: One<User>,
    title: String,
    body: String,
    #[orm(mapped_by = post)]
    comments: Many<Comment>,
}

#[derive(Entity)]
#[orm(table = "comments")]
struct Comment {
    #[orm(id, generated)]
    id: i64,
    post: One<Post>,
    text: String,
}

#[derive(Entity)]
#[orm(table = "accounts")]
struct Account {
    #[orm(id, generated)]
    id: i64,
    #[orm(version)]
    version: i64,
    balance: i64,
}

async fn enter(url: &str) -> Result<Box<dyn Entrant>> {
    Ok(Box::new(Dormouse(builder(url).connect().await?)))
}

async fn pool(url: &str) -> Result<Box<dyn Crowd>> {
    Ok(Box::new(Dormouse(builder(url).max_connections(POOL_SIZE).connect().await?)))
}

fn builder(url: &str) -> dormouse::Builder {
    Database::builder(url).entity::<User>().entity::<Account>()
}

#[derive(Clone)]
struct Dormouse(Database);

impl Client for Dormouse {
    type User = Tracked<[Ref<User>; 1]>;

    async fn get(&mut self, id: i64) -> Result<Self::User> {
        let mut s = self.0.session();
        let user = s.get::<User>(id).await?;
        Ok(Tracked(s, [user]))
    }

    async fn transact(&mut self, id: i64) -> Result<()> {
        let deposit = async |s: &mut Session| {
            let account = s.get::<Account>(id).await?;
            s[account].balance += DEPOSIT;
            Ok(())
        };
        Ok(self.0.transaction(deposit).await?)
    }
}

impl Contender for Dormouse {
    type Accounts = (Session, Vec<Ref<Account>>);

    async fn load(&mut self) -> Result<impl Loaded> {
        let mut s = self.0.session();
        let users = User::query().all(&mut s).await?;
        Ok(Tracked(s, users))
    }

    async fn load_detached(&mut self) -> Result<impl Loaded> {
        Ok(User::query().detached().all(&mut self.0.session()).await?)
    }

    async fn graph(&mut self, last_user: i64) -> Result<impl Loaded> {
        let mut s = self.0.session();
        let users = User::query()
            .filter(|u| u.id().le(last_user))
            .fetch(|u| u.posts().each().comments())
            .all(&mut s)
            .await?;
        Ok(Graph(s, users))
    }

    async fn insert(&mut self, users: Vec<NewUser>) -> Result<Vec<i64>> {
        let mut s = self.0.session();
        let mut stored = Vec::with_capacity(users.len());
        for NewUser { name, hair_color } in users {
            stored.push(s.persist(User { name, hair_color, ..User::default() })?);
        }
        s.commit().await?;
        Ok(stored.into_iter().map(|user| s[user].id).collect())
    }

    async fn load_accounts(&mut self, ids: RangeInclusive<i64>) -> Result<Self::Accounts> {
        let mut s = self.0.session();
        let query = Account::query().filter(|a| a.id().between(*ids.start(), *ids.end()));
        let accounts = query.all(&mut s).await?;
        Ok((s, accounts))
    }

    async fn update(&mut self, (s, accounts): &mut Self::Accounts) -> Result<()> {
        for &account in &*accounts {
            s[account].balance += DEPOSIT;
        }
        Ok(s.commit().await?)
    }
}

impl Loaded for User {
    fn tally(&self, tally: &mut Tally) -> Result<()> {
        tally.user(self.id, &self.name, self.hair_color.as_deref());
        Ok(())
    }
}

/// Users, with the session that owns them.
struct Tracked<Users>(Session, Users);

impl<Users: AsRef<[Ref<User>]>> Loaded for Tracked<Users> {
    fn tally(&self, tally: &mut Tally) -> Result<()> {
        let Self(s, users) = self;
        users.as_ref().iter().try_for_each(|&user| s[user].tally(tally))
    }
}

/// Users whose posts and comments are loaded too.
struct Graph(Session, Vec<Ref<User>>);

impl Loaded for Graph {
    fn tally(&self, tally: &mut Tally) -> Result<()> {
        let Self(s, users) = self;
        for user in users.iter().map(|&user| &s[user]) {
            user.tally(tally)?;
            for post in user.posts.iter(s)? {
                tally.post(user.id, post.id, &post.title, &post.body);
                for comment in post.comments.iter(s)? {
                    tally.comment(post.id, comment.id, &comment.text);
                }
            }
        }
        Ok(())
    }
}
