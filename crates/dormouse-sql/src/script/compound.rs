//! Follows MySQL's compound statements, whose blocks nest, so that they need no `DELIMITER`.
//!
//! `IF` and `REPEAT` are functions too, and `begin` and `end` may be columns. So a word opens or
//! closes a block only where a statement is due.

use crate::native::lexer::is_word;

#[derive(Default)]
pub(super) struct Compound {
    place: Place,
    blocks: usize,
    /// Whether it is past the header of a routine, a trigger or an event.
    is_in_body: bool,
    previous: String,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum Place {
    /// A statement is due.
    #[default]
    Due,
    /// After a first word, which a colon would make a label.
    Label,
    /// Within a statement that holds no other.
    Plain,
    /// After a `BEGIN` that starts a transaction, unless `NOT ATOMIC` follows.
    Begin,
    /// After `CREATE` or `ALTER`, and before the word that says what.
    Create,
    Trigger,
    /// Where the trigger that another follows or precedes is named.
    OtherTrigger,
    Event,
    /// Up to the end of a routine's parameters, within so many parentheses.
    Signature(Routine, usize),
    /// Between those and its body.
    Traits(Routine),
    /// Before a `THEN`, a `DO` or an `END REPEAT`, within so many `CASE` expressions.
    Condition(usize),
    /// Where something that a handler catches is due.
    Caught,
    AfterCaught,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Routine {
    Function,
    Procedure,
}

impl Compound {
    pub(super) fn is_open(&self) -> bool {
        self.blocks > 0
    }

    /// `token` is in lower case.
    pub(super) fn read(&mut self, token: String) {
        self.place = self.after(&token);
        self.previous = token;
    }

    fn after(&mut self, token: &str) -> Place {
        use Place::*;
        match (self.place, self.previous.as_str(), token) {
            (_, _, ";") | (Label, _, ":") | (OtherTrigger, ..) => Due,
            (Due, ..) => self.start_statement(token),
            (Begin, _, "not") => self.open(Due),
            (Label | Plain, "handler", "for") => Caught,
            (Label | Plain | Begin, ..) => Plain,

            (Create, ..) => self.in_create(token),
            (Trigger, "each", "row") | (Event, _, "do") => Due,
            (Signature(routine, depth), _, "(") => Signature(routine, depth + 1),
            (Signature(routine, 0 | 1), _, ")") => Traits(routine),
            (Signature(routine, depth), _, ")") => Signature(routine, depth - 1),
            (Traits(routine), ..) if routine.body_starts_at(token) => self.start_statement(token),

            (Condition(cases), ".", _) => Condition(cases),
            (Condition(cases), _, "case") => Condition(cases + 1),
            (Condition(0), _, "then" | "do") => Due,
            (Condition(0), "end", "repeat") => self.close(),
            (Condition(cases @ 1..), _, "end") => Condition(cases - 1),

            (Caught, _, "sqlstate" | "value" | "not") | (AfterCaught, _, ",") => Caught,
            (Caught, ..) => AfterCaught,
            (AfterCaught, ..) => self.start_statement(token),
            (place, ..) => place,
        }
    }

    fn start_statement(&mut self, token: &str) -> Place {
        let is_outermost = self.blocks == 0 && !self.is_in_body;
        match token {
            "begin" if is_outermost => Place::Begin,
            "create" | "alter" if is_outermost => Place::Create,
            "begin" | "loop" | "repeat" => self.open(Place::Due),
            "if" | "case" | "while" | "for" => self.open(Place::Condition(0)),
            "elseif" | "when" | "until" => Place::Condition(0),
            "else" | "not" | "atomic" => Place::Due,
            "follows" | "precedes" => Place::OtherTrigger,
            "end" => self.close(),
            _ => Place::Label,
        }
    }

    fn in_create(&mut self, token: &str) -> Place {
        let is_in_definer =
            matches!(&*self.previous, "=" | "@" | "." | "-") || !token.bytes().all(is_word);
        let place = match token {
            _ if is_in_definer => return Place::Create,
            "or" | "replace" | "definer" | "aggregate" => return Place::Create,
            "function" => Place::Signature(Routine::Function, 0),
            "procedure" => Place::Signature(Routine::Procedure, 0),
            "trigger" => Place::Trigger,
            "event" => Place::Event,
            _ => return Place::Plain,
        };
        self.is_in_body = true;
        place
    }

    fn open(&mut self, next: Place) -> Place {
        self.blocks += 1;
        next
    }

    fn close(&mut self) -> Place {
        self.blocks = self.blocks.saturating_sub(1);
        Place::Plain
    }
}

impl Routine {
    fn body_starts_at(self, token: &str) -> bool {
        let is_among = |words: &str| words.split(' ').any(|word| word == token);
        match self {
            // Its type may be spelled in any way, but its body must hold a `RETURN`.
            Self::Function => is_among("return begin if case loop while repeat for"),
            Self::Procedure => {
                !token.starts_with(['\'', '"'])
                    && !is_among(
                        "comment language sql not deterministic contains no reads modifies data \
                         security definer invoker",
                    )
            }
        }
    }
}
