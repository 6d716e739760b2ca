//! Line plots as SVG: an inner crate of `carom`. Each curve has its own colour and marker, and the legend is under the axes.

mod axis;

use std::f64::consts::TAU;

use anyhow::{Result, ensure};
use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use axis::Axis;

/// Okabe and Ito's palette, which colour-blind readers can tell apart, with grey for its yellow.
const COLOURS: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(0, 0, 0),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(120, 120, 120),
];
/// Markers are regular polygons: their corners, and the first corner's angle in turns.
const MARKERS: [(u32, f64); 7] =
    [(12, 0.0), (4, 0.125), (3, 0.75), (4, 0.0), (3, 0.25), (3, 0.0), (3, 0.5)];
/// The canvas has two units to a pixel, because plotters rounds to whole units.
const WIDTH: i32 = 1440;
const PLOT_HEIGHT: i32 = 800;
const LEGEND_ROW: i32 = 40;
/// A long series keeps its extremes in each of this many runs of points.
const BUCKETS: usize = 300;
/// A longer series is marked at intervals, not at each point.
const FEW_POINTS: usize = 12;

type Point = (f64, f64);
type Pixel = (i32, i32);
type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;

#[derive(Clone, Copy, PartialEq)]
enum Stroke {
    Solid,
    Dashed,
    None,
}

struct Series {
    label: String,
    points: Vec<Point>,
    stroke: Stroke,
}

/// A plot of curves over one pair of axes.
pub struct Figure {
    title: String,
    labels: [String; 2],
    log: [bool; 2],
    series: Vec<Series>,
}

impl Figure {
    /// An empty plot. The labels name the quantities and their units.
    pub fn new(
        title: impl Into<String>,
        x_label: impl Into<String>,
        y_label: impl Into<String>,
    ) -> Self {
        let labels = [x_label.into(), y_label.into()];
        Self { title: title.into(), labels, log: [false; 2], series: Vec::new() }
    }

    /// Adds a solid curve with a few markers.
    pub fn line(self, label: impl Into<String>, points: Vec<Point>) -> Self {
        self.with(label.into(), points, Stroke::Solid)
    }

    /// Adds a dashed curve, as for a reference.
    pub fn dashed(self, label: impl Into<String>, points: Vec<Point>) -> Self {
        self.with(label.into(), points, Stroke::Dashed)
    }

    /// Adds points that no line joins.
    pub fn markers(self, label: impl Into<String>, points: Vec<Point>) -> Self {
        self.with(label.into(), points, Stroke::None)
    }

    /// Makes the x axis logarithmic, which leaves out points with x ≤ 0.
    pub fn log_x(mut self) -> Self {
        self.log[0] = true;
        self
    }

    /// Makes the y axis logarithmic, which leaves out points with y ≤ 0.
    pub fn log_y(mut self) -> Self {
        self.log[1] = true;
        self
    }

    fn with(mut self, label: String, points: Vec<Point>, stroke: Stroke) -> Self {
        self.series.push(Series { label, points, stroke });
        self
    }

