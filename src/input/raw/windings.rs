//! Transformers as MATPOWER's branches, which have one ideal ratio, at the `from` end.

use num_complex::Complex64;

use super::correction::Corrections;
use super::network::Network;
use super::notes::Note;
use super::transformer::{Entry, Transformer, Winding};
use crate::input::{BranchRow, BusKind, BusRow, Fault, limits};

/// A sum this small beside its terms is zero but for rounding.
const CANCELLED: f64 = 1e-12;

/// Rows and star points are numbered as by MATPOWER's `psse2mpc`: those with two windings come first,
/// and star points count from the next power of ten above all bus numbers.
pub fn connect(mut entries: Vec<Entry>, corrections: &Corrections, network: &mut Network<'_>) -> Result<(), Fault> {
    entries.sort_by_key(|entry| match entry {
        Entry::Usable(transformer) => transformer.impedances.len(),
        Entry::Unusable(rows) => *rows,
    });
    let highest = network.buses.iter().map(|bus| bus.number).max().unwrap_or(0);
    let mut star_number = 10_u64.pow(highest.max(1).ilog10() + 1);
    for entry in entries {
        match entry {
            Entry::Unusable(rows) => {
                star_number += u64::from(rows == 3);
                network.skip_rows(rows);
            }
            Entry::Usable(transformer) if transformer.windings.len() == 2 => two(&transformer, corrections, network),
            Entry::Usable(transformer) => {
                star_number += 1;
                if star_number as f64 > limits::BUS_NUMBER {
                    return Err(Fault::at(
                        transformer.line,
                        "the bus numbers leave none for this transformer's star point",
                    ));
                }
                three(&transformer, star_number, corrections, network);
            }
        }
    }
    Ok(())
}

fn correction(
    transformer: &Transformer,
    winding: &Winding,
    corrections: &Corrections,
    network: &mut Network<'_>,
) -> Complex64 {
    corrections.factor(winding).unwrap_or_else(|| {
        network.notes.add(Note::MissingCorrection, transformer.line);
        Complex64::ONE
    })
}

fn branch(transformer: &Transformer, winding: &Winding, to: usize, impedance: Complex64) -> BranchRow {
    BranchRow {
        row: 0,
        from: winding.bus,
        to,
        circuit: transformer.circuit.clone(),
        r: impedance.re,
        x: impedance.im,
        charging: 0.0,
        tap: winding.ratio,
        shift_deg: winding.shift_deg,
        in_service: winding.in_service,
        line: transformer.line,
    }
}

/// PSS/E has `t₁ : 1`, `Z` and `1 : t₂` in a row, which equals the ratio `t₁ / t₂` and then `t₂² Z`.
fn two(transformer: &Transformer, corrections: &Corrections, network: &mut Network<'_>) {
    let (first, second) = (&transformer.windings[0], &transformer.windings[1]);
    let impedance = transformer.impedances[0] * correction(transformer, first, corrections, network);
    let branch = branch(transformer, first, second.bus, impedance * second.ratio.powi(2));
    network.add_branch(
        BranchRow { tap: first.ratio / second.ratio, ..branch },
        [transformer.magnetizing, Complex64::ZERO],
    );
}

fn three(transformer: &Transformer, number: u64, corrections: &Corrections, network: &mut Network<'_>) {
    let factors = [0, 1, 2].map(|at| correction(transformer, &transformer.windings[at], corrections, network));
    let legs = || transformer.windings.iter().zip(star_impedances(transformer, factors));
    // Files often leave the star point's voltage flat, and across a small impedance such a start sends Newton's
    // method to a low-voltage solution. The voltage behind the stiffest winding is always near.
    let live = legs().filter(|(winding, _)| winding.in_service && network.is_live(winding.bus));
    let stiffest = live.min_by(|(_, a), (_, b)| a.norm().total_cmp(&b.norm())).map(|(winding, _)| winding);
    let (kind, vm, va_deg) = stiffest.map_or((BusKind::Isolated, 1.0, 0.0), |winding| {
        let bus = &network.buses[winding.bus];
        (BusKind::Pq, bus.vm / winding.ratio, bus.va_deg - winding.shift_deg)
    });
    if stiffest.is_some() {
        network.notes.add(Note::StarPoint, transformer.line);
    }
    let star = network.buses.len();
    network.buses.push(BusRow { number, kind, pd: 0.0, qd: 0.0, gs: 0.0, bs: 0.0, vm, va_deg, line: transformer.line });
    for (at, (winding, impedance)) in legs().enumerate() {
        let magnetizing = if at == 0 { transformer.magnetizing } else { Complex64::ZERO };
        network.add_branch(branch(transformer, winding, star, impedance), [magnetizing, Complex64::ZERO]);
    }
}

/// Each winding reaches the star point through `Z₁ = (Z₁₂ + Z₃₁ − Z₂₃) / 2`, and so on in turn.
fn star_impedances(transformer: &Transformer, factors: [Complex64; 3]) -> [Complex64; 3] {
    let (of_pairs, of_legs) =
        if transformer.corrects_pairs { (factors, [Complex64::ONE; 3]) } else { ([Complex64::ONE; 3], factors) };
    let pair = |at: usize| transformer.impedances[at % 3] * of_pairs[at % 3];
    [0, 1, 2].map(|winding| {
        let (next, opposite, previous) = (pair(winding), pair(winding + 1), pair(winding + 2));
        let mut leg = (next + previous - opposite) / 2.0;
        if leg.im.abs() < CANCELLED * opposite.im.abs() {
            leg.im = 0.0;
        }
        leg * of_legs[winding]
    })
}
