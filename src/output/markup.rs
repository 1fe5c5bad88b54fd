//! The elements of GraphML and of GEXF 1.2.

use std::borrow::Cow;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesEnd, BytesStart, BytesText, Event};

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

/// Writes elements into a part of the file.
struct Pen<'a>(Writer<&'a mut Vec<u8>>);

impl<'a> Pen<'a> {
    fn on(text: &'a mut Vec<u8>) -> Self {
        Pen(Writer::new(text))
    }

    fn put(&mut self, event: Event) -> &mut Self {
        self.0.write_event(event).expect("a vector accepts any bytes");
        self
    }

    fn open(&mut self, name: &str, attributes: &[(&str, &str)]) -> &mut Self {
        self.put(Event::Start(BytesStart::new(name).with_attributes(attributes.iter().copied())))
    }

    fn close(&mut self, name: &str) -> &mut Self {
        self.put(Event::End(BytesEnd::new(name)))
    }

    fn empty(&mut self, name: &str, attributes: &[(&str, &str)]) -> &mut Self {
        self.put(Event::Empty(BytesStart::new(name).with_attributes(attributes.iter().copied())))
    }

    /// A value in GraphML.
    fn data(&mut self, key: &str, text: &str) -> &mut Self {
        self.open("data", &[("key", key)]).put(Event::Text(BytesText::new(text))).close("data")
    }

    fn end_line(&mut self) -> &mut Self {
        self.0.get_mut().push(b'\n');
        self
    }
}

impl Id {
    fn text(self) -> String {
        format!("{}{}", char::from(self.0), self.1)
    }
}

fn write_part(output: &mut Output, runtime: &Runtime, fill: impl Fn(&mut Pen) + Sync) -> Result<()> {
    output.write_parts(1, runtime, |(): &mut (), _, text| {
        fill(&mut Pen::on(text));
        Ok(())
    })
}

impl<'a> Markup<'a> {
    pub fn new(dialect: Dialect, kind: GraphKind, attributes: &'a [(&'a str, Kind)]) -> Self {
        Markup { dialect, kind, attributes, spelt_out: 0.into() }
    }

    /// All that comes before the nodes.
    pub fn begin(&self, has_weights: bool, output: &mut Output, runtime: &Runtime) -> Result<()> {
        let declared = self.attributes.iter().map(|&(title, kind)| match kind {
            Kind::Text => (title, "string"),
            Kind::Real => (title, "double"),
            Kind::Count | Kind::OptionalCount => (title, "long"),
        });
        let edges = if self.kind == GraphKind::Directed { "directed" } else { "undirected" };
        runtime.progress.phase("writing");
        write_part(output, runtime, |pen| {
            pen.put(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None))).end_line();
            if self.dialect == Dialect::Gexf {
                pen.open("gexf", &[("xmlns", "http://www.gexf.net/1.2draft"), ("version", "1.2")]).end_line();
                pen.open("graph", &[("defaultedgetype", edges), ("mode", "static")]).end_line();
                pen.open("attributes", &[("class", "node")]).end_line();
                for (title, kind) in declared.clone() {
                    pen.empty("attribute", &[("id", title), ("title", title), ("type", kind)]).end_line();
                }
                pen.close("attributes").end_line().open("nodes", &[]).end_line();
                return;
            }
            pen.open("graphml", &[("xmlns", "http://graphml.graphdrawing.org/xmlns")]).end_line();
            let of_nodes = [("label", "string")].into_iter().chain(declared.clone()).map(|key| ("node", key));
            for (owner, (title, kind)) in of_nodes.chain(has_weights.then_some(("edge", ("weight", "double")))) {
                pen.empty("key", &[("id", title), ("for", owner), ("attr.name", title), ("attr.type", kind)])
                    .end_line();
            }
            pen.open("graph", &[("edgedefault", edges)]).end_line();
        })
    }

    /// With one of `values` for each attribute.
    pub fn node(&self, id: Id, label: &[u8], values: &[Value], text: &mut Vec<u8>) {
        let mut pen = Pen::on(text);
        let label = self.legal(label);
        let present =
            self.attributes.iter().zip(values).filter_map(|(&(title, _), &value)| Some((title, self.text(value)?)));
        if self.dialect == Dialect::Gexf {
            pen.open("node", &[("id", &id.text()), ("label", &label)]).open("attvalues", &[]);
            present.for_each(|(title, value)| _ = pen.empty("attvalue", &[("for", title), ("value", &value)]));
            pen.close("attvalues");
        } else {
            pen.open("node", &[("id", &id.text())]).data("label", &label);
            present.for_each(|(title, value)| _ = pen.data(title, &value));
        }
        pen.close("node").end_line();
    }

    pub fn begin_edges(&self, output: &mut Output, runtime: &Runtime) -> Result<()> {
        if self.dialect == Dialect::Graphml {
            return Ok(());
        }
        write_part(output, runtime, |pen| _ = pen.close("nodes").end_line().open("edges", &[]).end_line())
    }

    pub fn edge(&self, source: Id, target: Id, weight: Value, text: &mut Vec<u8>) {
        let mut pen = Pen::on(text);
        let [source, target] = [source, target].map(Id::text);
        let ends = [("source", &source[..]), ("target", &target[..])];
        match (self.dialect, self.text(weight)) {
            (Dialect::Graphml, None) => pen.empty("edge", &ends),
            (Dialect::Graphml, Some(weight)) => pen.open("edge", &ends).data("weight", &weight).close("edge"),
            (Dialect::Gexf, weight) => {
                let id = format!("{source}{target}");
                let attributes = [("id", &id[..]), ends[0], ends[1], ("weight", weight.as_deref().unwrap_or_default())];
                pen.empty("edge", &attributes[..3 + usize::from(weight.is_some())])
            }
        }
        .end_line();
    }

    pub fn finish(self, mut output: Output, runtime: &Runtime) -> Result<()> {
        let open: &[&str] =
            if self.dialect == Dialect::Gexf { &["edges", "graph", "gexf"] } else { &["graph", "graphml"] };
        write_part(&mut output, runtime, |pen| open.iter().for_each(|name| _ = pen.close(name).end_line()))?;
        if let count @ 1.. = self.spelt_out.into_inner() {
            runtime.note(format!(
                "{}: names with control characters, which XML cannot hold and which are spelt out: {count}",
                output.name().display()
            ));
        }
        output.finish()
    }

    fn text<'v>(&self, value: Value<'v>) -> Option<Cow<'v, str>> {
        match value {
            Value::Absent => None,
            Value::Text(name) => Some(self.legal(name)),
            Value::Count(count) => Some(count.to_string().into()),
            Value::Weight(weight, unit) => {
                let mut digits = Vec::new();
                unit.write(weight, &mut digits);
                String::from_utf8(digits).ok().map(Cow::from)
            }
        }
    }

    /// With the letters spelt out that XML has no way to hold.
    fn legal<'n>(&self, name: &'n [u8]) -> Cow<'n, str> {
        let is_illegal =
            |letter: char| letter < ' ' && !"\t\n\r".contains(letter) || "\u{fffe}\u{ffff}".contains(letter);
        let name = String::from_utf8_lossy(name);
        if !name.contains(is_illegal) {
            return name;
        }
        self.spelt_out.fetch_add(1, Relaxed);
        name.chars()
            .map(|letter| if is_illegal(letter) { letter.escape_unicode().to_string() } else { letter.into() })
            .collect()
    }
}
