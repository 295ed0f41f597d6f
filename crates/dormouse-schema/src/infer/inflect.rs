//! The singular and plural of an English name in snake case, by its last word.

/// Whole words, singular and plural.
const IRREGULAR: &[(&str, &str)] = &[
    ("alias", "aliases"),
    ("axis", "axes"),
    ("bonus", "bonuses"),
    ("bus", "buses"),
    ("cache", "caches"),
    ("campus", "campuses"),
    ("child", "children"),
    ("cookie", "cookies"),
    ("crisis", "crises"),
    ("criterion", "criteria"),
    ("diagnosis", "diagnoses"),
    ("foot", "feet"),
    ("gas", "gases"),
    ("half", "halves"),
    ("hero", "heroes"),
    ("index", "indices"),
    ("knife", "knives"),
    ("leaf", "leaves"),
    ("life", "lives"),
    ("man", "men"),
    ("matrix", "matrices"),
    ("menu", "menus"),
    ("mouse", "mice"),
    ("movie", "movies"),
    ("person", "people"),
    ("quiz", "quizzes"),
    ("shelf", "shelves"),
    ("sku", "skus"),
    ("status", "statuses"),
    ("thesis", "theses"),
    ("vertex", "vertices"),
    ("virus", "viruses"),
    ("wife", "wives"),
    ("woman", "women"),
];

/// Whole words that are both.
const INVARIANT: &[&str] = &[
    "data",
    "equipment",
    "feedback",
    "info",
    "information",
    "media",
    "metadata",
    "news",
    "series",
    "sms",
    "species",
    "staff",
];

/// Endings, singular and plural. The first that fits counts.
const ENDINGS: &[(&str, &str)] = &[
    ("ay", "ays"),
    ("ey", "eys"),
    ("oy", "oys"),
    ("uy", "uys"),
    ("y", "ies"),
    ("ysis", "yses"),
    ("ss", "sses"),
    ("sh", "shes"),
    ("ch", "ches"),
    ("x", "xes"),
];

pub(super) fn singular(name: &str) -> String {
    inflect(
        name,
        |(one, many)| (many, one),
        |word| {
            let is_singular =
                word.len() < 3 || ["ss", "us", "is"].iter().any(|end| word.ends_with(end));
            word.strip_suffix('s').filter(|_| !is_singular).unwrap_or(word).to_owned()
        },
    )
}

pub(super) fn plural(name: &str) -> String {
    inflect(
        name,
        |pair| pair,
        |word| format!("{word}{}", if word.ends_with('s') { "es" } else { "s" }),
    )
}

type Pair = (&'static str, &'static str);

/// `direct` puts each pair in the order from and to, and `regular` is for the words of no pair.
fn inflect(name: &str, direct: fn(Pair) -> Pair, regular: fn(&str) -> String) -> String {
    let (head, word) = name.split_at(name.rfind('_').map_or(0, |at| at + 1));
    let irregular = IRREGULAR.iter().map(|&pair| direct(pair));
    let whole =
        irregular.filter(|&(from, to)| word == from || word == to).map(|(_, to)| to.to_owned());
    let endings = ENDINGS.iter().map(|&pair| direct(pair));
    let endings =
        endings.filter_map(|(from, to)| Some(format!("{}{to}", word.strip_suffix(from)?)));
    let same = INVARIANT.contains(&word).then(|| word.to_owned());
    let inflected = same.into_iter().chain(whole).chain(endings).next();
    format!("{head}{}", inflected.unwrap_or_else(|| regular(word)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_form_gives_the_other_and_a_singular_stays() {
        let pairs = "order_line order_lines, category categories, day days, address addresses, \
                     box boxes, status statuses, sales_person sales_people, staff staff, \
                     movie movies, analysis analyses, house houses, batch batches";
        for (one, many) in pairs.split(", ").filter_map(|pair| pair.split_once(' ')) {
            assert_eq!([plural(one), singular(many), singular(one)], [many, one, one]);
        }
    }
}
