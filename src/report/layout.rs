//! Places the nodes of a small graph.
//!
//! Stress, `Σ (‖xᵢ − xⱼ‖ / dᵢⱼ − 1)²` over pairs `dᵢⱼ` hops apart, is minimised from several
//! starts by stochastic gradient descent. The least tangled result is
//! spread until no boxes overlap. Single nodes then move wherever that lowers the stress, removes
//! a crossing, or takes an edge out from behind a box, where it would seem to end.

use super::canvas::{Point, WIDTH, distance};

/// The least space between two boxes, enough to see the edge that joins them.
const CLEARANCE: f64 = 16.0;
const STARTS: usize = 12;
const DESCENT_ROUNDS: i32 = 30;
const SWEEPS: usize = 30;
const MOVES_PER_SWEEP: usize = 20;
/// How often a drawing that still hides an edge may grow and try again.
const ATTEMPTS: usize = 4;
const GROWTH: f64 = 1.1;
/// Penalties, in units of stress.
const CROSSING: f64 = 1.5;
const HIDDEN_EDGE: f64 = 25.0;

/// The centres of boxes of these sizes. `edges` holds distinct pairs of distinct indices.
pub(super) fn place(sizes: &[Point], edges: &[(usize, usize)]) -> Vec<Point> {
    let girth = sizes.iter().map(|size| size.0 + size.1).sum::<f64>() / sizes.len() as f64;
    let mut layout = Layout { sizes, edges, hops: hops(sizes.len(), edges), length: 0.5 * girth + 42.0 };
    let mut random = Random(1);
    let scored = (0..STARTS).map(|_| {
        let at = layout.descend(&mut random);
        let cost: f64 = (0..at.len()).map(|node| layout.cost(&at, node)).sum();
        (cost, at)
    });
    let best = scored.min_by(|a, b| a.0.total_cmp(&b.0));
    let mut at = best.map(|(_, at)| at).unwrap_or_default();
    layout.separate(&mut at, &mut random);
    for _ in 0..ATTEMPTS {
        layout.refine(&mut at, &mut random);
        if !layout.hides_any(&at) {
            break;
        }
        layout.length *= GROWTH;
        at.iter_mut().for_each(|p| *p = (p.0 * GROWTH, p.1 * GROWTH));
    }
    at
}

/// A generator of our own, so that no dependency's update redraws a figure.
struct Random(u64);

impl Random {
    /// Uniform in [0, 1).
    fn unit(&mut self) -> f64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.0 >> 11) as f64 / (1_u64 << 53) as f64
    }

    fn near(&mut self, (x, y): Point, reach: f64) -> Point {
        let mut offset = || (2.0 * self.unit() - 1.0) * reach;
        (x + offset(), y + offset())
    }
}

/// Shortest paths between all pairs, infinite between islands.
fn hops(count: usize, edges: &[(usize, usize)]) -> Vec<Vec<f64>> {
    let mut hops = vec![vec![f64::INFINITY; count]; count];
    for &(a, b) in edges {
        (hops[a][b], hops[b][a]) = (1.0, 1.0);
    }
    for via in 0..count {
        let onward = hops[via].clone();
        for row in &mut hops {
            let first = row[via];
            for (direct, second) in row.iter_mut().zip(&onward) {
                *direct = direct.min(first + second);
            }
        }
    }
    // Islands sit a little further apart than the widest one's radius.
    let finite = hops.iter().flatten().filter(|hop| hop.is_finite());
    let apart = 0.5 * finite.fold(0.0, |a: f64, &b| a.max(b)) + 2.0;
    for hop in hops.iter_mut().flatten().filter(|hop| hop.is_infinite()) {
        *hop = apart;
    }
    hops
}

struct Layout<'a> {
    sizes: &'a [Point],
    edges: &'a [(usize, usize)],
    hops: Vec<Vec<f64>>,
    /// The ideal length of an edge.
    length: f64,
}

