//! What a column's title says of its contents.

use super::header::{is_title, words};

const INDEX_TITLES: [&str; 13] =
    ["", "#", "x", "...1", "unnamed: 0", "__index_level_0__", "index", "row", "rowid", "row.names", "no", "nr", "id"];
const TIME_TITLES: [&str; 5] = ["date", "time", "timestamp", "datetime", "created_at"];
const TIME_WORDS: &str = "date time timestamp datetime ts dt year month day week hour created updated at epoch";
const COUNT_WORDS: &str = "n count counts freq frequency value abundance visits quantity qty units interactions occurrences \
    present presence reads size total";
const LABEL_WORDS: &str = "label labels y target class click clicked liked bought purchased watched interaction interacted observed \
    positive member active relevant edge link";
const MEASURE_WORDS: &str = "weight rating ratings score stars overall price amount cost verified age rank duration";

fn is_one_of(title: &[u8], known: &[&str]) -> bool {
    known.iter().any(|known| title.eq_ignore_ascii_case(known.as_bytes()))
}

fn ends_in(title: &[u8], known: &str) -> bool {
    words(title).last().is_some_and(|last| known.split_whitespace().any(|known| known == last))
}

/// Whether a column with this title may hold row numbers.
pub(super) fn is_index_title(title: &[u8]) -> bool {
    is_one_of(title.strip_suffix(b".").unwrap_or(title), &INDEX_TITLES)
}

/// Whether a data frame gave it to an index without a name.
pub(super) fn is_made_up(title: &[u8]) -> bool {
    title.is_empty() || title.starts_with(b"Unnamed: ") || title.starts_with(b"__index_level_")
}

pub(super) fn is_time_title(title: &[u8]) -> bool {
    is_one_of(title, &TIME_TITLES)
}

pub(super) fn speaks_of_time(title: &[u8]) -> bool {
    ends_in(title, TIME_WORDS)
}

pub(super) fn speaks_of_counts(title: &[u8]) -> bool {
    ends_in(title, COUNT_WORDS) || words(title).first().is_some_and(|first| ["qty", "quantity"].contains(&&**first))
}

/// Of a column that says whether its pair has met.
pub(super) fn speaks_of_labels(title: &[u8]) -> bool {
    ends_in(title, LABEL_WORDS)
}

pub(super) fn speaks_of_amounts(title: &[u8]) -> bool {
    speaks_of_counts(title) || ends_in(title, MEASURE_WORDS)
}

/// As in `user_id`, `visitorid` or `asin`.
pub(super) fn speaks_of_ids(title: &[u8]) -> bool {
    ends_in(title, "id asin sku isbn uuid") || title.len() > 4 && title.to_ascii_lowercase().ends_with(b"id")
}

pub(super) fn speaks_of_names(title: &[u8]) -> bool {
    (speaks_of_ids(title) || is_title(title, 0, &[])) && !speaks_of_amounts(title) && !speaks_of_time(title)
}
