//! Panels of lines and points as SVG.

/// Distinct under the common kinds of colour blindness.
const COLOURS: [&str; 5] = ["#767676", "#0072b2", "#009e73", "#d55e00", "#e69f00"];
const INK: &str = "#222222";
const GRID: &str = "#e4e4e4";
/// The side of a panel's square, and the margins around it.
const SIDE: f64 = 250.0;
const LEFT: f64 = 62.0;
const RIGHT: f64 = 30.0;
const TOP: f64 = 66.0;
const BOTTOM: f64 = 52.0;
const PANEL_WIDTH: f64 = LEFT + SIDE + RIGHT;
const LEGEND_ITEM_WIDTH: f64 = 170.0;

pub struct Point {
    pub x: f64,
    pub y: f64,
    pub note: String,
}

pub struct Series {
    pub name: String,
    pub joined: bool,
    pub points: Vec<Point>,
}

pub struct Panel {
    pub title: &'static str,
    pub series: Vec<Series>,
}

/// Every panel must have the same series. Texts are not escaped.
pub fn svg(panels: &[Panel], scale: Scale, x_title: &str, y_title: &str) -> String {
    let (width, height) = (PANEL_WIDTH * panels.len() as f64, TOP + SIDE + BOTTOM);
    let mut canvas = Canvas(vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12">"#
        ),
        format!(r#"<rect width="{width}" height="{height}" fill="white"/>"#),
    ]);
    canvas.legend(&panels[0].series, width);
    for (position, panel) in panels.iter().enumerate() {
        canvas.panel(panel, scale, PANEL_WIDTH * position as f64 + LEFT, x_title);
    }
    canvas.0.push(format!(
        r#"<g transform="translate(18 {}) rotate(-90)">"#,
        TOP + SIDE / 2.0
    ));
    canvas.text((0.0, 0.0), "middle", INK, y_title);
    canvas.0.join("\n") + "\n</g>\n</svg>\n"
}

/// Of both axes.
#[derive(Clone, Copy)]
pub enum Scale {
    /// From 0 to a round tick past the largest value.
    Percent,
    Logarithmic,
}

struct Axis {
    scale: Scale,
    ticks: Vec<f64>,
}

impl Axis {
    fn covering(scale: Scale, values: impl Iterator<Item = f64>) -> Self {
        let widen = |(least, most): (f64, f64), value| (least.min(value), most.max(value));
        let (least, most) = values.fold((f64::MAX, 0.0), widen);
        let ticks = match scale {
            Scale::Percent => {
                let end = most * 1.05;
                let step = [1.0, 2.0, 5.0, 10.0]
                    .into_iter()
                    .find(|step| end <= step * 6.0)
                    .unwrap_or(20.0);
                (0..=(end / step) as u32 + 1)
                    .map(|tick| f64::from(tick) * step)
                    .collect()
            }
            Scale::Logarithmic => (least.log10().floor() as i32..=most.log10().ceil() as i32)
                .map(|power| 10_f64.powi(power))
                .collect(),
        };
        Self { scale, ticks }
    }

    fn label(&self, tick: f64) -> String {
        match self.scale {
            Scale::Percent => format!("{tick}%"),
            Scale::Logarithmic => tick.to_string(),
        }
    }

    fn offset(&self, value: f64) -> f64 {
        let (first, last) = (self.ticks[0], self.ticks[self.ticks.len() - 1]);
        SIDE * match self.scale {
            Scale::Percent => value / last,
            Scale::Logarithmic => (value / first).log(last / first),
        }
    }
}

type Position = (f64, f64);

struct Canvas(Vec<String>);

impl Canvas {
    fn legend(&mut self, all_series: &[Series], width: f64) {
        let item_width = LEGEND_ITEM_WIDTH.min(width / all_series.len() as f64);
        let mut x = (width - item_width * all_series.len() as f64) / 2.0 + RIGHT;
        for (series, colour) in all_series.iter().zip(COLOURS) {
            if series.joined {
                self.line((x - 12.0, 18.0), (x + 12.0, 18.0), colour, 2.0);
            }
            self.marker((x, 18.0), series, colour);
            self.text((x + 18.0, 22.0), "start", INK, &series.name);
            x += item_width;
        }
    }

    fn panel(&mut self, panel: &Panel, scale: Scale, left: f64, x_title: &str) {
        let points = || panel.series.iter().flat_map(|series| &series.points);
        let across = Axis::covering(scale, points().map(|point| point.x));
        let up = Axis::covering(scale, points().map(|point| point.y));
        let (middle, bottom) = (left + SIDE / 2.0, TOP + SIDE);
        self.text((middle, TOP - 10.0), "middle", INK, panel.title);
        self.text((middle, bottom + 38.0), "middle", INK, x_title);
        for &tick in &across.ticks {
            let x = left + across.offset(tick);
            self.line((x, TOP), (x, bottom), GRID, 1.0);
            self.text((x, bottom + 17.0), "middle", INK, &across.label(tick));
        }
        for &tick in &up.ticks {
            let y = bottom - up.offset(tick);
            self.line((left, y), (left + SIDE, y), GRID, 1.0);
            self.text((left - 7.0, y + 4.0), "end", INK, &up.label(tick));
        }

        let place = |point: &Point| (left + across.offset(point.x), bottom - up.offset(point.y));
        for (series, colour) in panel.series.iter().zip(COLOURS) {
            if series.joined {
                for pair in series.points.windows(2) {
                    self.line(place(&pair[0]), place(&pair[1]), colour, 2.0);
                }
            }
            for point in &series.points {
                let (x, y) = place(point);
                self.marker((x, y), series, colour);
                if !point.note.is_empty() {
                    self.text((x + 6.0, y + 13.0), "start", colour, &point.note);
                }
            }
        }
    }

    fn marker(&mut self, (x, y): Position, series: &Series, colour: &str) {
        let radius = if series.joined { 3 } else { 5 };
        self.0.push(format!(
            r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius}" fill="{colour}"/>"#
        ));
    }

    fn line(&mut self, (x1, y1): Position, (x2, y2): Position, colour: &str, width: f64) {
        self.0.push(format!(
            r#"<line x1="{x1:.1}" y1="{y1:.1}" x2="{x2:.1}" y2="{y2:.1}" stroke="{colour}" stroke-width="{width}"/>"#
        ));
    }

    fn text(&mut self, (x, y): Position, anchor: &str, colour: &str, text: &str) {
        self.0.push(format!(
            r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}" fill="{colour}">{text}</text>"#
        ));
    }
}