impl Layout<'_> {
    fn descend(&self, random: &mut Random) -> Vec<Point> {
        let count = self.sizes.len();
        let mut at: Vec<_> = (0..count).map(|_| random.near((0.0, 0.0), 1.0)).collect();
        let mut pairs: Vec<_> = (0..count).flat_map(|a| (0..a).map(move |b| (a, b))).collect();
        for round in 0..DESCENT_ROUNDS {
            let rate = 200.0 * 0.75_f64.powi(round);
            for last in 1..pairs.len() {
                pairs.swap(last, (random.unit() * (last + 1) as f64) as usize);
            }
            for &(a, b) in &pairs {
                let (hops, now) = (self.hops[a][b], distance(at[a], at[b]).max(1e-9));
                let pull = (rate / (hops * hops)).min(1.0) * (1.0 - hops * self.length / now) / 2.0;
                let (x, y) = (pull * (at[b].0 - at[a].0), pull * (at[b].1 - at[a].1));
                at[a] = (at[a].0 + x, at[a].1 + y);
                at[b] = (at[b].0 - x, at[b].1 - y);
            }
        }
        orient(&mut at);
        at
    }

    /// Moves each node that overlaps an earlier one to a free place nearby.
    fn separate(&self, at: &mut [Point], random: &mut Random) {
        for node in 0..at.len() {
            let (home, mut reach) = (at[node], 0.0);
            while (0..node).any(|other| self.overlap(at, node, other)) {
                reach += 0.5;
                at[node] = random.near(home, reach);
            }
        }
    }

    /// Early sweeps accept slightly worse places, which lets a node leave a dead end.
    fn refine(&self, at: &mut [Point], random: &mut Random) {
        for sweep in 0..SWEEPS {
            let slack = CROSSING * (1.0 - 1.5 * sweep as f64 / SWEEPS as f64).max(0.0).powi(2);
            for node in 0..at.len() {
                let mut now = self.cost(at, node);
                for _ in 0..MOVES_PER_SWEEP {
                    let (home, reach) = (at[node], 2.5 * self.length * random.unit().powi(2));
                    at[node] = random.near(home, reach);
                    let free = (0..at.len()).all(|b| b == node || !self.overlap(at, node, b));
                    match free.then(|| self.cost(at, node)) {
                        Some(cost) if cost < now + slack * random.unit() => now = cost,
                        _ => at[node] = home,
                    }
                }
            }
        }
    }

    fn hides_any(&self, at: &[Point]) -> bool {
        (0..at.len()).any(|node| self.edges.iter().any(|&edge| self.hides(at, node, edge)))
    }

    fn overlap(&self, at: &[Point], a: usize, b: usize) -> bool {
        let (first, second) = (self.sizes[a], self.sizes[b]);
        (at[a].0 - at[b].0).abs() < (first.0 + second.0) / 2.0 + CLEARANCE
            && (at[a].1 - at[b].1).abs() < (first.1 + second.1) / 2.0 + CLEARANCE
    }

    /// The terms of the objective that depend on where `node` is.
    fn cost(&self, at: &[Point], node: usize) -> f64 {
        let stress =
            |other: usize| (distance(at[node], at[other]) / (self.hops[node][other] * self.length) - 1.0).powi(2);
        let mut cost: f64 = (0..at.len()).filter(|&b| b != node).map(stress).sum();
        for &edge in self.edges {
            if edge.0 == node || edge.1 == node {
                let crossed = self.edges.iter().filter(|&&other| cross(at, edge, other));
                let hiding = (0..at.len()).filter(|&other| self.hides(at, other, edge));
                cost += CROSSING * crossed.count() as f64 + HIDDEN_EDGE * hiding.count() as f64;
            } else if self.hides(at, node, edge) {
                cost += HIDDEN_EDGE;
            }
        }
        cost
    }

    /// Whether an edge between other nodes touches this one's box: no axis separates the two.
    fn hides(&self, at: &[Point], node: usize, (a, b): (usize, usize)) -> bool {
        let half = (self.sizes[node].0 / 2.0 + 4.0, self.sizes[node].1 / 2.0 + 4.0);
        let (p, q, centre) = (at[a], at[b], at[node]);
        let (x, y) = ((q.0 - p.0).abs(), (q.1 - p.1).abs());
        node != a
            && node != b
            && ((p.0 + q.0) / 2.0 - centre.0).abs() < half.0 + x / 2.0
            && ((p.1 + q.1) / 2.0 - centre.1).abs() < half.1 + y / 2.0
            && side(p, q, centre).abs() < half.0 * y + half.1 * x
    }
}

