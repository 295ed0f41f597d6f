//! Versions, optimistic and pessimistic locks, and conversations.

mod bank;
mod columns;
mod conversations;
mod fixtures;
mod optimistic;
mod pessimistic;
mod queries;
mod scope;
mod siblings;
mod versions;
