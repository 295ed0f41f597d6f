//! Finds the aliases that label the results of a query, which its callers know by name.

/// Follows a query token by token.
#[derive(Default)]
pub(super) struct ResultAliases<'q> {
    names: Vec<&'q str>,
    previous: &'q str,
    clause: Clause,
    /// The clause that each open parenthesis is in.
    outer: Vec<Clause>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Clause {
    /// Ahead of a query whose rows are results.
    #[default]
    Start,
    /// Its `select`, which gives labels.
    Select,
    /// Its `group by` or `order by`, which can use them.
    Keys,
    Other,
}

impl<'q> ResultAliases<'q> {
    /// Takes the next token, and tells whether it gives or uses such an alias.
    pub(super) fn read(&mut self, token: &'q str) -> bool {
        if token.trim().is_empty() {
            return false;
        }
        let previous = std::mem::replace(&mut self.previous, token);
        let is_outermost = self.outer.iter().all(|&it| it == Clause::Start);
        match &*token.to_ascii_lowercase() {
            "(" => self.outer.push(self.clause),
            ")" => self.clause = self.outer.pop().unwrap_or(Clause::Other),
            "select" if is_outermost => self.clause = Clause::Select,
            "group" | "order" if is_outermost => self.clause = Clause::Keys,
            "union" | "intersect" | "except" if is_outermost => self.clause = Clause::Start,
            "select" | "from" | "having" | "with" => self.clause = Clause::Other,
            _ if token.contains('.') => {}
            _ if self.clause == Clause::Select && precedes_alias(previous) => {
                self.names.push(token);
                return true;
            }
            _ => return self.clause == Clause::Keys && self.names.contains(&token),
        }
        false
    }
}

/// `as` may be left out after a path or a call.
fn precedes_alias(token: &str) -> bool {
    token.eq_ignore_ascii_case("as") || token == ")" || token.contains('.')
}
