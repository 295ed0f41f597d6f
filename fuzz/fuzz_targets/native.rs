//! Any text is scanned as each database's own SQL and made a statement or split as a script, or
//! else refused.

#![no_main]

use std::convert::Infallible;

use dormouse_fuzz::dialects;
use dormouse_sql::{NativeSql, Separator, Value};
use libfuzzer_sys::fuzz_target;

fuzz_target!(|text: &str| {
    for dialect in dialects() {
        dialect.fragment_over(text, "t");
        for separator in [Separator::Semicolon, Separator::Line] {
            let statements = dialect.split_script(text, separator).unwrap_or_default();
            // No row of a `COPY` can break out of the statement that stands for it.
            for copy in statements.iter().filter(|it| it.copies_rows) {
                let again = dialect.split_script(&copy.sql, Separator::Semicolon);
                assert!(again.is_ok_and(|it| it.len() == 1));
            }
        }
        let Ok(native) = NativeSql::parse(text, dialect) else { continue };
        let native = native.with_defaults(None, Some("s"));
        let _ = (native.controls_transaction(), native.query_text(), native.statement_text());
        let Ok(_) = native.replace_markers(|_, _| Ok::<_, Infallible>("c".to_owned()));

        // An empty list, one value and a longer list are each written in their own way.
        for width in 0..3 {
            let widths = vec![width; native.parameters().len()];
            let values = |extra| vec![Value::Null; width * widths.len() + extra];
            native.statement(&widths).arrange(values(0));
            if let Ok(paged) = native.paged_statement(&widths) {
                paged.arrange(values(2));
            }
        }
    }
});
