//! Bulk statements.
