//! Tells one run from another, for checkpoints and for the processes of a cluster.

use std::collections::BTreeMap;

/// All that decides a run's result, by name.
pub(crate) type Identity = BTreeMap<String, String>;

/// In words, where `other` is not as `own`.
pub(crate) fn differences(own: &Identity, other: &Identity) -> Option<String> {
    let difference = |(name, own): (&String, &String)| {
        let other = other.get(name).map_or("none", String::as_str);
        (other != own).then(|| format!("its {name} is {}, not {own}", other.escape_debug()))
    };
    own.iter().filter_map(difference).reduce(|all, next| all + "; " + &next)
}