/// Twice the signed area of a triangle: its sign tells on which side of `p`–`q` `r` lies.
fn side(p: Point, q: Point, r: Point) -> f64 {
    (q.0 - p.0) * (r.1 - p.1) - (q.1 - p.1) * (r.0 - p.0)
}

fn cross(at: &[Point], first: (usize, usize), second: (usize, usize)) -> bool {
    let splits =
        |(a, b): (usize, usize), (c, d): (usize, usize)| side(at[a], at[b], at[c]) * side(at[a], at[b], at[d]) < 0.0;
    splits(first, second) && splits(second, first)
}

/// Lays the long axis level if it fits a figure's width, and otherwise upright.
fn orient(at: &mut [Point]) {
    let mean = |term: &dyn Fn(&Point) -> f64| at.iter().map(term).sum::<f64>() / at.len() as f64;
    let (x, y) = (mean(&|p| p.0), mean(&|p| p.1));
    let covariance = mean(&|p| (p.0 - x) * (p.1 - y));
    let excess = mean(&|p| (p.0 - x).powi(2) - (p.1 - y).powi(2));
    let (sin, cos) = ((2.0 * covariance).atan2(excess) / 2.0).sin_cos();
    for p in at.iter_mut() {
        let (x, y) = (p.0 - x, p.1 - y);
        *p = (x * cos + y * sin, y * cos - x * sin);
    }
    if at.iter().any(|p| p.0.abs() > WIDTH / 2.0) {
        at.iter_mut().for_each(|p| *p = (p.1, p.0));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn boxes_never_overlap() {
        let star: Vec<_> = (1..40).map(|leaf| (0, leaf)).collect();
        let clique: Vec<_> = (0..9).flat_map(|a| (0..a).map(move |b| (a, b))).collect();
        for edges in [star, clique, Vec::new()] {
            let at = place(&[(70.0, 36.0); 45], &edges);
            for (index, a) in at.iter().enumerate() {
                let clear = |b: &Point| (a.0 - b.0).abs() > 70.0 || (a.1 - b.1).abs() > 36.0;
                assert!(at[..index].iter().all(clear));
            }
        }
    }

    #[test]
    fn no_edge_passes_behind_a_box_in_a_crowded_wheel() {
        let spokes = (1..=14).flat_map(|rim| [(0, rim), (rim, rim % 14 + 1)]);
        let (edges, sizes): (Vec<_>, _) = (spokes.collect(), [(50.0, 37.0); 15]);
        let layout = Layout { sizes: &sizes, edges: &edges, hops: Vec::new(), length: 0.0 };
        assert!(!layout.hides_any(&place(&sizes, &edges)));
    }

    #[test]
    fn a_mesh_is_untangled_the_same_way_every_time() {
        let across = (0..20).filter(|n| n % 5 != 4).map(|n| (n, n + 1));
        let edges: Vec<_> = across.chain((0..15).map(|n| (n, n + 5))).collect();
        let sizes = [(26.0, 24.0); 20];
        let at = place(&sizes, &edges);
        assert_eq!(at, place(&sizes, &edges));
        assert!(edges.iter().all(|&a| edges.iter().all(|&b| !cross(&at, a, b))));
    }
}
