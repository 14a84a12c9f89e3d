//! The interior: the measured buses whose neighbours are all known, and whose injections therefore are.

use crate::flow::{Physics, Sensitivity, Spread};
use crate::grid::{Bus, Grid};

/// The place among the readings of a bus that has not been read.
pub const NOWHERE: u32 = u32::MAX;

/// The interior's rows of `H`, as flows on its corridors. Buses go by their place among the readings.
#[derive(Debug)]
pub struct Injections {
    corridors: Vec<Corridor<[u32; 2]>>,
    /// The corridors to an anchor, whose angle is zero.
    grounded: Vec<Corridor<u32>>,
    interior: Vec<u32>,
}

#[derive(Debug)]
struct Corridor<Ends> {
    ends: Ends,
    susceptance: f64,
}

impl Injections {
    pub fn new(grid: &Grid, interior: &[usize], places: &[u32], readings: usize) -> Self {
        let (mut corridors, mut grounded) = (Vec::with_capacity(2 * interior.len()), Vec::new());
        let mut done = vec![false; readings];
        for &bus in interior {
            let own = places[bus];
            for (other, &susceptance) in grid.neighbours(Bus::new(bus)).iter().zip(grid.corridor_susceptance.get(bus)) {
                match places[other.index()] {
                    NOWHERE => grounded.push(Corridor { ends: own, susceptance }),
                    place if !done[place as usize] => corridors.push(Corridor { ends: [own, place], susceptance }),
                    _ => {}
                }
            }
            done[own as usize] = true;
        }
        Self { corridors, grounded, interior: interior.iter().map(|&bus| places[bus]).collect() }
    }

    /// `(H Δθ)_i` at each interior bus.
    #[inline]
    pub fn of<'a>(&'a self, changes: &[f64], scratch: &'a mut Vec<f64>) -> impl Iterator<Item = f64> + 'a {
        scratch.clear();
        scratch.resize(changes.len(), 0.0);
        let sums = &mut scratch[..changes.len()];
        for &Corridor { ends: [from, to], susceptance } in &self.corridors {
            let flow = susceptance * (changes[from as usize] - changes[to as usize]);
            sums[from as usize] += flow;
            sums[to as usize] -= flow;
        }
        for &Corridor { ends: place, susceptance } in &self.grounded {
            sums[place as usize] += susceptance * changes[place as usize];
        }
        self.interior.iter().map(move |&place| sums[place as usize])
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.corridors[..]) + size_of_val(&self.interior[..])
    }
}

/// The interior and the boundary, each by rising bus, which is the order that rows are best read in.
pub fn split(sensitivity: &Sensitivity, places: &[u32]) -> (Vec<usize>, Vec<usize>) {
    let (grid, anchors) = (&sensitivity.grid, &sensitivity.frame.anchors);
    let mut known: Vec<bool> = places.iter().map(|&place| place != NOWHERE).collect();
    let mut interior = marked(&known);
    let independent = matches!(sensitivity.spread, Spread::Independent(_));
    if sensitivity.physics != Physics::Dc || sensitivity.pmu_variance > 0.0 || !independent {
        return (Vec::new(), interior);
    }
    anchors.iter().for_each(|&anchor| known[anchor] = true);
    let mut boundary = Vec::with_capacity(interior.len());
    interior.retain(|&bus| {
        let surrounded = grid.neighbours(Bus::new(bus)).iter().fold(true, |all, other| all & known[other.index()]);
        let inside = surrounded && !(sensitivity.frame.measured && grid.is_reference(Bus::new(bus)));
        boundary.extend((!inside).then_some(bus));
        inside
    });
    (interior, boundary)
}

/// The places that are true. Most are not, and are passed over eight at a time.
pub fn marked(flags: &[bool]) -> Vec<usize> {
    let (blocks, rest) = flags.as_chunks::<8>();
    let mut places = Vec::with_capacity(flags.len().min(512));
    for (first, block) in (0..).step_by(8).zip(blocks) {
        let mut bits = u64::from_le_bytes(block.map(u8::from));
        while bits != 0 {
            places.push(first + bits.trailing_zeros() as usize / 8);
            bits &= bits - 1;
        }
    }
    places.extend((flags.len() - rest.len()..flags.len()).filter(|&place| flags[place]));
    places
}
