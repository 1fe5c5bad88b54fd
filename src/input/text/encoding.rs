//! Turns text into UTF-8, from what a byte-order mark or the user says it is.

use encoding_rs::{Encoding, UTF_8};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::source::{Reader, Source};
use crate::base::{Error, Result, excerpt};

/// Names that Python and Windows use and the web does not.
const ALIASES: [(&str, &str); 9] = [
    ("utf-8-sig", "utf-8"),
    ("utf-16-le", "utf-16le"),
    ("utf-16-be", "utf-16be"),
    ("latin-1", "latin1"),
    ("mac-roman", "macintosh"),
    ("cp932", "shift_jis"),
    ("cp936", "gbk"),
    ("cp949", "euc-kr"),
    ("cp950", "big5"),
];

pub(crate) fn encoding_named(name: &str) -> Result<&'static Encoding> {
    let plain = name.to_ascii_lowercase().replace('_', "-");
    let label = ALIASES.iter().find(|(alias, _)| *alias == plain).map_or(plain.as_str(), |(_, label)| label);
    let known = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
    known(label).or_else(|| known(&label.replace('-', ""))).ok_or_else(|| {
        Error::usage(format!("the encoding {} is not known", excerpt(name.as_bytes()))).with_hint(
            "use a name such as utf-8, utf-16le, windows-1251, iso-8859-2, shift_jis \
                 or gbk, or convert the file with iconv",
        )
    })
}

/// The text in UTF-8, and the encoding that it came in.
pub(super) fn decode(source: Source, given: Option<&'static Encoding>) -> Result<(Reader, &'static Encoding)> {
    let encoding = Encoding::for_bom(&source.head).map(|mark| mark.0).or(given).unwrap_or(UTF_8);
    source.check_is_text(!encoding.is_ascii_compatible())?;
    let foreign = Some(encoding).filter(|&encoding| encoding != UTF_8);
    let reader =
        DecodeReaderBytesBuilder::new().encoding(foreign).utf8_passthru(true).strip_bom(true).build(source.reader);
    Ok((Box::new(reader), encoding))
}
