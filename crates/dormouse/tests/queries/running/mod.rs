//! Parameters, results and options of HQL text.
