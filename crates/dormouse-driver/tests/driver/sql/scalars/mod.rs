//! Scalar expressions, each of which has one answer on every database.

mod arrays;
mod cases;
mod casts;
mod choices;
mod json;
mod nests;
mod numbers;
mod text;
mod times;
