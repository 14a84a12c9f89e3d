//! Arithmetic, comparisons and ranges.

use super::Evaluated;
use super::budget::Budget;
use super::matrix::Matrix;
use super::syntax::{Operator, Sign};

/// Work for a power or a transcendental function, in plain operations.
pub const SLOW: usize = 8;

pub fn signed(sign: Sign, operand: &Matrix) -> Evaluated<Matrix> {
    match sign {
        Sign::Plus => operand.map(|value| value),
        Sign::Minus => operand.map(|value| -value),
        Sign::Not => {
            refuse_nan(operand)?;
            Ok(operand.map(|value| f64::from(value == 0.0))?.marked(true))
        }
    }
}

pub fn refuse_nan(condition: &Matrix) -> Evaluated<()> {
    condition.budget().spend(condition.numbers().len())?;
    if condition.numbers().iter().any(|value| value.is_nan()) {
        return Err("NaN is neither true nor false".to_owned());
    }
    Ok(())
}

/// Whether `if` would take the branch.
pub fn is_true(condition: &Matrix) -> Evaluated<bool> {
    refuse_nan(condition)?;
    Ok(!condition.is_empty() && !condition.numbers().contains(&0.0))
}

pub fn binary(operator: Operator, left: &Matrix, right: &Matrix) -> Evaluated<Matrix> {
    use Operator::*;
    let (left_scalar, right_scalar) = (left.scalar().is_some(), right.scalar().is_some());
    let test = |holds: fn(f64, f64) -> bool| Ok(pairwise(left, right, |a, b| f64::from(holds(a, b)))?.marked(true));
    let algebra = |symbol: &str| {
        Err(format!(
            "`{symbol}` between a {} and a {} matrix is not supported; `.{symbol}` works \
             element by element",
            left.size(),
            right.size()
        ))
    };
    if matches!(operator, Or | OrElse | And | AndThen) {
        refuse_nan(left)?;
        refuse_nan(right)?;
    }
    match operator {
        MatrixMultiply if !left_scalar && !right_scalar => algebra("*"),
        MatrixDivide if !right_scalar => algebra("/"),
        MatrixPower if !left_scalar || !right_scalar => algebra("^"),
        OrElse | AndThen if !left_scalar || !right_scalar => {
            Err("`&&` and `||` take single values; `&` and `|` work on matrices".to_owned())
        }
        Or | OrElse => test(|a, b| a != 0.0 || b != 0.0),
        And | AndThen => test(|a, b| a != 0.0 && b != 0.0),
        Equal => test(|a, b| a == b),
        Unequal => test(|a, b| a != b),
        Less => test(|a, b| a < b),
        AtMost => test(|a, b| a <= b),
        Greater => test(|a, b| a > b),
        AtLeast => test(|a, b| a >= b),
        Add => pairwise(left, right, |a, b| a + b),
        Subtract => pairwise(left, right, |a, b| a - b),
        Multiply | MatrixMultiply => pairwise(left, right, |a, b| a * b),
        Divide | MatrixDivide => pairwise(left, right, |a, b| a / b),
        Power | MatrixPower => power(left, right),
    }
}

fn power(base: &Matrix, exponent: &Matrix) -> Evaluated<Matrix> {
    let complex = pairwise(base, exponent, |a, b| f64::from(a < 0.0 && b.fract().abs() > 0.0))?;
    base.budget().spend(SLOW * complex.numbers().len())?;
    if complex.numbers().contains(&1.0) {
        return Err("this power is a complex number, which is not supported".to_owned());
    }
    pairwise(base, exponent, f64::powf)
}

/// Combines element by element. A single row or column is repeated to fit the other side.
pub fn pairwise(left: &Matrix, right: &Matrix, combine: impl Fn(f64, f64) -> f64) -> Evaluated<Matrix> {
    let fit = |a, b| match (a, b) {
        (1, other) | (other, 1) => Ok(other),
        _ if a == b => Ok(a),
        _ => Err(format!("the sizes {} and {} do not agree", left.size(), right.size())),
    };
    let shape = (fit(left.rows(), right.rows())?, fit(left.columns(), right.columns())?);
    let at =
        |side: &Matrix, row: usize, column: usize| side.row(row.min(side.rows() - 1))[column.min(side.columns() - 1)];
    let result =
        Matrix::from_fn(left.budget(), shape, |row, column| combine(at(left, row, column), at(right, row, column)))?;
    Ok(result.with_lines_of(if left.shape() == shape { left } else { right }))
}

/// `start:stride:stop`.
pub fn range(budget: &Budget, start: f64, stride: f64, stop: f64) -> Evaluated<Matrix> {
    let strides = if stride == 0.0 { -1.0 } else { (stop - start) / stride };
    if strides.is_nan() || stride.is_infinite() {
        return Err("a range needs finite numbers".to_owned());
    }
    // Rounding must not cost `0:0.1:0.3` its last element.
    let slack = 2.0 * f64::EPSILON * (start.abs().max(stop.abs()) / stride.abs());
    let count = ((strides + slack.min(0.25)).floor() + 1.0) as usize;
    Matrix::from_fn(budget, (1, count), |_, step| {
        let value = start + step as f64 * stride;
        if stride > 0.0 { value.min(stop) } else { value.max(stop) }
    })
}
