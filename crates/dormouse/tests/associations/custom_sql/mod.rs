//! The user's own SQL, in place of the statements that write and load an entity.

mod aliases;
mod faults;
mod loaders;
mod procedures;
mod writes;
