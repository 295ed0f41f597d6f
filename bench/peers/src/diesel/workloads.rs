//! The workloads as functions of a connection, written once for both libraries.

/// Defines all but `insert`, in a module that has the library's `RunQueryDsl` and `Connection` in scope.
///
/// The macro is given the type of the connection, the method that starts a transaction, what a
/// query needs to lock its rows, and the words that only diesel-async has.
macro_rules! workloads {
    (
        connection: $connection:ty,
        transaction: $transaction:ident,
        lock: [$($lock:tt)*],
        words: [$($async:tt)?] [$($await:tt)*],
    ) => {
        use std::ops::RangeInclusive;

        use anyhow::Result;
        use diesel::{BelongingToDsl, ExpressionMethods, QueryDsl};
        use dormouse_bench::NewUser;
        use dormouse_bench::contender::check_matched;

        use crate::diesel::models::{Account, Comment, Graph, Post, User, UserForm, accounts, users};
        use crate::terms::check_versions;

        pub $($async)? fn get(db: &mut $connection, id: i64) -> Result<User> {
            Ok(users::table.find(id).get_result(db)$($await)*?)
        }

        pub $($async)? fn load(db: &mut $connection) -> Result<Vec<User>> {
            Ok(users::table.load(db)$($await)*?)
        }

        pub $($async)? fn graph(db: &mut $connection, last_user: i64) -> Result<Graph> {
            let users: Vec<User> = users::table.filter(users::id.le(last_user)).load(db)$($await)*?;
            let posts: Vec<Post> = Post::belonging_to(&users).load(db)$($await)*?;
            let comments = Comment::belonging_to(&posts).load(db)$($await)*?;
            Ok(Graph::new(users, posts, comments))
        }

        pub $($async)? fn load_accounts(
            db: &mut $connection,
            ids: RangeInclusive<i64>,
        ) -> Result<Vec<Account>> {
            let (first, last) = ids.into_inner();
            Ok(accounts::table.filter(accounts::id.between(first, last)).load(db)$($await)*?)
        }

        pub $($async)? fn update(db: &mut $connection, loaded: Vec<Account>) -> Result<()> {
            db.$transaction($($async)? move |db| {
                let ids: Vec<_> = loaded.iter().map(|account| account.id).collect();
                let rows = accounts::table.filter(accounts::id.eq_any(ids));
                let versions = rows.select((accounts::id, accounts::version))$($lock)*;
                let stored = versions.load(db)$($await)*?;
                check_versions(stored, loaded.iter().map(|it| (it.id, it.version)))?;
                let changed: Vec<_> = loaded.iter().map(Account::deposited).collect();
                diesel::update(accounts::table).set(&changed).execute(db)$($await)*?;
                Ok(())
            })$($await)*
        }

        pub $($async)? fn transact(db: &mut $connection, id: i64) -> Result<()> {
            db.$transaction($($async)? move |db| {
                let account: Account = accounts::table.find(id).get_result(db)$($await)*?;
                let row = accounts::table.find(id).filter(accounts::version.eq(account.version));
                let matched = diesel::update(row).set(account.deposited()).execute(db)$($await)*?;
                check_matched(matched as u64, 1)
            })$($await)*
        }
    };
}

/// Defines all of them, for PostgreSQL or MariaDB.
macro_rules! server_workloads {
    (connection: $connection:ty, words: [$($async:tt)?] [$($await:tt)*],) => {
        crate::diesel::workloads::workloads! {
            connection: $connection,
            transaction: transaction,
            lock: [.for_update()],
            words: [$($async)?] [$($await)*],
        }

        /// One statement is a transaction by itself.
        pub $($async)? fn insert(db: &mut $connection, users: Vec<NewUser>) -> Result<Vec<i64>> {
            let forms: Vec<_> = users.into_iter().map(UserForm::from).collect();
            let insert = diesel::insert_into(users::table).values(&forms).returning(users::id);
            Ok(insert.get_results(db)$($await)*?)
        }
    };
}

pub(super) use {server_workloads, workloads};
