//! An entity's life: how it enters a session, is read again, and leaves.

mod cascades;
mod copies;
mod fixtures;
mod moves;
mod read_only;
mod reattach;
mod refresh;
mod replicate;
mod shapes;
mod states;
