//! Native SQL and stored procedures.
