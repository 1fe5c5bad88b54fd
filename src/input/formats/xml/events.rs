//! An XML file as a stream of elements, within bounds that no file can break.

use std::borrow::Cow;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event as Token};

use crate::base::{Error, Result};
use crate::input::text::{Chunker, line_error, read_error};

/// Of one tag, comment or stretch of text.
const LONGEST_TOKEN: usize = 4 << 20;
const DEEPEST: usize = 200;
const WRITE_AGAIN: &str = "copy the file again, or write it again with the program that made it";

pub(super) enum Event<'a> {
    Start(Tag<'a>),
    /// The element's name, and the text since the last tag.
    End(&'a str, &'a str),
}

pub(super) struct Tag<'a> {
    pub name: &'a str,
    attributes: Vec<(&'a str, Cow<'a, str>)>,
}

impl<'a> Tag<'a> {
    fn new(start: &'a BytesStart) -> quick_xml::Result<Self> {
        let mut attributes = Vec::new();
        for attribute in start.attributes().with_checks(false) {
            let attribute = attribute?;
            attributes.push((attribute.key.0, attribute.normalized_value(XmlVersion::Implicit1_0)?));
        }
        Ok(Tag { name: start.local_name().into_inner(), attributes })
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.attributes.iter().find(|(other, _)| *other == key).map(|(_, value)| &value[..])
    }
}

/// Counts the lines, and fails once a token outgrows its bound.
struct Metered<R> {
    reader: BufReader<R>,
    line: u64,
    token_bytes: usize,
}

impl<R: Read> Read for Metered<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

impl<R: Read> BufRead for Metered<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.token_bytes > LONGEST_TOKEN { Err(io::ErrorKind::FileTooLarge.into()) } else { self.reader.fill_buf() }
    }

    fn consume(&mut self, bytes: usize) {
        self.line += self.reader.buffer()[..bytes].iter().filter(|&&byte| byte == b'\n').count() as u64;
        self.token_bytes += bytes;
        self.reader.consume(bytes);
    }
}

/// Shows each event with its line.
pub(super) fn read(chunks: Chunker, mut see: impl FnMut(Event, u64) -> Result<()>) -> Result<()> {
    let file = chunks.name().to_path_buf();
    let line = chunks.line();
    let (reader, runtime) = chunks.into_reader();
    let mut parser = quick_xml::Reader::from_reader(Metered { reader: BufReader::new(reader), line, token_bytes: 0 });
    parser.config_mut().expand_empty_elements = true;
    let mut buffer = Vec::new();
    let mut text = String::new();
    let mut depth = 0;
    for count in 0u64.. {
        if count.is_multiple_of(1 << 14) {
            runtime.check_cancelled()?;
        }
        buffer.clear();
        let token = parser.read_event_into(&mut buffer);
        let line = parser.get_ref().line;
        let fail = |cause: quick_xml::Error| failure(&file, line, &cause);
        let refuse = |cause: &str| Err(line_error(&file, line, cause).with_hint(WRITE_AGAIN));
        match token.map_err(fail)? {
            Token::Start(_) if depth == DEEPEST => {
                return refuse(&format!("the elements lie more than {DEEPEST} deep"));
            }
            Token::Start(start) => {
                depth += 1;
                text.clear();
                see(Event::Start(Tag::new(&start).map_err(fail)?), line)?;
            }
            Token::End(end) => {
                depth -= 1;
                see(Event::End(end.local_name().into_inner(), &text), line)?;
                text.clear();
            }
            Token::Text(part) => text += &part.xml10_content(),
            Token::CData(part) => text += &part.xml10_content(),
            Token::GeneralRef(name) => match quick_xml::escape::unescape(&format!("&{};", name.xml10_content())) {
                Ok(letter) => text += &letter,
                Err(cause) => return Err(fail(cause.into())),
            },
            Token::DocType(definitions) if definitions.xml10_content().contains("<!ENTITY") => {
                return refuse("it defines entities, which can expand without bound and are not read");
            }
            Token::Eof if depth > 0 => return refuse("the file ends inside an element, so it is cut short"),
            Token::Eof => break,
            _ => {}
        }
        parser.get_mut().token_bytes = text.len();
    }
    Ok(())
}

fn failure(file: &Path, line: u64, cause: &quick_xml::Error) -> Error {
    let cause = match cause {
        quick_xml::Error::Io(cause) if cause.kind() == io::ErrorKind::FileTooLarge => {
            format!("a tag or a text is longer than {} MiB", LONGEST_TOKEN >> 20)
        }
        quick_xml::Error::Io(cause) => return read_error(file, line, cause),
        cause => {
            format!("the XML is not well formed ({})", String::from_iter(cause.to_string().escape_debug().take(200)))
        }
    };
    line_error(file, line, cause).with_hint(WRITE_AGAIN)
}
