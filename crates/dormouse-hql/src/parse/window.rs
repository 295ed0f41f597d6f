//! Windows and their frames.

use super::cursor::unsupported;
use super::operator::unit;
use super::{Call, Parsed, Parser, Placeholder};
use crate::{Count, Diagnostic, Exclusion, Measure, Window};

type Bound = crate::Bound<Count<Placeholder>>;
type Frame = crate::Frame<Count<Placeholder>>;

const MEASURES: [(&str, Measure); 3] =
    [("rows", Measure::Rows), ("range", Measure::Range), ("groups", Measure::Groups)];

const EXCLUSIONS: [(&str, Option<Exclusion>); 4] = [
    ("current row", Some(Exclusion::CurrentRow)),
    ("group", Some(Exclusion::Group)),
    ("ties", Some(Exclusion::Ties)),
    ("no others", None),
];

impl Parser<'_> {
    /// Takes the options before `over` that ask for what is done anyway, and refuses the rest.
    pub(super) fn window_options(&mut self, call: &Call) -> Parsed<()> {
        if self.at("from") && call.name.is_like("nth_value") {
            self.refuse(&["from last"])?;
            self.eat_phrase("from first");
        }
        self.eat_phrase("respect nulls");
        self.refuse(&["ignore nulls"])
    }

    /// Gives `call` the window after `over (`.
    pub(super) fn window(&mut self, call: &mut Call) -> Parsed<()> {
        let partition_by = self.by_clause("partition", Self::expr)?;
        let order_by = self.order_by()?;
        self.frame().map(|frame| call.window = Some(Window { partition_by, order_by, frame }))?;
        self.expect(")")
    }

    fn frame(&mut self) -> Parsed<Option<Frame>> {
        let first = self.here();
        let Some(measure) = self.choose(&MEASURES) else { return Ok(None) };
        let has_end = self.eat("between");
        let (start, mut end) = (self.bound()?, Bound::Current);
        if has_end {
            self.expect("and")?;
            end = self.bound()?;
        }
        let is_backward = match (&start, &end) {
            (Bound::Following(None), _) | (_, Bound::Preceding(None)) => true,
            (Bound::Preceding(_), _) | (_, Bound::Following(_)) => false,
            (Bound::Current, Bound::Current) => false,
            (Bound::Current | Bound::Following(_), _) => true,
        };
        if is_backward {
            return Err(Diagnostic::new("the frame ends before it starts", self.since(first)));
        }
        let exclusion = if self.eat("exclude") { self.expect_choice(&EXCLUSIONS)? } else { None };
        Ok(Some(Frame { measure, start, end, exclusion }))
    }

    fn bound(&mut self) -> Parsed<Bound> {
        if self.eat("current") {
            return self.expect("row").map(|()| Bound::Current);
        }
        let distance = if self.eat("unbounded") { None } else { Some(self.count()?) };
        if unit(self.key(0)).is_some() {
            return Err(unsupported("a duration as the bound of a frame", self.here()));
        }
        let precedes = self.expect_choice(&[("preceding", true), ("following", false)])?;
        Ok(if precedes { Bound::Preceding(distance) } else { Bound::Following(distance) })
    }
}
