//! Tables of the factor by which a transformer's impedance follows its ratio or its angle.

use std::collections::HashMap;

use num_complex::Complex64;

use super::fields::Line;
use super::record::Lines;
use super::transformer::Winding;
use crate::input::Fault;

/// A table that reaches outside these ratios is one of angles, in degrees.
const RATIOS: [f64; 2] = [0.5, 1.5];

struct Point {
    setting: f64,
    factor: Complex64,
}

/// By number. A table has two points or more, in rising order.
#[derive(Default)]
pub struct Corrections(HashMap<u32, Vec<Point>>);

impl Corrections {
    /// `I, T1, F1, T2, F2, ...` on one line. Since version 34 each factor is complex, and the points go on over
    /// further lines, up to one of zeros.
    pub fn read(&mut self, first: &Line<'_>, lines: &mut Lines<'_>, version: u32) -> Result<(), Fault> {
        let refusal = |cause: &str| Fault::at(first.number, format!("this impedance correction table {cause}"));
        let numbers = |line: &Line<'_>| {
            let numbers = line.fields.iter().map(|field| {
                if field.text.is_empty() { Some(0.0) } else { field.number().filter(|number| number.is_finite()) }
            });
            numbers.collect::<Option<Vec<f64>>>().ok_or_else(|| refusal("holds something that is not a number"))
        };
        let mut values = numbers(first)?;
        let width = if version >= 34 { 3 } else { 2 };
        while version >= 34 && !values[1..].ends_with(&[0.0; 3]) {
            values.extend(numbers(&lines.continuing(first)?)?);
        }
        let point = |values: &[f64]| Point {
            setting: values[0],
            factor: Complex64::new(values[1], values.get(2).copied().unwrap_or(0.0)),
        };
        let points = values[1..].chunks_exact(width);
        let is_whole = points.remainder().is_empty();
        let points = Vec::from_iter(points.map(point).take_while(|point| point.factor != Complex64::ZERO));
        if !is_whole || points.len() < 2 || !points.is_sorted_by(|a, b| a.setting < b.setting) {
            return Err(refusal("needs two points or more, in rising order, each with its factor"));
        }
        self.0.insert(values[0] as u32, points);
        Ok(())
    }

    /// Linear between the points, and level beyond them. `None` if the winding's table is missing.
    pub fn factor(&self, winding: &Winding) -> Option<Complex64> {
        if winding.table == 0 {
            return Some(Complex64::ONE);
        }
        let points = self.0.get(&winding.table)?;
        let (least, most) = (points.first()?.setting, points.last()?.setting);
        let setting = if least < RATIOS[0] || most > RATIOS[1] { winding.shift_deg } else { winding.ratio };
        let setting = setting.clamp(least, most);
        let next = points.partition_point(|point| point.setting < setting).max(1);
        let (below, above) = (&points[next - 1], &points[next]);
        let share = (setting - below.setting) / (above.setting - below.setting);
        Some(below.factor + (above.factor - below.factor) * share)
    }
}
