//! Query by example.

use dormouse::query::{Example, TextMatch};

use super::topics::*;
use super::*;

on_each_database!(
    an_example_matches_what_it_has,
    an_example_matches_texts_in_several_ways_and_through_a_link,
);

async fn matching(s: &mut Session, example: Example<'_, Topic>) -> String {
    names(s, |t| t.matches(&example)).await
}

/// The example with no regard to what a default `Topic` has.
fn bare(topic: &Topic) -> Example<'_, Topic> {
    Example::of(topic).skip_zeroes().skip_empty().skip("form")
}

async fn an_example_matches_what_it_has(scratch: &Scratch) -> Result {
    let s = &mut topics(scratch).await?;
    let film = Topic { name: "film".into(), rank: 3, ..Topic::default() };
    let film =
        Topic { id: 9, version: 7, parent: Maybe::with_id(4), tags: vec!["x".into()], ..film };
    assert_eq!(matching(s, Example::of(&film)).await, "film");
    let unranked = Topic { rank: 0, ..film };
    assert_eq!(matching(s, Example::of(&unranked)).await, "");
    assert_eq!(matching(s, Example::of(&unranked).skip_zeroes()).await, "film");
    assert_eq!(matching(s, Example::of(&unranked).skip("rank")).await, "film");

    let empty = Topic::default();
    assert_eq!(matching(s, bare(&empty)).await, "art film jazz music");
    assert_eq!(matching(s, Example::of(&empty).skip_zeroes().skip_empty()).await, "art film music");
    for (votes, expected) in [(9, "jazz"), (0, "jazz"), (8, "")] {
        let poll = Topic { form: Form::Poll(Poll { votes }), ..Topic::default() };
        assert_eq!(matching(s, Example::of(&poll).skip_zeroes().skip("name")).await, expected);
    }

    let room = Address { street: "Low St".into(), city: "Leeds".into() };
    let housed = Topic { room: Some(room), ..Topic::default() };
    assert_eq!(matching(s, bare(&housed)).await, "");
    assert_eq!(matching(s, bare(&housed).skip("room.street")).await, "art");
    assert_eq!(matching(s, bare(&empty).skip("room.street")).await, "art film jazz music");
    let misspelt = Topic::query().filter(|t| t.matches(&bare(&empty).skip("room.town")));
    assert_fails(
        misspelt.all(s).await,
        ErrorKind::Query,
        &["`Topic` has no attribute `room.town`"],
    );
    Ok(())
}

async fn an_example_matches_texts_in_several_ways_and_through_a_link(scratch: &Scratch) -> Result {
    let s = &mut topics(scratch).await?;
    for (name, way, in_its_case, in_any_case) in [
        ("ART", TextMatch::Equal, "", "art"),
        ("a_t", TextMatch::Equal, "", ""),
        ("m", TextMatch::StartsWith, "music", "music"),
        ("M", TextMatch::EndsWith, "", "film"),
        ("m", TextMatch::Contains, "film music", "film music"),
        ("%", TextMatch::Contains, "", ""),
        ("_A%", TextMatch::Like, "", "jazz"),
    ] {
        let probe = Topic { name: name.into(), ..Topic::default() };
        assert_eq!(matching(s, bare(&probe).text(way)).await, in_its_case, "{name}");
        assert_eq!(matching(s, bare(&probe).text(way).ignore_case()).await, in_any_case, "{name}");
    }
    // One variant's name holds the other's.
    let active = Topic { state: Some(State::Active), ..Topic::default() };
    let loosely = bare(&active).text(TextMatch::Contains).ignore_case();
    assert_eq!(names(s, |t| t.matches(&loosely)).await, "art");
    assert_eq!(names(s, |t| t.parent().matches(&loosely)).await, "film music");
    let joined = Topic::query().join(|t| t.related()).filter(|(_, other)| other.matches(&loosely));
    assert_eq!(joined.select(|(t, _)| t.name()).all(s).await?, ["jazz"]);

    let leeds = Address { city: "Leeds".into(), ..Address::default() };
    assert_eq!(names(s, |t| t.room().matches(&Example::of(&leeds).skip_empty())).await, "art");
    Ok(())
}
