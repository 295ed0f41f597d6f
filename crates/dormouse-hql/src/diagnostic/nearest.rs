//! Guesses which name a misspelt one was meant to be.

/// The longest name that is compared, since a comparison costs the product of the two lengths.
const LONGEST: usize = 256;

/// The candidate that is most like `name`, if any is like it. The first wins a tie.
///
/// Case and underscores make no difference, so `first_name` finds `firstName`.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = folded(name)?;
    let near = candidates.into_iter().filter_map(|candidate| {
        let other = folded(candidate)?;
        let (distance, length) = (strsim::osa_distance(&name, &other), name.chars().count());
        // One slip for every three letters, but never so many that nothing of a name is left.
        let is_near =
            distance <= (length / 3).clamp(1, 3) && distance < length.min(other.chars().count());
        is_near.then_some((distance, candidate))
    });
    near.min_by_key(|&(distance, _)| distance).map(|(_, candidate)| candidate)
}

fn folded(name: &str) -> Option<String> {
    (name.len() <= LONGEST).then(|| name.replace('_', "").to_lowercase())
}

#[cfg(test)]
mod tests {
    use super::nearest;

    #[test]
    fn only_a_near_name_is_offered() {
        let names = ["i", "id", "titles", "title", "firstName", "größe"];
        for (name, expected) in [
            ("titel", Some("title")),
            ("TITLE", Some("title")),
            ("titlez", Some("titles")),
            ("first_name", Some("firstName")),
            ("di", Some("id")),
            ("gröse", Some("größe")),
            ("price", None),
            ("x", None),
            ("", None),
        ] {
            assert_eq!(nearest(name, names), expected, "{name}");
        }
    }

    #[test]
    fn huge_names_are_not_compared() {
        let huge = "a".repeat(500_000);
        assert_eq!(nearest(&huge, [huge.as_str()]), None);
    }
}
