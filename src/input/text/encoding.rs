//! Turns text into UTF-8.
//!
//! A marked or named encoding is decoded as a stream. Any other text is taken to be UTF-8, and a
//! field that is not is read as Windows-1252, so that a name reads the same wherever it stands.

use std::borrow::Cow;
use std::io::{self, BufRead, BufReader, Cursor, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::source::{Reader, Source};
use crate::base::{Error, Result, excerpt};

const BUFFER_BYTES: usize = 64 << 10;
/// Stands for bytes that could not be decoded. It is not UTF-8, so its line is found later.
const MALFORMED: u8 = 0xFF;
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

/// The text in UTF-8, and the encoding that it must be valid in, if that is known.
pub(super) fn decode(
    mut source: Source,
    given: Option<&'static Encoding>,
) -> Result<(Reader, Option<&'static Encoding>)> {
    let marked = Encoding::for_bom(&source.head);
    // Parts in other encodings get appended to files that start as UTF-8, so that mark binds nothing.
    let encoding = marked.map(|mark| mark.0).or(given).or_else(|| unmarked_utf16(&source.head));
    source.check_is_text(encoding.is_some_and(|encoding| !encoding.is_ascii_compatible()))?;
    let mut mark = vec![0; marked.map_or(0, |mark| mark.1)];
    source.reader.read_exact(&mut mark).map_err(|cause| Error::io("read", &source.name, &cause))?;
    Ok(match encoding {
        Some(encoding) if encoding != UTF_8 => {
            let input = BufReader::with_capacity(BUFFER_BYTES, source.reader);
            let decoder = encoding.new_decoder_without_bom_handling();
            (Box::new(Transcoder { input, decoder: Some(decoder), output: Cursor::default() }), Some(encoding))
        }
        _ => (source.reader, given.filter(|&given| given == UTF_8)),
    })
}

/// Every other byte of ASCII in UTF-16 is zero.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let zeros = |first: usize| head.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    [(UTF_16LE, 1), (UTF_16BE, 0)].into_iter().find_map(|(encoding, high)| {
        let is_text = || !encoding.decode(head).0.chars().any(|letter| letter.is_control() && !letter.is_whitespace());
        (head.len() >= 4 && zeros(high) > head.len() / 16 && zeros(high) > 4 * zeros(1 - high) && is_text())
            .then_some(encoding)
    })
}

/// `text` with its fields that are not UTF-8 read as Windows-1252. `repaired` sees where each starts in the result.
pub(crate) fn repair(text: &[u8], mut repaired: impl FnMut(usize)) -> Cow<'_, [u8]> {
    if text.is_ascii() || simdutf8::basic::from_utf8(text).is_ok() {
        return text.into();
    }
    let mut result = Vec::with_capacity(text.len() + text.len() / 8);
    for field in text.split_inclusive(|byte| b"\t\n\r,;|".contains(byte)) {
        if field.is_ascii() || str::from_utf8(field).is_ok() {
            result.extend_from_slice(field);
        } else {
            repaired(result.len());
            result.extend_from_slice(WINDOWS_1252.decode_without_bom_handling(field).0.as_bytes());
        }
    }
    result.into()
}

/// The usual adapters hide malformed bytes behind one replacement character, which would merge names.
struct Transcoder {
    input: BufReader<Reader>,
    /// `None` once the input has ended.
    decoder: Option<Decoder>,
    output: Cursor<Vec<u8>>,
}

impl Read for Transcoder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let (Some(decoder), true) = (&mut self.decoder, self.output.fill_buf()?.is_empty()) {
            let input = self.input.fill_buf()?;
            let output = self.output.get_mut();
            output.resize(input.len().min(BUFFER_BYTES / 8) + 32, 0);
            let (result, read, written) = decoder.decode_to_utf8_without_replacement(input, output, input.is_empty());
            output.truncate(written);
            output.extend(matches!(result, DecoderResult::Malformed(..)).then_some(MALFORMED));
            self.decoder.take_if(|_| input.is_empty() && result == DecoderResult::InputEmpty);
            self.input.consume(read);
            self.output.set_position(0);
        }
        self.output.read(buffer)
    }
}
