//! What the titles of the two columns say of their nodes.

use crate::base::Sides;

/// Words for the two ends of an edge between like nodes.
const ENDS: [[&str; 2]; 16] = [
    ["source", "target"],
    ["source", "destination"],
    ["origin", "destination"],
    ["src", "dst"],
    ["src", "dest"],
    ["src", "tgt"],
    ["from", "to"],
    ["follower", "followee"],
    ["follower", "followed"],
    ["citing", "cited"],
    ["sender", "receiver"],
    ["sender", "recipient"],
    ["caller", "callee"],
    ["payer", "payee"],
    ["parent", "child"],
    ["user", "friend"],
];
/// Letters that count columns, and the stems that programs make titles of.
const EMPTY_WORDS: [&str; 18] =
    ["a", "b", "c", "f", "i", "j", "u", "v", "x", "y", "col", "column", "field", "var", "left", "right", "id", "name"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Titles {
    SayNothing,
    /// As `source` and `target` do, or `user1` and `user2`.
    OneKind,
    TwoKinds,
    RedAndBlue,
}

impl Titles {
    pub fn of(titles: &Sides<String>) -> Titles {
        let red = telling_words(&titles.red);
        let blue = telling_words(&titles.blue);
        let only_in = |own: &[String], other: &[String]| {
            String::from_iter(own.iter().filter(|word| !other.contains(word)).cloned())
        };
        match [only_in(&red, &blue).as_str(), only_in(&blue, &red).as_str()] {
            ["red", "blue"] | ["blue", "red"] => Titles::RedAndBlue,
            ["", ""] if red.is_empty() => Titles::SayNothing,
            ["", ""] => Titles::OneKind,
            [first, second] if ENDS.contains(&[first, second]) || ENDS.contains(&[second, first]) => Titles::OneKind,
            _ => Titles::TwoKinds,
        }
    }
}

/// In lower case. A capital after a small letter begins one.
fn telling_words(title: &str) -> Vec<String> {
    let letters = Vec::from_iter(title.chars());
    let words =
        letters.chunk_by(|a, b| a.is_alphabetic() && b.is_alphabetic() && !(a.is_lowercase() && b.is_uppercase()));
    let words = words.filter(|word| word[0].is_alphabetic()).map(|word| String::from_iter(word).to_lowercase());
    words.filter(|word| !EMPTY_WORDS.contains(&word.as_str())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn titles_are_of_one_kind_if_they_differ_only_in_the_end_that_they_name() {
        for (red, blue, expected) in [
            ("Source", "Target", Titles::OneKind),
            ("FromNodeId", "ToNodeId", Titles::OneKind),
            ("protein_a", "protein_b", Titles::OneKind),
            ("user1", "user2", Titles::OneKind),
            ("cited_paper", "citing_paper", Titles::OneKind),
            ("V1", "V2", Titles::SayNothing),
            ("column_1", "column_2", Titles::SayNothing),
            ("userId", "movieId", Titles::TwoKinds),
            ("source_user", "target_item", Titles::TwoKinds),
            ("red_name", "blue_name", Titles::RedAndBlue),
        ] {
            assert_eq!(Titles::of(&Sides { red: red.into(), blue: blue.into() }), expected, "{red}");
        }
    }
}
