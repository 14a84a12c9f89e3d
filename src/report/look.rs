//! The colour, dashes and marker that tell one series from another, in greyscale too.

use std::f64::consts::TAU;

use plotters::style::{RGBColor, WHITE};

use super::canvas::{Canvas, Pen, Point};

/// Okabe and Ito's palette, without the yellow, which is too faint for a line on white.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0x00, 0x72, 0xb2),
    RGBColor(0xd5, 0x5e, 0x00),
    RGBColor(0x00, 0x9e, 0x73),
    RGBColor(0xcc, 0x79, 0xa7),
    RGBColor(0xe6, 0x9f, 0x00),
    RGBColor(0x56, 0xb4, 0xe9),
    RGBColor(0x00, 0x00, 0x00),
];

const DASHES: [&[f64]; 5] = [&[], &[7.0, 3.0], &[1.8, 2.4], &[6.0, 2.2, 1.8, 2.2], &[3.6, 3.0]];

/// Corners, the first one's angle in turns, and the radii of even and odd corners.
const MARKERS: [(usize, f64, [f64; 2]); 8] = [
    (16, 0.0, [3.2, 3.2]),
    (4, 0.125, [4.0, 4.0]),
    (3, 0.75, [4.3, 4.3]),
    (4, 0.0, [4.1, 4.1]),
    (3, 0.25, [4.3, 4.3]),
    (10, 0.75, [4.8, 2.1]),
    (8, 0.125, [5.0, 1.9]),
    (3, 0.0, [4.3, 4.3]),
];

/// A style slot. The first sixteen differ in their markers alone: eight filled, then eight open.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Look(pub usize);

impl Look {
    pub fn colour(self) -> RGBColor {
        COLOURS[self.0 % COLOURS.len()]
    }

    pub fn pen(self) -> Pen {
        Pen { dashes: DASHES[self.0 % DASHES.len()], ..Pen::solid(self.colour(), 1.6) }
    }

    pub fn is_open(self) -> bool {
        self.0 / MARKERS.len() % 2 == 1
    }

    pub fn mark(self, canvas: &mut Canvas, (x, y): Point) {
        let (count, start, radii) = MARKERS[self.0 % MARKERS.len()];
        let corner = |index: usize| {
            let (sin, cos) = (TAU * (start + index as f64 / count as f64)).sin_cos();
            (x + radii[index % 2] * cos, y + radii[index % 2] * sin)
        };
        let corners: Vec<_> = (0..count).map(corner).collect();
        let fill = if self.is_open() { WHITE } else { self.colour() };
        canvas.shape(&corners, fill, Pen::solid(self.colour(), 1.1));
    }
}
