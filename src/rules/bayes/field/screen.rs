//! The products of all sources with the readings, and with themselves, under one covariance.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use super::cause::Source;
use super::scene::Scene;
use crate::flow::{Estimate, Quad, Variances};

pub struct Screen<'a> {
    pub scene: &'a Scene,
    pub estimate: &'a Estimate,
    /// `aᵀ C⁻¹ a` of each source.
    norms: Vec<f64>,
    columns: RefCell<HashMap<Source, Rc<Vec<f64>>>>,
}

/// `c = aᵀ C⁻¹ y` and `n = aᵀ C⁻¹ a` of each source, where `C` may have been widened along some sources.
#[derive(Clone)]
pub struct Products<'a> {
    pub screen: &'a Screen<'a>,
    correlations: Vec<f64>,
    norms: Vec<f64>,
    /// `yᵀ C⁻¹ y`.
    pub energy: f64,
    /// What widening has added to `ln det C`.
    pub log_determinant: f64,
    /// For each widening, its source's products with all, over the root of `n + 1/v`.
    widened: Vec<Rc<Vec<f64>>>,
}

impl<'a> Screen<'a> {
    pub fn new(scene: &'a Scene, estimate: &'a Estimate, variances: &Variances) -> Self {
        let jumps = (0..scene.changes.len()).map(|bus| estimate.reading_norm(variances, bus));
        let norms =
            variances.injection_norms.iter().chain(&variances.transfer_norms).copied().chain(jumps).chain([0.0]);
        let mut screen = Self { scene, estimate, norms: norms.collect(), columns: RefCell::default() };
        let pickup = screen.place(Source::Pickup);
        screen.norms[pickup] = screen.column(Source::Pickup)[pickup].max(0.0);
        screen
    }

    #[inline]
    fn place(&self, source: Source) -> usize {
        let (buses, lines) = (self.scene.changes.len(), self.scene.branches.len());
        match source {
            Source::Injection(bus) => bus.index(),
            Source::Transfer(line) => buses + line.index(),
            Source::Jump(bus) => buses + lines + bus.index(),
            Source::Pickup => 2 * buses + lines,
        }
    }

    /// The product of a right-hand side with every source.
    fn with_all(&self, side: Vec<Quad>) -> Vec<f64> {
        let (model, buses) = (&self.scene.model, side.len());
        let solution = model.estimator.solve(self.estimate, side.clone());
        let injection = |bus: usize| model.estimator.injection_product(&solution, bus);
        let transfers = model.branches.iter().map(|branch| injection(branch.ends[0]) - injection(branch.ends[1]));
        let jumps = (0..buses).map(|bus| self.estimate.reading_product(&side, &solution, bus));
        let pickup = model.pickup.iter().map(|&(bus, share)| share * injection(bus.index())).sum();
        (0..buses).map(injection).chain(transfers).chain(jumps).chain([pickup]).collect()
    }

    fn column(&self, source: Source) -> Rc<Vec<f64>> {
        let solve = || Rc::new(self.with_all(self.scene.model.side(&self.estimate.weights, [(source, 1.0)])));
        Rc::clone(self.columns.borrow_mut().entry(source).or_insert_with(solve))
    }

    /// The products with these readings, which are by bus.
    pub fn products(&'a self, readings: &[f64]) -> Products<'a> {
        let correlations = self.with_all(self.estimate.readings(|bus| readings[bus]));
        let energy: f64 = self
            .scene
            .read
            .iter()
            .map(|&bus| readings[bus.index()] * correlations[self.place(Source::Jump(bus))])
            .sum();
        Products {
            screen: self,
            correlations,
            norms: self.norms.clone(),
            energy: energy.max(0.0),
            log_determinant: 0.0,
            widened: Vec::new(),
        }
    }
}

impl Products<'_> {
    /// `c` and `n`.
    #[inline]
    pub fn of(&self, source: Source) -> (f64, f64) {
        let place = self.screen.place(source);
        (self.correlations[place], self.norms[place].max(0.0))
    }

    /// The products of `source` with every other: a solve, the first time.
    pub fn with(&self, source: Source) -> impl Fn(Source) -> f64 + '_ {
        let (column, own) = (self.screen.column(source), self.screen.place(source));
        move |other| {
            let place = self.screen.place(other);
            column[place] - self.widened.iter().map(|widened| widened[own] * widened[place]).sum::<f64>()
        }
    }

    /// The log-likelihood that an amount of `source` with mean 0 and this variance would gain.
    #[inline]
    pub fn promise(&self, source: Source, variance: f64) -> f64 {
        let (c, n) = self.of(source);
        0.5 * (variance * c * c / (1.0 + variance * n) - (variance * n).ln_1p())
    }

    /// Adds `v a aᵀ` to `C`, by the formula of Sherman and Morrison.
    #[must_use]
    pub fn widened_by(mut self, source: Source, variance: f64) -> Self {
        let ((c, n), own) = (self.of(source), self.screen.place(source));
        let mut column = self.screen.column(source).to_vec();
        crate::vector::add_scaled(&mut column, self.widened.iter().map(|widened| (-widened[own], &widened[..])));
        let scale = (variance / (1.0 + variance * n)).sqrt();
        for ((product, correlation), norm) in column.iter_mut().zip(&mut self.correlations).zip(&mut self.norms) {
            *product *= scale;
            (*correlation, *norm) = (*correlation - *product * scale * c, *norm - *product * *product);
        }
        self.energy = (self.energy - (scale * c).powi(2)).max(0.0);
        self.log_determinant += (variance * n).ln_1p();
        self.widened.push(Rc::new(column));
        self
    }
}
