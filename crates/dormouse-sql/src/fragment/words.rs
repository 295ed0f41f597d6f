//! The few keywords that it takes to tell where a column can stand. All are in lower case.

/// Whether `word` is never a column, and a value follows it.
pub(super) fn opens_value(word: &str) -> bool {
    const WORDS: &[&str] = &[
        "all", "and", "array", "between", "binary", "both", "by", "case", "distinct", "else",
        "from", "having", "in", "interval", "leading", "like", "limit", "on", "or", "select",
        "then", "trailing", "when", "where",
    ];
    WORDS.contains(&word)
}

/// Whether `word` is an operator when it follows a value. Elsewhere it may be a column.
pub(super) fn joins_values(word: &str) -> bool {
    const WORDS: &[&str] = &[
        "div", "escape", "for", "glob", "ilike", "match", "mod", "offset", "placing", "regexp",
        "rlike", "xor",
    ];
    WORDS.contains(&word)
}

/// Whether `word` is a value by itself.
pub(super) fn is_constant(word: &str) -> bool {
    const WORDS: &[&str] = &[
        "current_catalog",
        "current_date",
        "current_role",
        "current_schema",
        "current_time",
        "current_timestamp",
        "current_user",
        "false",
        "localtime",
        "localtimestamp",
        "null",
        "session_user",
        "true",
        "unbounded",
        "utc_date",
        "utc_time",
        "utc_timestamp",
    ];
    WORDS.contains(&word)
}

/// Whether the parentheses after `word` start with a keyword, such as a part of a date.
pub(super) fn takes_keyword_first(word: &str) -> bool {
    matches!(word, "extract" | "get_format" | "over" | "timestampadd" | "timestampdiff")
}

/// Whether `word` starts a clause that comes after `FROM`.
pub(super) fn ends_tables(word: &str) -> bool {
    matches!(word, "where" | "group" | "having" | "order" | "limit" | "offset")
}
