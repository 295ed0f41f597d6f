//! Compares sets of rows without copying them, which would disturb the allocator between timings.

use std::hash::{BuildHasher, Hash};

use anyhow::{Result, ensure};
use foldhash::quality::FixedState;

/// A count and a checksum of rows, in any order.
#[derive(Default)]
pub struct Tally {
    rows: usize,
    checksum: u64,
}

impl Tally {
    pub fn user(&mut self, id: i64, name: &str, hair_color: Option<&str>) {
        self.add(("user", id, name, hair_color));
    }

    /// `user` is the id of the user that the post was found under.
    pub fn post(&mut self, user: i64, id: i64, title: &str, body: &str) {
        self.add(("post", user, id, title, body));
    }

    /// `post` is the id of the post that the comment was found under.
    pub fn comment(&mut self, post: i64, id: i64, text: &str) {
        self.add(("comment", post, id, text));
    }

    pub fn check(&self, expected: &Self) -> Result<()> {
        ensure!(self.rows == expected.rows, "{} rows in place of {}", self.rows, expected.rows);
        ensure!(self.checksum == expected.checksum, "the rows hold the wrong values");
        Ok(())
    }

    fn add(&mut self, row: impl Hash) {
        self.rows += 1;
        self.checksum = self.checksum.wrapping_add(FixedState::default().hash_one(row));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn comments(rows: &[(i64, i64)]) -> Tally {
        let mut tally = Tally::default();
        rows.iter().for_each(|&(post, id)| tally.comment(post, id, "text"));
        tally
    }

    #[test]
    fn order_does_not_matter_but_parents_and_numbers_do() {
        let expected = comments(&[(1, 1), (2, 2)]);
        assert!(comments(&[(2, 2), (1, 1)]).check(&expected).is_ok());
        assert!(comments(&[(2, 1), (1, 2)]).check(&expected).is_err());
        assert!(comments(&[(1, 1)]).check(&expected).is_err());
    }
}
