//! The plain structs that the drivers' rows are read into.

use anyhow::{Context, Result};
use foldhash::HashMap;

use crate::contender::Loaded;
use crate::tally::Tally;

pub struct User {
    pub id: i64,
    pub name: String,
    pub hair_color: Option<String>,
}

pub struct Post {
    pub id: i64,
    pub user_id: i64,
    pub title: String,
    pub body: String,
}

pub struct Comment {
    pub id: i64,
    pub post_id: i64,
    pub text: String,
}

pub struct Account {
    pub id: i64,
    pub version: i64,
    pub balance: i64,
}

/// A parent with its children.
type Family<Parent, Child> = (Parent, Vec<Child>);

pub struct Graph(Vec<Family<User, Family<Post, Comment>>>);

impl Graph {
    pub fn new(users: Vec<User>, posts: Vec<Post>, comments: Vec<Comment>) -> Result<Self> {
        let posts = group(posts, |post| post.id, comments, |comment| comment.post_id)?;
        group(users, |user| user.id, posts, |(post, _)| post.user_id).map(Self)
    }
}

fn group<Parent, Child>(
    parents: Vec<Parent>,
    id: impl Fn(&Parent) -> i64,
    children: Vec<Child>,
    parent_id: impl Fn(&Child) -> i64,
) -> Result<Vec<Family<Parent, Child>>> {
    let positions: HashMap<i64, usize> = parents.iter().map(id).zip(0..).collect();
    let mut families: Vec<_> = parents.into_iter().map(|parent| (parent, Vec::new())).collect();
    for child in children {
        let &position = positions.get(&parent_id(&child)).context("a row has no parent")?;
        families[position].1.push(child);
    }
    Ok(families)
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
                for comment in comments {
                    tally.comment(post.id, comment.id, &comment.text);
                }
            }
        }
        Ok(())
    }
}
