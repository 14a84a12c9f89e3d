//! Screening: a rough weight for every explanation, from linear predictions under one covariance.
//!
//! The scale of that covariance is left free, which gives the log-likelihood Student's form,
//! `−½ ln det C − ½ (d + ν) ln(1 + misfit / ν)`, for d degrees of freedom.

use std::collections::{BTreeMap, HashSet};

use super::super::coupling::EndRows;
use super::super::hypothesis::{fit, log_sum, promise};
use super::cause::{Cause, Explanation, Source, Suspect, Suspects};
use super::priors::{Priors, Size, of_jump};
use super::screen::Products;
use crate::compute::highest;
use crate::flow::{Few, Small};
use crate::grid::{Bus, Line, LineSet};
use crate::rules::Detect;
use crate::rules::bayes::component::REACH;

/// ν: how many readings the covariance's own scale is worth.
const SCALE_READINGS: f64 = 6.0;
/// The sets that each level grows from, and the lines from anywhere that each is tried with.
const BEAM: usize = 6;
const FAR_LINES: usize = 3;
/// The lines that are each tried with so many steps, and the other way round.
const PAIRED: usize = 2;
/// The relative uncertainty of the share of a step that the generators make up.
const PICKUP: f64 = 0.4;

/// A search among the explanations that have one set of suspects.
pub struct Search<'a> {
    priors: &'a Priors<'a>,
    /// Widened by the suspects' jumps.
    products: Products<'a>,
    suspects: Suspects,
    log_suspects: f64,
    pub found: Vec<Explanation>,
    pub best: f64,
}

/// The PMU whose jump would explain most.
pub fn likeliest_jump(products: &Products<'_>, known: &Suspects) -> Option<Suspect> {
    let score = |bus: Bus| {
        let (c, n) = products.of(Source::Jump(bus));
        c * c / (n + of_jump(&Suspect { bus, jump: 0.0 }).variance.recip())
    };
    let others = products.screen.scene.read.iter().filter(|&&bus| known.iter().all(|one| one.bus != bus));
    let (bus, _) = others.map(|&bus| (bus, score(bus))).max_by(|a, b| a.1.total_cmp(&b.1))?;
    let (c, n) = products.of(Source::Jump(bus));
    Some(Suspect { bus, jump: c / (n + 1.0) })
}

impl<'a> Search<'a> {
    pub fn new(priors: &'a Priors<'a>, products: &Products<'a>, suspects: &Suspects) -> Self {
        let widen =
            |products: Products<'a>, one: &Suspect| products.widened_by(Source::Jump(one.bus), of_jump(one).variance);
        let (products, log_suspects) =
            (suspects.iter().fold(products.clone(), widen), suspects.iter().map(|one| of_jump(one).log_weight).sum());
        Self { priors, products, suspects: suspects.clone(), log_suspects, found: Vec::new(), best: f64::NEG_INFINITY }
    }

