//! The functions that a case file may call. All are pure.

use std::f64::consts::PI;
use std::rc::Rc;

use super::Evaluated;
use super::budget::Budget;
use super::concatenate::{append, side_by_side};
use super::index::vector;
use super::matrix::Matrix;
use super::operators::{SLOW, pairwise, refuse_nan};

/// The result of a call, or `None` for arguments that the function does not take.
type Call = Option<Evaluated<Matrix>>;

/// What a name means when no variable has it.
#[derive(Clone, Copy)]
pub enum Function {
    /// A constant, or a matrix full of it, and whether it is logical.
    Filled(f64, bool),
    Constant(f64),
    /// Applied to each element. NaN from a finite number means a complex result.
    Each(fn(f64) -> f64),
    Pair(fn(f64, f64) -> f64),
    Test(fn(f64) -> bool),
    /// A fold along one dimension, with its starting value and whether it is logical.
    Fold(fn(f64, f64) -> f64, f64, bool),
    /// `min` or `max`.
    Extreme(fn(f64, f64) -> f64),
    Other(fn(&Budget, &[Rc<Matrix>]) -> Call),
}

impl Function {
    pub fn named(name: &str) -> Option<Self> {
        use Function::*;
        Some(match name {
            "zeros" => Filled(0.0, false),
            "ones" => Filled(1.0, false),
            "Inf" | "inf" => Filled(f64::INFINITY, false),
            "NaN" | "nan" => Filled(f64::NAN, false),
            "true" => Filled(1.0, true),
            "false" => Filled(0.0, true),
            "pi" => Constant(PI),
            "eps" => Constant(f64::EPSILON),
            "abs" => Each(f64::abs),
            "sqrt" => Each(f64::sqrt),
            "exp" => Each(f64::exp),
            "log" => Each(f64::ln),
            "log10" => Each(f64::log10),
            "sin" => Each(f64::sin),
            "cos" => Each(f64::cos),
            "tan" => Each(f64::tan),
            "asin" => Each(f64::asin),
            "acos" => Each(f64::acos),
            "atan" => Each(f64::atan),
            "sind" => Each(sind),
            "cosd" => Each(cosd),
            "tand" => Each(|degrees| sind(degrees) / cosd(degrees)),
            "asind" => Each(|value| value.asin().to_degrees()),
            "acosd" => Each(|value| value.acos().to_degrees()),
            "atand" => Each(|value| value.atan().to_degrees()),
            "atan2" => Pair(f64::atan2),
            "atan2d" => Pair(|y, x| y.atan2(x).to_degrees()),
            "deg2rad" => Each(f64::to_radians),
            "rad2deg" => Each(f64::to_degrees),
            "round" => Each(f64::round),
            "floor" => Each(f64::floor),
            "ceil" => Each(f64::ceil),
            "fix" => Each(f64::trunc),
            "double" => Each(|value| value),
            "logical" => Test(|value| value != 0.0),
            "isnan" => Test(f64::is_nan),
            "isinf" => Test(f64::is_infinite),
            "isfinite" => Test(f64::is_finite),
            "sum" => Fold(|sum, value| sum + value, 0.0, false),
            "any" => Fold(|any, value| any.max(f64::from(value != 0.0)), 0.0, true),
            "all" => Fold(|all, value| all.min(f64::from(value != 0.0)), 1.0, true),
            "min" => Extreme(f64::min),
            "max" => Extreme(f64::max),
            "size" => Other(size),
            "numel" => Other(|_, of| measure(of, false, |rows, columns| rows * columns)),
            "length" => Other(|_, of| measure(of, false, |a, b| a.max(b) * a.min(b).min(1))),
            "isempty" => Other(|_, of| measure(of, true, |a, b| usize::from(a * b == 0))),
            "find" => Other(find),
            "ismember" => Other(ismember),
            "repmat" => Other(repmat),
            "horzcat" => {
                Other(|budget, pieces| Some(side_by_side(budget, pieces).and_then(|joined| joined.duplicate())))
            }
            "vertcat" => Other(|budget, pieces| Some(vertcat(budget, pieces))),
            _ => return None,
        })
    }

    pub fn call(self, name: &str, budget: &Budget, arguments: &[Rc<Matrix>]) -> Evaluated<Matrix> {
        let result = match (self, arguments) {
            (Self::Filled(value, logical), _) => {
                shape(arguments).map(|shape| Ok(Matrix::from_fn(budget, shape, |_, _| value)?.marked(logical)))
            }
            (Self::Constant(value), []) => Some(Matrix::from_row(budget, &[value])),
            (Self::Each(function), [of]) => Some(each(name, of, function)),
            (Self::Pair(function), [left, right]) => {
                let result = pairwise(left, right, function)?;
                Some(budget.spend(SLOW * result.numbers().len()).map(|()| result))
            }
            (Self::Test(holds), [of]) => {
                let flags = of.map(|value| f64::from(holds(value)))?;
                Some(Ok(flags.marked(true)))
            }
            (Self::Fold(combine, start, logical), [of, along @ ..]) => {
                if logical {
                    refuse_nan(of)?;
                }
                fold(of, along, combine, start).map(|folded| Ok(folded?.marked(logical)))
            }
            (Self::Extreme(_), [of]) if of.is_empty() => Some(Matrix::zeros(budget, (0, 0))),
            (Self::Extreme(pick), [of]) => fold(of, &[], pick, f64::NAN),
            (Self::Extreme(pick), [left, right]) => Some(pairwise(left, right, pick)),
            (Self::Other(function), _) => function(budget, arguments),
            _ => None,
        };
        result.unwrap_or_else(|| Err(format!("`{name}` is not supported with these arguments")))
    }
}

