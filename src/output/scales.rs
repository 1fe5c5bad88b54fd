//! A scan of resolutions, as a table and as a picture.

use plotters::coord::Shift;
use plotters::prelude::*;

use super::Output;
use super::parquet::Kind;
use super::table::Table;
use crate::base::Result;
use crate::quality::Scale;
use crate::runtime::Runtime;

const COLUMNS: [(&str, Kind); 9] = [
    ("resolution", Kind::Real),
    ("communities", Kind::Count),
    ("communities_95", Kind::Count),
    ("largest_size", Kind::Count),
    ("typical_size", Kind::Count),
    ("quality", Kind::Real),
    ("modularity", Kind::Real),
    ("stability", Kind::Real),
    ("plateau", Kind::OptionalCount),
];
const LINE: RGBColor = RGBColor(0, 114, 178);
const BAND: RGBColor = RGBColor(253, 231, 190);
const FONT: (&str, u32) = ("sans-serif", 15);

type Drawn = std::result::Result<(), Box<dyn std::error::Error>>;

pub(crate) fn write_scales(scales: &[Scale], output: Output, runtime: &Runtime) -> Result<()> {
    let mut table = Table::new(output, &COLUMNS, runtime)?;
    table.write(|rows| {
        for scale in scales {
            rows.real(scale.resolution);
            let counts = [scale.communities, scale.communities_95, scale.largest_size, scale.typical_size];
            counts.into_iter().for_each(|count| rows.count(count));
            rows.real(scale.quality);
            rows.real(scale.modularity);
            rows.rounded(scale.stability);
            rows.optional_count(scale.plateau);
            rows.end();
        }
    })?;
    table.finish()
}

pub(crate) fn draw_scales(scales: &[Scale]) -> String {
    let mut svg = String::new();
    draw_on(&SVGBackend::with_string(&mut svg, (880, 380)).into_drawing_area(), scales)
        .expect("a string accepts any drawing");
    svg
}

fn draw_on(area: &DrawingArea<SVGBackend, Shift>, scales: &[Scale]) -> Drawn {
    area.fill(&WHITE)?;
    let title = "Communities by resolution; a shaded range is a plateau";
    let (left, right) = area.margin(8, 0, 0, 0).titled(title, (FONT.0, 18))?.split_horizontally(440);
    let counts = |scale: &Scale| libm::log10(scale.communities_95 as f64);
    let top = scales.iter().map(counts).fold(1.0, f64::max).ceil();
    panel(&left, scales, ("communities that hold 95% of the nodes", top), counts, power_of_ten)?;
    panel(&right, scales, ("stability", 1.0), |scale| scale.stability, |share| format!("{share:.1}"))?;
    Ok(area.present()?)
}

fn power_of_ten(exponent: &f64) -> String {
    format!("{:.1e}", libm::exp10(*exponent)).parse().map_or(String::new(), |number: f64| number.to_string())
}

/// Its values go from 0 to the `top`.
fn panel(
    area: &DrawingArea<SVGBackend, Shift>,
    scales: &[Scale],
    (title, top): (&str, f64),
    value: impl Fn(&Scale) -> f64,
    label: fn(&f64) -> String,
) -> Drawn {
    let across = |scale: &Scale| libm::log10(scale.resolution);
    let range = |scales: &[Scale]| across(&scales[0])..across(&scales[scales.len() - 1]);
    let mut chart = ChartBuilder::on(area)
        .margin(20)
        .x_label_area_size(40)
        .y_label_area_size(64)
        .build_cartesian_2d(range(scales), 0.0..1.03 * top)?;
    let plateaus =
        scales.chunk_by(|one, next| one.plateau == next.plateau).filter(|scales| scales[0].plateau.is_some());
    chart.draw_series(
        plateaus.map(range).map(|range| Rectangle::new([(range.start, 0.0), (range.end, 1.03 * top)], BAND.filled())),
    )?;
    chart
        .configure_mesh()
        .disable_mesh()
        .label_style(FONT)
        .x_labels(5)
        .y_labels(6)
        .x_label_formatter(&power_of_ten)
        .y_label_formatter(&label)
        .x_desc("resolution")
        .y_desc(title)
        .draw()?;
    let points = scales.iter().map(|scale| (across(scale), value(scale)));
    chart.draw_series(LineSeries::new(points, LINE.filled().stroke_width(2)).point_size(3))?;
    Ok(())
}
