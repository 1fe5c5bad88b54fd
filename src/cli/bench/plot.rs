//! A benchmark as an SVG picture: the times on the left, and the speed-ups on the right.

use plotters::coord::Shift;
use plotters::prelude::*;

use super::Benchmark;
use super::series::Series;
use crate::cli::print::words;

/// Okabe and Ito's, which stay apart for colour-blind readers.
const COLOURS: [RGBColor; 5] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
];
const GREY: RGBColor = RGBColor(120, 120, 120);
const PALE: RGBColor = RGBColor(200, 200, 200);
const FONT: &str = "sans-serif";

type Outcome = Result<(), Box<dyn std::error::Error>>;

struct Curve {
    name: String,
    colour: RGBColor,
    /// A thread count and a value.
    points: Vec<(usize, f64)>,
}

pub fn draw(benchmark: &Benchmark) -> String {
    let mut svg = String::new();
    draw_on(&SVGBackend::with_string(&mut svg, (880, 380)).into_drawing_area(), benchmark)
        .expect("a string accepts any drawing");
    svg
}

fn draw_on(area: &DrawingArea<SVGBackend, Shift>, benchmark: &Benchmark) -> Outcome {
    let curves = |value: fn(&Series) -> f64| -> Vec<Curve> {
        let budgets = benchmark.results.chunk_by(|a, b| a.setting.memory == b.setting.memory);
        let curve = |(series, &colour): (&[Series], _)| Curve {
            name: series[0]
                .setting
                .memory
                .map_or(benchmark.method.clone(), |bytes| format!("--memory {}", words::size(bytes))),
            colour,
            points: series.iter().map(|series| (series.setting.threads, value(series))).collect(),
        };
        budgets.zip(COLOURS.iter().cycle()).map(curve).collect()
    };
    let times = curves(|series| series.seconds);
    let mut speed_ups = curves(|series| series.speed_up);
    let counts = &times[0].points;
    let limits = &benchmark.limits;
    let ideal = counts.iter().map(|&(threads, _)| (threads, threads as f64 / counts[0].0 as f64));
    let scans = limits.iter().map(|limit| (limit.threads, limits[0].scan_seconds / limit.scan_seconds));
    speed_ups.insert(0, Curve { name: "ideal".into(), colour: PALE, points: ideal.collect() });
    speed_ups.insert(1, Curve { name: "bare scan".into(), colour: GREY, points: scans.collect() });

    let projected = benchmark.projected.iter().filter(|one| one.setting.memory == benchmark.results[0].setting.memory);
    let points = Vec::from_iter(projected.map(|one| (one.setting.threads, one.speedup)));
    speed_ups[0].points.extend(points.iter().map(|&(threads, _)| (threads, threads as f64)));
    speed_ups[0].points.sort_by_key(|point| point.0);
    speed_ups.push(Curve { name: "projection".into(), colour: BLACK, points });

    area.fill(&WHITE)?;
    let title = format!(
        "{} on {}; {}",
        benchmark.method,
        words::counted(benchmark.edges, "edge"),
        benchmark.hardware.describe()
    );
    let (left, right) = area.margin(8, 0, 0, 0).titled(&title, (FONT, 18))?.split_horizontally(440);
    panel(&left, "seconds, whole process", &times, SeriesLabelPosition::LowerLeft)?;
    panel(&right, "speed-up", &speed_ups, SeriesLabelPosition::LowerRight)?;
    Ok(area.present()?)
}

fn panel(area: &DrawingArea<SVGBackend, Shift>, title: &str, curves: &[Curve], legend: SeriesLabelPosition) -> Outcome {
    let counts: Vec<_> = curves[0].points.iter().map(|&(threads, _)| threads as f64).collect();
    let most = counts[counts.len() - 1];
    let highest = curves.iter().flat_map(|curve| &curve.points).map(|point| point.1).fold(0.0, f64::max);
    let margin = 0.05 * (most - counts[0]).max(1.0);
    let mut chart = ChartBuilder::on(area)
        .margin(16)
        .x_label_area_size(40)
        .y_label_area_size(56)
        .build_cartesian_2d(counts[0] - margin..most + margin, 0.0..1.08 * highest)?;
    chart
        .configure_mesh()
        .disable_x_mesh()
        .max_light_lines(0)
        .bold_line_style(RGBColor(232, 232, 232))
        .label_style((FONT, 15))
        .x_label_formatter(&|threads| if threads.fract() == 0.0 { threads.to_string() } else { String::new() })
        .x_desc("threads")
        .y_desc(title)
        .draw()?;
    for Curve { name, colour, points } in curves.iter().filter(|curve| !curve.points.is_empty()) {
        let style = colour.filled().stroke_width(2);
        let points = points.iter().map(|&(threads, value)| (threads as f64, value));
        let line = chart.draw_series(LineSeries::new(points, style).point_size(3))?;
        line.label(name).legend(move |(x, y)| PathElement::new([(x, y), (x + 18, y)], style));
    }
    Ok(chart.configure_series_labels().position(legend).label_font((FONT, 15)).draw()?)
}