    pub fn products(&self) -> &Products<'a> {
        &self.products
    }

    fn log_likelihood(&self, explained: f64, log_determinant: f64) -> f64 {
        let (misfit, nu) = ((self.products.energy - explained).max(0.0), SCALE_READINGS);
        let student = (self.products.screen.scene.degrees + nu) * (misfit / nu).ln_1p();
        self.log_suspects - 0.5 * (self.products.log_determinant + log_determinant + student)
    }

    fn add(&mut self, cause: Cause, amounts: Few, amount_variance: f64, log_weight: f64) {
        self.best = self.best.max(log_weight);
        self.found.push(Explanation { cause, suspects: self.suspects.clone(), amounts, amount_variance, log_weight });
    }

    /// Nothing, and every cause of one line or one bus. Those far behind `rival` are left out.
    pub fn singles(&mut self, rival: f64) {
        let (priors, products) = (self.priors, self.products.clone());
        let (scene, pickup) = (products.screen.scene, products.of(Source::Pickup));
        self.add(Cause::Nothing, Few::from_slice(&[0.0]), 0.0, priors.log_nothing() + self.log_likelihood(0.0, 0.0));
        let with_pickup = products.with(Source::Pickup);
        // No cause can explain more than at its best amounts, so most are out at a glance.
        let ceiling = |c: f64, n: f64| c * c / n.max(f64::MIN_POSITIVE);
        let mut causes: Vec<(Cause, Source, f64)> = Vec::new();
        for cause in priors.singles() {
            let source = scene.model.sources(&cause)[0];
            let (c, n) = products.of(source);
            let most = match source {
                Source::Injection(_) => {
                    let along = with_pickup(source) / pickup.1.max(f64::MIN_POSITIVE);
                    ceiling(pickup.0, pickup.1) + ceiling(c - along * pickup.0, n - along * with_pickup(source))
                }
                _ => ceiling(c, n),
            };
            causes.push((cause, source, most));
        }
        let leaders = highest(BEAM, causes.iter().map(|&(.., most)| most).enumerate());
        let best_line =
            causes.iter().filter(|(cause, ..)| !cause.lines().is_empty()).map(|&(.., most)| most).fold(0.0, f64::max);
        let mut needed = f64::NEG_INFINITY;
        for pass in 0..2 {
            for (place, (cause, source, most)) in causes.iter().enumerate() {
                let leads = leaders.iter().any(|&(leader, _)| leader == place)
                    || (*most == best_line && !cause.lines().is_empty());
                if leads == (pass == 0) && (leads || *most >= needed || !scene.dark.is_empty()) {
                    self.single(
                        cause,
                        *source,
                        with_pickup(*source),
                        if leads { f64::NEG_INFINITY } else { rival.max(self.best) - REACH },
                    );
                }
            }
            let slack = 2.0 * (self.log_likelihood(products.energy, 0.0) - rival.max(self.best) + REACH);
            let nu = SCALE_READINGS;
            needed = products.energy - nu * (slack / (scene.degrees + nu)).exp_m1();
        }
    }

    /// A step `S` at a bus acts through `a = e − ρ p`, with `p` the pickup, and `C` is widened along `p` for the doubt in ρ.
    fn single(&mut self, cause: &Cause, source: Source, with_pickup: f64, least: f64) {
        let ((c, n), (pickup_c, pickup_n)) = (self.products.of(source), self.products.of(Source::Pickup));
        let pickups = if let Source::Injection(bus) = source { self.priors.pickups(bus) } else { &[(1.0, 0.0, 0.0)] };
        let (mut total, mut best) = (f64::NEG_INFINITY, (f64::NEG_INFINITY, [0.0; 3]));
        let parts =
            self.priors.sizes(cause).into_iter().flat_map(|size| pickups.iter().map(move |&pickup| (size, pickup)));
        for (Size { log_weight, mean, variance }, (weight, share, deviation)) in parts {
            let (c, n, along) = (
                c - share * pickup_c,
                n - share * (2.0 * with_pickup - share * pickup_n),
                with_pickup - share * pickup_n,
            );
            let doubt = f64::max(deviation, share * PICKUP).powi(2) * (mean * mean + variance);
            let kept = doubt / (1.0 + doubt * pickup_n);
            let (c, n) = (c - kept * along * pickup_c, (n - kept * along * along).max(0.0));
            let posterior = variance / (1.0 + variance * n);
            let amount = mean + posterior * (c - mean * n);
            let explained =
                kept * pickup_c * pickup_c + mean * (2.0 * c - mean * n) + posterior * (c - mean * n).powi(2);
            let log_weight = log_weight
                + self.log_likelihood(explained, ((1.0 + variance * n) * (1.0 + doubt * pickup_n)).ln())
                + f64::ln(weight);
            total = log_sum(total, log_weight);
            if log_weight > best.0 {
                best = (
                    log_weight,
                    [amount, kept * (pickup_c - amount * along) - share * amount, posterior / (amount * amount)],
                );
            }
        }
        let [amount, pickup, amount_variance] = best.1;
        if total > least {
            let amounts =
                if matches!(cause, Cause::Radial(_)) { &[amount, 0.0, pickup][..] } else { &[amount, pickup] };
            self.add(cause.clone(), Few::from_slice(amounts), amount_variance.min(1e6), total);
        }
    }

    /// `AᵀC⁻¹y` and `AᵀC⁻¹A`. It solves for all the sources but `last`.
    fn gram(&self, sources: &[Source], last: Source) -> (Few, Small) {
        let product = |i: usize, j: usize| match sources[i] == last {
            _ if i == j => self.products.of(sources[i]).1,
            true => self.products.with(sources[j])(sources[i]),
            false => self.products.with(sources[i])(sources[j]),
        };
        (sources.iter().map(|&source| self.products.of(source).0).collect(), Small::symmetric(sources.len(), product))
    }

    /// Any cause, with the source that is new in it. `rows` must cover its other lines.
    fn general(&mut self, cause: Cause, new: Source, rows: &[EndRows]) {
        let scene = self.products.screen.scene;
        let (correlations, gram) = self.gram(&scene.model.sources(&cause), new);
        let size = match cause.stepping().map(|bus| self.products.of(Source::Injection(bus))) {
            Some((c, n)) => c / (n + self.broad_step().recip()),
            None => cause.lines().first().map_or(0.0, |line| scene.branches[line.index()].flow),
        };
        let fits = self.priors.amounts(&cause, size, rows).into_iter().filter_map(|part| {
            let fit = fit(&part.gaussian, &correlations, &gram)?;
            Some((
                part.log_weight + self.log_likelihood(fit.explained, fit.explained - 2.0 * fit.log_likelihood),
                fit.gains,
            ))
        });
        if let Some((log_weight, amounts)) = fits.max_by(|a, b| a.0.total_cmp(&b.0)) {
            self.found.retain(|other| other.cause != cause);
            self.add(cause, amounts, 0.0, log_weight);
        }
    }

    fn set(&mut self, lines: &LineSet, new: Line, rows: &[EndRows]) {
        self.general(Cause::Outage(lines.clone()), Source::Transfer(new), rows);
        if self.products.screen.scene.candidates.detect == Detect::Any {
            self.general(Cause::Reactance(lines.clone()), Source::Transfer(new), rows);
        }
    }

    /// The variance of a transfer about which little is known.
    fn broad(&self, line: Line) -> f64 {
        let scene = self.products.screen.scene;
        (3.0 * scene.model.mean_injection).powi(2) + (10.0 * scene.branches[line.index()].flow).powi(2)
    }

    /// The same for a step.
    fn broad_step(&self) -> f64 {
        (10.0 * self.products.screen.scene.model.mean_injection).powi(2)
    }

    fn promising_steps(&self, products: &Products<'_>) -> Vec<Bus> {
        let promise = |bus: Bus| (bus, products.promise(Source::Injection(bus), self.broad_step()));
        highest(PAIRED, products.screen.scene.grid().buses().map(promise)).into_iter().map(|(bus, _)| bus).collect()
    }

    /// An outage with a step: each is looked for in what the likeliest of the other leaves. A swing looks like many
    /// steps, so there are none in a recording.
    pub fn outages_with_steps(&mut self) {
        let scene = self.products.screen.scene;
        if scene.swing.is_some() || scene.candidates.listed.is_some() || !scene.candidates.count.allows(1) {
            return;
        }
        let is_meshed = |&line: &Line| !scene.grid().is_bridge(line);
        let lines = |products: &Products<'_>| {
            self.promising(products, scene.candidates.lines.iter().copied().filter(is_meshed), PAIRED)
        };
        let products = self.products.clone().widened_by(Source::Pickup, self.broad_step());
        let mut pairs = BTreeMap::new();
        for line in lines(&products) {
            let left = products.clone().widened_by(Source::Transfer(line), self.broad(line));
            pairs.extend(self.promising_steps(&left).into_iter().map(|bus| ((line, bus), Source::Injection(bus))));
        }
        for bus in self.promising_steps(&products) {
            let left = products.clone().widened_by(Source::Injection(bus), self.broad_step());
            pairs.extend(lines(&left).into_iter().map(|line| ((line, bus), Source::Transfer(line))));
        }
        for ((line, bus), new) in pairs {
            self.general(Cause::OutageAndStep(line, bus), new, &[]);
        }
    }

    fn promising(&self, products: &Products<'_>, lines: impl Iterator<Item = Line>, count: usize) -> Vec<Line> {
        let promise = |line: Line| (line, products.promise(Source::Transfer(line), self.broad(line)));
        highest(count, lines.map(promise)).into_iter().map(|(line, _)| line).collect()
    }

    /// Sets of lines, grown in a beam by their likelihood with free transfers; and radial lines beyond which PMUs live on.
    pub fn sets(&mut self) {
        let (scene, model) = (self.products.screen.scene, &self.products.screen.scene.model);
        let candidates = &scene.candidates;
        if let Some(listed) = &candidates.listed {
            for lines in
                listed.iter().map(|listed| LineSet::from_iter(listed.event.lines())).filter(|lines| lines.len() > 1)
            {
                self.set(&lines, lines[0], &model.end_rows(&lines[1..]));
            }
            return;
        }
        let alive =
            model.radials.list.iter().filter(|radial| candidates.count.allows(1) && self.priors.reads_beyond(radial));
        for line in self.promising(&self.products, alive.map(|radial| radial.line), 1) {
            self.general(Cause::Radial(line), Source::Transfer(line), &[]);
        }
        let all = || candidates.lines.iter().copied();
        let mut level: Vec<LineSet> =
            self.promising(&self.products, all(), BEAM).into_iter().map(|line| LineSet::from_slice(&[line])).collect();
        let mut seen = HashSet::new();
        for _ in 1..candidates.count.most() {
            let mut next = Vec::new();
            for (rank, parent) in level.iter().enumerate() {
                let (rows, mut children) = (model.end_rows(parent), scene.grid().adjoining(parent));
                if rank < FAR_LINES {
                    let free = |products: Products<'a>, &line: &Line| {
                        products.widened_by(Source::Transfer(line), self.broad(line))
                    };
                    children.extend(self.promising(&parent.iter().fold(self.products.clone(), free), all(), FAR_LINES));
                }
                for line in children.into_iter().filter(|line| candidates.lines.binary_search(line).is_ok()) {
                    let (Err(place), mut lines) = (parent.binary_search(&line), parent.clone()) else { continue };
                    lines.insert(place, line);
                    if seen.insert(lines.clone()) {
                        self.set(&lines, line, &rows);
                        next.push((self.promise(&lines, line), lines));
                    }
                }
            }
            next.sort_by(|a, b| b.0.total_cmp(&a.0));
            level = next.into_iter().take(BEAM).map(|(_, lines)| lines).collect();
        }
    }

    fn promise(&self, lines: &[Line], new: Line) -> f64 {
        let (correlations, gram) =
            self.gram(&lines.iter().copied().map(Source::Transfer).collect::<Vec<_>>(), Source::Transfer(new));
        promise(|j| self.broad(lines[j]), &correlations, &gram)
    }
}
