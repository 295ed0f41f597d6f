//! What the compiler says about mistakes. `TRYBUILD=overwrite` records the messages anew.

#[test]
fn each_mistake_is_reported_at_its_spot() {
    trybuild::TestCases::new().compile_fail("tests/mistakes/*.rs");
}
