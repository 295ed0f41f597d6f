//! Cases where an edit could vanish, or a row be deleted by accident.

mod chunks;
mod combinations;
mod contradictions;
mod field_groups;
mod links;
mod mirrors;
mod native;
mod removed;
mod spellings;