    /// The SVG document, 720 pixels wide.
    pub fn svg(&self) -> Result<String> {
        let longest = self.series.iter().map(|series| series.label.chars().count()).max();
        let column_width = 120 + 13 * longest.unwrap_or(0) as i32;
        let columns = ((WIDTH - 120) / column_width).max(1) as usize;
        let height = PLOT_HEIGHT + LEGEND_ROW * self.series.len().div_ceil(columns) as i32 + 20;
        let mut svg = String::new();
        {
            let size = (WIDTH as u32, height as u32);
            let canvas = SVGBackend::with_string(&mut svg, size).into_drawing_area();
            canvas.fill(&WHITE)?;
            self.draw_curves(&canvas)?;
            let font = TextStyle::from(("sans-serif", 31)).pos(Pos::new(HPos::Left, VPos::Center));
            for (index, series) in self.series.iter().enumerate() {
                let x = 120 + column_width * (index % columns) as i32;
                let y = PLOT_HEIGHT + LEGEND_ROW * (index / columns) as i32 + LEGEND_ROW / 2;
                draw(&canvas, index, series.stroke, &[(x, y), (x + 70, y)], &[(x + 35, y)])?;
                canvas.draw_text(&series.label, &font, (x + 82, y))?;
            }
            canvas.present()?;
        }
        let size = |scale: i32| format!(r#"width="{}" height="{}""#, WIDTH / scale, height / scale);
        Ok(svg.replacen(&size(1), &format!(r#"{} stroke-linejoin="round""#, size(2)), 1))
    }

    fn draw_curves(&self, canvas: &Canvas) -> Result<()> {
        let curves: Vec<_> = self.series.iter().map(|series| self.scaled(&series.points)).collect();
        let all = || curves.iter().flatten();
        ensure!(all().next().is_some(), "the figure \"{}\" has no point to show", self.title);
        let x = Axis::covering(all().map(|point| point.0), self.log[0]);
        let y = Axis::covering(all().map(|point| point.1), self.log[1]);
        let mut chart = ChartBuilder::on(&canvas.split_vertically(PLOT_HEIGHT).0)
            .caption(&self.title, ("sans-serif", 35))
            .margin(16)
            .margin_right(44)
            .x_label_area_size(90)
            .y_label_area_size(70 + 16 * y.label_length() as i32)
            .build_cartesian_2d(x.clone(), y)?;
        chart
            .configure_mesh()
            .x_desc(&self.labels[0])
            .y_desc(&self.labels[1])
            .label_style(("sans-serif", 30))
            .axis_desc_style(("sans-serif", 32))
            .axis_style(BLACK.stroke_width(2))
            .bold_line_style(RGBColor(228, 228, 228).stroke_width(2))
            .set_all_tick_mark_size(8)
            .draw()?;
        for (index, (series, points)) in self.series.iter().zip(&curves).enumerate() {
            let marked = if series.stroke == Stroke::None || points.len() <= FEW_POINTS {
                points.clone()
            } else {
                // Staggered, so that curves which coincide all show.
                let shift = (index as f64 + 0.5) / curves.len() as f64;
                let interval = |point: &Point| (6.0 * x.fraction(point.0) - shift).floor();
                let crossings = points.windows(2).filter(|w| interval(&w[0]) != interval(&w[1]));
                crossings.map(|pair| pair[1]).take(FEW_POINTS).collect()
            };
            let [path, marks] = [thinned(points), marked]
                .map(|points| points.iter().map(|p| chart.backend_coord(p)).collect::<Vec<_>>());
            draw(canvas, index, series.stroke, &path, &marks)?;
        }
        Ok(())
    }

    /// The points that the axes can show, in the axes' values.
    fn scaled(&self, points: &[Point]) -> Vec<Point> {
        let scale = |value: f64, log: bool| if log { value.log10() } else { value };
        let scaled = points.iter().map(|&(x, y)| (scale(x, self.log[0]), scale(y, self.log[1])));
        scaled.filter(|(x, y)| x.is_finite() && y.is_finite()).collect()
    }
}

/// Draws the figure's curve number `index`.
fn draw(
    canvas: &Canvas,
    index: usize,
    stroke: Stroke,
    path: &[Pixel],
    marks: &[Pixel],
) -> Result<()> {
    let style = COLOURS[index % COLOURS.len()].stroke_width(3);
    match stroke {
        Stroke::Solid => canvas.draw(&PathElement::new(path, style))?,
        Stroke::Dashed => {
            return Ok(canvas.draw(&DashedPathElement::new(path.to_vec(), 16, 10, style))?);
        }
        Stroke::None => {}
    }
    let (corners, first) = MARKERS[index % MARKERS.len()];
    let radius = 6.0 + 18.0 / f64::from(corners);
    for (x, y) in marks {
        let outline = (0..=corners).map(|corner| {
            let (sin, cos) = (TAU * (first + f64::from(corner) / f64::from(corners))).sin_cos();
            (x + (radius * cos).round() as i32, y + (radius * sin).round() as i32)
        });
        canvas.draw(&PathElement::new(outline.collect::<Vec<_>>(), style))?;
    }
    Ok(())
}

/// Both ends, and the lowest and highest point of each bucket, in their order.
fn thinned(points: &[Point]) -> Vec<Point> {
    let size = points.len().div_ceil(BUCKETS).max(1);
    let mut kept: Vec<Point> = points.first().copied().into_iter().collect();
    for bucket in points.chunks(size) {
        let by_height = |a: &usize, b: &usize| bucket[*a].1.total_cmp(&bucket[*b].1);
        let mut extremes =
            [(0..bucket.len()).min_by(by_height), (0..bucket.len()).max_by(by_height)];
        extremes.sort();
        kept.extend(extremes.into_iter().flatten().map(|index| bucket[index]));
    }
    kept.extend(points.last());
    kept.dedup();
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_peaks_and_ends() {
        let mut points: Vec<Point> = (0..50_000).map(|i| (f64::from(i), 0.0)).collect();
        (points[12_345].1, points[12_346].1) = (7.0, -3.0);
        let kept = thinned(&points);
        assert!(kept.len() <= 2 * BUCKETS + 2 && kept.is_sorted_by(|a, b| a.0 < b.0));
        assert!([0, 12_345, 12_346, 49_999].iter().all(|&i| kept.contains(&points[i])));
    }

    #[test]
    fn labels_stay_text_and_an_empty_figure_is_refused() {
        let figure = Figure::new("a < b", "x", "y").markers("<c>", vec![(1.0, -1.0)]);
        let svg = figure.dashed("d", vec![(1.0, -1.0), (2.0, 0.0)]).log_x().svg().unwrap();
        assert!(svg.contains("a &lt; b") && svg.contains("&lt;c&gt;"));
        assert!(Figure::new("", "", "").line("", vec![(1.0, 0.0)]).log_y().svg().is_err());
    }
}