/// As in MATLAB, it is exactly zero at multiples of 180°.
fn sind(degrees: f64) -> f64 {
    if degrees % 180.0 == 0.0 { 0.0 } else { (degrees % 360.0).to_radians().sin() }
}

fn cosd(degrees: f64) -> f64 {
    sind(degrees + 90.0)
}

/// As in MATLAB, a negative count is zero.
fn count(value: f64) -> Option<usize> {
    (value.fract() == 0.0).then_some(value as usize)
}

/// The shape that `()`, `(n)`, `(rows, columns)` or `([rows columns])` asks for.
fn shape(arguments: &[Rc<Matrix>]) -> Option<(usize, usize)> {
    let (rows, columns) = match arguments {
        [] => (1.0, 1.0),
        [only] => match *only.numbers() {
            [side] => (side, side),
            [rows, columns] => (rows, columns),
            _ => return None,
        },
        [rows, columns] => (rows.scalar()?, columns.scalar()?),
        _ => return None,
    };
    Some((count(rows)?, count(columns)?))
}

fn each(name: &str, of: &Matrix, function: fn(f64) -> f64) -> Evaluated<Matrix> {
    of.budget().spend(SLOW * of.numbers().len())?;
    let result = of.map(function)?;
    let mut pairs = of.numbers().iter().zip(result.numbers());
    match pairs.find(|(from, to)| from.is_finite() && to.is_nan()) {
        Some((from, _)) => Err(format!("{name}({from}) is a complex number, which is not supported")),
        None => Ok(result),
    }
}

fn fold(of: &Matrix, along: &[Rc<Matrix>], combine: fn(f64, f64) -> f64, start: f64) -> Call {
    let budget = of.budget();
    let along_rows = match along {
        [] if of.shape() == (0, 0) => return Some(Matrix::from_row(budget, &[start])),
        [] => of.rows() == 1,
        [dimension] if dimension.scalar() == Some(1.0) => false,
        [dimension] if dimension.scalar() == Some(2.0) => true,
        _ => return None,
    };
    Some(budget.spend(of.numbers().len()).and_then(|()| {
        if along_rows {
            Matrix::from_fn(budget, (of.rows(), 1), |row, _| of.row(row).iter().copied().fold(start, combine))
        } else {
            Matrix::from_fn(budget, (1, of.columns()), |_, column| {
                let cells = (0..of.rows()).map(|row| of.row(row)[column]);
                cells.fold(start, combine)
            })
        }
    }))
}

fn measure(arguments: &[Rc<Matrix>], logical: bool, from_shape: fn(usize, usize) -> usize) -> Call {
    let [of] = arguments else { return None };
    let value = from_shape(of.rows(), of.columns()) as f64;
    Some(Matrix::from_row(of.budget(), &[value]).map(|value| value.marked(logical)))
}

fn size(budget: &Budget, arguments: &[Rc<Matrix>]) -> Call {
    let (of, dimension) = arguments.split_first()?;
    let both = [of.rows() as f64, of.columns() as f64];
    let wanted = match dimension {
        [] => &both[..],
        [only] => both.chunks(1).nth(count(only.scalar()?)?.checked_sub(1)?)?,
        _ => return None,
    };
    Some(Matrix::from_row(budget, wanted))
}

fn find(budget: &Budget, arguments: &[Rc<Matrix>]) -> Call {
    let (of, most) = match arguments {
        [of] => (of, usize::MAX),
        [of, most] => (of, count(most.scalar()?).filter(|&most| most > 0)?),
        _ => return None,
    };
    let length = of.numbers().len();
    Some(budget.spend(length).and_then(|()| {
        let found = Vec::from_iter((0..length).filter(|&at| of.nth(at) != 0.0).take(most));
        let shape = vector(of.rows() == 1, found.len());
        Matrix::from_fn(budget, shape, |row, column| (found[row + column] + 1) as f64)
    }))
}

fn ismember(budget: &Budget, arguments: &[Rc<Matrix>]) -> Call {
    let [of, set] = arguments else { return None };
    let depth = (set.numbers().len() + 2).ilog2() as usize;
    let work = (of.numbers().len() + set.numbers().len()) * depth;
    Some(budget.spend(work).and_then(|()| {
        // Adding zero turns -0 into 0, which the total order would tell apart.
        let mut members = Vec::from_iter(set.numbers().iter().map(|member| member + 0.0));
        members.retain(|member| !member.is_nan());
        members.sort_unstable_by(f64::total_cmp);
        let search = |value: f64| members.binary_search_by(|member| member.total_cmp(&value));
        let flags = of.map(|value| f64::from(search(value + 0.0).is_ok()))?;
        Ok(flags.marked(true))
    }))
}

fn repmat(budget: &Budget, arguments: &[Rc<Matrix>]) -> Call {
    let (tile, times) = arguments.split_first()?;
    let (down, across) = shape(times).filter(|_| !times.is_empty())?;
    let (rows, columns) = tile.shape();
    let shape = (rows.saturating_mul(down), columns.saturating_mul(across));
    let cell = |row: usize, column: usize| tile.row(row % rows)[column % columns];
    Some(Matrix::from_fn(budget, shape, cell).map(|tiled| tiled.marked(tile.logical)))
}

fn vertcat(budget: &Budget, pieces: &[Rc<Matrix>]) -> Evaluated<Matrix> {
    let mut table = Matrix::zeros(budget, (0, 0))?;
    for piece in pieces {
        append(&mut table, piece)?;
    }
    Ok(table)
}
