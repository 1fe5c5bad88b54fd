//! The elements of GraphML and of GEXF 1.2.

use std::io::Write;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::Output;
use super::parquet::Kind;
use crate::base::weight::Unit;
use crate::base::{GraphKind, Result};
use crate::runtime::Runtime;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Dialect {
    Graphml,
    Gexf,
}

/// A letter and a number. Names cannot serve, since both sides may have the same.
#[derive(Clone, Copy)]
pub(super) struct Id(pub u8, pub usize);

#[derive(Clone, Copy)]
pub(super) enum Value<'a> {
    Absent,
    Text(&'a [u8]),
    Count(u64),
    Weight(u64, Unit),
}

pub(super) struct Markup<'a> {
    dialect: Dialect,
    kind: GraphKind,
    /// Those of a node, besides its label.
    attributes: &'a [(&'a str, Kind)],
    /// The texts with letters that XML has no way to hold.
    spelt_out: AtomicU64,
}

fn put(text: &mut Vec<u8>, parts: &[&str]) {
    parts.iter().for_each(|part| text.extend_from_slice(part.as_bytes()));
}

impl Id {
    fn write(self, text: &mut Vec<u8>) {
        text.push(self.0);
        put(text, &[itoa::Buffer::new().format(self.1)]);
    }
}

impl<'a> Markup<'a> {
    pub fn new(dialect: Dialect, kind: GraphKind, attributes: &'a [(&'a str, Kind)]) -> Self {
        Markup { dialect, kind, attributes, spelt_out: 0.into() }
    }

    /// All that comes before the nodes.
    pub fn begin(&self, has_weights: bool, output: &mut Output, runtime: &Runtime) -> Result<()> {
        let mut head = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
        let declared = self.attributes.iter().map(|&(title, kind)| match kind {
            Kind::Text => (title, "string"),
            Kind::Real => (title, "double"),
            Kind::Count | Kind::OptionalCount => (title, "long"),
        });
        let edges = if self.kind == GraphKind::Directed { "directed" } else { "undirected" };
        match self.dialect {
            Dialect::Graphml => {
                let key = |owner: &str, (title, kind): (&str, &str)| {
                    format!("<key id=\"{title}\" for=\"{owner}\" attr.name=\"{title}\" attr.type=\"{kind}\"/>\n")
                };
                head += "<graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n";
                head += &key("node", ("label", "string"));
                head.extend(declared.map(|attribute| key("node", attribute)));
                head.extend(has_weights.then(|| key("edge", ("weight", "double"))));
                head += &format!("<graph edgedefault=\"{edges}\">\n");
            }
            Dialect::Gexf => {
                let attribute =
                    |(title, kind)| format!("<attribute id=\"{title}\" title=\"{title}\" type=\"{kind}\"/>\n");
                head += "<gexf xmlns=\"http://www.gexf.net/1.2draft\" version=\"1.2\">\n";
                head += &format!("<graph defaultedgetype=\"{edges}\" mode=\"static\">\n<attributes class=\"node\">\n");
                head.extend(declared.map(attribute));
                head += "</attributes>\n<nodes>\n";
            }
        }
        runtime.progress.phase("writing");
        output.write_text(&head, runtime)
    }

    /// With one of `values` for each attribute.
    pub fn node(&self, id: Id, label: &[u8], values: &[Value], text: &mut Vec<u8>) {
        let is_gexf = self.dialect == Dialect::Gexf;
        put(text, &["<node id=\""]);
        id.write(text);
        put(text, &[if is_gexf { "\" label=\"" } else { "\"><data key=\"label\">" }]);
        self.escape(label, text);
        put(text, &[if is_gexf { "\"><attvalues>" } else { "</data>" }]);
        let [before, between, after] =
            if is_gexf { ["<attvalue for=\"", "\" value=\"", "\"/>"] } else { ["<data key=\"", "\">", "</data>"] };
        for (&(title, _), &value) in self.attributes.iter().zip(values) {
            if !matches!(value, Value::Absent) {
                put(text, &[before, title, between]);
                self.write(value, text);
                put(text, &[after]);
            }
        }
        put(text, &[if is_gexf { "</attvalues></node>\n" } else { "</node>\n" }]);
    }

    pub fn begin_edges(&self, output: &mut Output, runtime: &Runtime) -> Result<()> {
        if self.dialect == Dialect::Gexf { output.write_text("</nodes>\n<edges>\n", runtime) } else { Ok(()) }
    }

    pub fn edge(&self, source: Id, target: Id, weight: Value, text: &mut Vec<u8>) {
        let is_gexf = self.dialect == Dialect::Gexf;
        put(text, &["<edge"]);
        if is_gexf {
            put(text, &[" id=\""]);
            source.write(text);
            target.write(text);
            put(text, &["\""]);
        }
        put(text, &[" source=\""]);
        source.write(text);
        put(text, &["\" target=\""]);
        target.write(text);
        if matches!(weight, Value::Absent) {
            return put(text, &["\"/>\n"]);
        }
        put(text, &[if is_gexf { "\" weight=\"" } else { "\"><data key=\"weight\">" }]);
        self.write(weight, text);
        put(text, &[if is_gexf { "\"/>\n" } else { "</data></edge>\n" }]);
    }

    pub fn finish(self, mut output: Output, runtime: &Runtime) -> Result<()> {
        let tail =
            if self.dialect == Dialect::Gexf { "</edges>\n</graph>\n</gexf>\n" } else { "</graph>\n</graphml>\n" };
        output.write_text(tail, runtime)?;
        if let count @ 1.. = self.spelt_out.into_inner() {
            runtime.note(format!(
                "{}: names with control characters, which XML cannot hold and which are spelt out: {count}",
                output.name().display()
            ));
        }
        output.finish()
    }

    fn write(&self, value: Value, text: &mut Vec<u8>) {
        match value {
            Value::Absent => {}
            Value::Text(name) => self.escape(name, text),
            Value::Count(count) => put(text, &[itoa::Buffer::new().format(count)]),
            Value::Weight(weight, unit) => unit.write(weight, text),
        }
    }

    /// For an attribute's value or an element's text. A parser would change a plain tab or line break.
    fn escape(&self, name: &[u8], text: &mut Vec<u8>) {
        let mut is_spelt_out = false;
        for letter in String::from_utf8_lossy(name).chars() {
            match letter {
                '<' => put(text, &["&lt;"]),
                '>' => put(text, &["&gt;"]),
                '&' => put(text, &["&amp;"]),
                '"' => put(text, &["&quot;"]),
                '\t' => put(text, &["&#9;"]),
                '\n' => put(text, &["&#10;"]),
                '\r' => put(text, &["&#13;"]),
                '\0'..' ' | '\u{fffe}' | '\u{ffff}' => {
                    is_spelt_out = true;
                    write!(text, "{}", letter.escape_unicode()).expect("a vector accepts any bytes");
                }
                _ => put(text, &[letter.encode_utf8(&mut [0; 4])]),
            }
        }
        if is_spelt_out {
            self.spelt_out.fetch_add(1, Relaxed);
        }
    }
}
