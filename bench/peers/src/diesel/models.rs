//! The tables, and the structs that their rows are read into.

use anyhow::Result;
use diesel::prelude::*;
use dormouse_bench::contender::Loaded;
use dormouse_bench::{DEPOSIT, NewUser, Tally};

diesel::table! {
    users {
        id -> BigInt,
        name -> Text,
        hair_color -> Nullable<Text>,
    }
}

diesel::table! {
    posts {
        id -> BigInt,
        user_id -> BigInt,
        title -> Text,
        body -> Text,
    }
}

diesel::table! {
    comments {
        id -> BigInt,
        post_id -> BigInt,
        text -> Text,
    }
}

diesel::table! {
    accounts {
        id -> BigInt,
        version -> BigInt,
        balance -> BigInt,
    }
}

#[derive(Identifiable, Queryable)]
pub struct User {
    id: i64,
    name: String,
    hair_color: Option<String>,
}

#[derive(Associations, Identifiable, Queryable)]
#[diesel(belongs_to(User))]
pub struct Post {
    id: i64,
    user_id: i64,
    title: String,
    body: String,
}

#[derive(Associations, Identifiable, Queryable)]
#[diesel(belongs_to(Post))]
pub struct Comment {
    id: i64,
    post_id: i64,
    text: String,
}

#[derive(AsChangeset, Identifiable, Queryable)]
pub struct Account {
    pub id: i64,
    pub version: i64,
    pub balance: i64,
}

impl Account {
    pub fn deposited(&self) -> Self {
        Self { id: self.id, version: self.version + 1, balance: self.balance + DEPOSIT }
    }
}

/// With no `DEFAULT` among its values, the statement for one row is always the same.
#[derive(Insertable)]
#[diesel(table_name = users, treat_none_as_default_value = false)]
pub struct UserForm {
    name: String,
    hair_color: Option<String>,
}

impl From<NewUser> for UserForm {
    fn from(NewUser { name, hair_color }: NewUser) -> Self {
        Self { name, hair_color }
    }
}

/// A parent with its children.
type Family<Parent, Child> = (Parent, Vec<Child>);

pub struct Graph(Vec<Family<User, Family<Post, Comment>>>);

impl Graph {
    pub fn new(users: Vec<User>, posts: Vec<Post>, comments: Vec<Comment>) -> Self {
        let comments = comments.grouped_by(&posts);
        let posts = posts.into_iter().zip(comments).grouped_by(&users);
        Self(users.into_iter().zip(posts).collect())
    }
}

impl Loaded for User {
    fn tally(&self, tally: &mut Tally) -> Result<()> {
        tally.user(self.id, &self.name, self.hair_color.as_deref());
        Ok(())
    }
}

impl Loaded for Graph {
    fn tally(&self, tally: &mut Tally) -> Result<()> {
        for (user, posts) in &self.0 {
            user.tally(tally)?;
            for (post, comments) in posts {
                tally.post(user.id, post.id, &post.title, &post.body);
                comments.iter().for_each(|it| tally.comment(post.id, it.id, &it.text));
            }
        }
        Ok(())
    }
}
