//! svmlight and LDA-C: a label or a count, and then `index:value` for each blue neighbour of the line.

use super::entries::{number, weight, words};
use crate::base::GraphKind;
use crate::base::weight::Decimal;
use crate::base::{Result, Side, excerpt};
use crate::input::numbered::LineNumbers;
use crate::input::text::Chunker;
use crate::input::{BETWEEN_PAUSES, EdgeSink, Reading};

const SHAPE: &str = "a line has a label, and then pairs such as 7:2; --no-weights makes an edge of every value but 0";

/// The words of a line that should be pairs.
fn pair_words(line: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    let line = &line[..memchr::memchr(b'#', line).unwrap_or(line.len())];
    let has_label = words(line).next().is_some_and(|first| !first.contains(&b':'));
    words(line).skip(has_label.into()).filter(|word| !word.starts_with(b"qid:"))
}

fn pair(word: &[u8], keeps_sign: bool) -> Result<(u32, Decimal), String> {
    let index = memchr::memchr(b':', word).and_then(|colon| Some((number(&word[..colon])?.try_into().ok()?, colon)));
    let (index, colon) = index.ok_or_else(|| format!("has {}, which is not index:value", excerpt(word)))?;
    let value = &word[colon + 1..];
    Ok((index, weight(value.strip_prefix(b"-").filter(|_| !keeps_sign).unwrap_or(value))?))
}

/// One pair on each line may be a name, such as a time of day.
pub(super) fn looks_like<'a>(lines: impl Iterator<Item = &'a [u8]>) -> bool {
    let has_label = |line: &[u8]| {
        words(line).next().is_some_and(|first| first.iter().all(|byte| b"0123456789+-.,:e".contains(byte)))
    };
    let pairs = |line| {
        has_label(line)
            .then(|| pair_words(line).try_fold(0, |count, word| pair(word, false).ok().map(|_| count + 1)))?
    };
    lines.take(20).map(pairs).try_fold(0, |most, count| Some(count?.max(most))).is_some_and(|most| most > 1)
}

pub(super) fn read(mut chunks: Chunker, reading: &mut Reading, sinks: &mut [impl EdgeSink]) -> Result<()> {
    reading.options.check_no_columns(chunks.name(), "an svmlight file")?;
    let has_weights = !reading.options.no_weights;
    let decisions = format!(
        "svmlight or LDA-C, {}; lines are red and {}, indices are blue, and the first number is left out; {}",
        chunks.describe(),
        reading.numbering(),
        if has_weights { "values are weights" } else { "no weights" }
    );
    reading.tell(chunks.name(), decisions, Some(has_weights))?;
    chunks.skip_lines(|line| line.first().is_none_or(|&first| first == b'#'))?;
    reading.declare(chunks.name(), GraphKind::Bipartite)?;
    let numbers = LineNumbers::new(&chunks, reading);
    reading.bookmarks.parse_lines(chunks, sinks, &numbers.highest, |sink, page| {
        let mut names = numbers.of(page);
        let mut pairs = Vec::new();
        for (at, line) in page.lines().filter(|(_, line)| line[0] != b'#') {
            pairs.clear();
            if let Err(cause) =
                pair_words(line).try_for_each(|word| pair(word, has_weights).map(|pair| pairs.push(pair)))
            {
                page.refuse(at, cause, SHAPE)?;
                continue;
            }
            let red = names.at(at);
            sink.node(Side::Red, red);
            for pairs in pairs.chunks(BETWEEN_PAUSES) {
                for &(blue, weight) in pairs.iter().filter(|(_, weight)| *weight != Decimal::ZERO) {
                    sink.edge(red, itoa::Buffer::new().format(blue).as_bytes(), has_weights.then_some(weight));
                }
                sink.pause()?;
            }
        }
        sink.pause()
    })?;
    numbers.finish(reading);
    Ok(())
}
