//! The sample of hypotheses that stands for the posterior on the selector's panel.

use super::belief::Belief;
use super::coupling::IndexSet;
use super::lookahead::Lookahead;
use super::model::Model;
use super::outages::OutagePriors;
use super::panel::{BUSES, LAST_RIVAL, MEMBERS, Panel, Seat};
use super::sample::{Drawn, Sampler};
use crate::grid::{Bus, LineSet};
use crate::random::uniform;

/// The answer "no event".
const NO_EVENT: u32 = u32::MAX;

/// One signature of one member's prediction.
struct Term {
    member: usize,
    signature: u32,
    gain: f32,
}

#[derive(Default)]
pub struct Members {
    pub seats: Vec<Seat>,
    terms: Vec<Term>,
    sampler: Sampler,
}

impl Members {
    /// "No event" is always among them.
    pub fn draw(&mut self, model: &Model, belief: &Belief) {
        self.seats.clear();
        self.terms.clear();
        let none = match &model.outages {
            Some(priors) => self.draw_outages(model, priors, belief),
            None => self.draw_hypotheses(model, belief),
        };
        if self.seats.iter().all(|seat| seat.answer != NO_EVENT) {
            self.seats.push(Seat { weight: none.max(LAST_RIVAL), answer: NO_EVENT, gain_variance: 0.0 });
        }
    }

    /// Returns the weight of "no event", as does the next.
    fn draw_outages(&mut self, model: &Model, priors: &OutagePriors, belief: &Belief) -> f32 {
        let (outages, products) = (&belief.outages, belief.evidence.products());
        self.sampler.hypotheses(&outages.probabilities, outages.likeliest, &priors.lots, MEMBERS - 1);
        for (member, &Drawn { place, weight }) in self.sampler.drawn.iter().enumerate() {
            let gain = model.priors.components[place].gain(products.correlations[place], products.norms[place]);
            self.seats.push(Seat {
                weight,
                answer: priors.corridors[place],
                gain_variance: gain.relative_variance as f32,
            });
            self.terms.push(Term { member, signature: place as u32, gain: gain.mean as f32 });
        }
        (outages.none / outages.likeliest).min(1e12) as f32
    }

    fn draw_hypotheses(&mut self, model: &Model, belief: &Belief) -> f32 {
        let lot = |branches: &IndexSet| uniform(branches.iter().copied()).recip() as f32;
        let lots: Vec<f32> = belief.hypotheses.iter().map(|one| lot(&one.branches)).collect();
        self.sampler.hypotheses(&belief.probabilities, belief.probabilities[0], &lots, MEMBERS - 1);
        let mut answers: Vec<LineSet> = Vec::with_capacity(MEMBERS);
        for (member, &Drawn { place, weight }) in self.sampler.drawn.iter().enumerate() {
            let one = &belief.hypotheses[place];
            let corridors = model.grid().corridors(one.lines(model));
            let first = answers.iter().position(|other| *other == corridors).unwrap_or(member);
            let answer = if corridors.is_empty() { NO_EVENT } else { first as u32 };
            answers.push(corridors);
            self.seats.push(Seat { weight, answer, gain_variance: one.gain_variance as f32 });
            let gains = if one.base.is_some() { &one.unrefined_gains } else { &one.gains };
            let term = |(&signature, &gain): (&u32, &f64)| Term { member, signature, gain: gain as f32 };
            self.terms.extend(one.signatures.iter().zip(gains).map(term));
        }
        0.0
    }

    pub fn signatures(&self) -> impl Iterator<Item = u32> {
        self.terms.iter().map(|term| term.signature)
    }

    /// The ends of the members' lines.
    pub fn ends(&self, model: &Model) -> impl Iterator<Item = Bus> {
        let ends = |signature: u32| model.ends[signature as usize % model.ends.len()];
        self.signatures().flat_map(ends).map(|bus| Bus::new(bus as usize))
    }

    /// Tells the panel what each member expects at the lookahead's buses.
    #[inline(always)]
    pub fn forecast(&self, lookahead: &Lookahead, scales: &[f32; BUSES], panel: &mut Panel) {
        let mut rest = &self.terms[..];
        for member in 0..self.seats.len() {
            let terms;
            (terms, rest) = rest.split_at(rest.iter().take_while(|term| term.member == member).count());
            if let [term] = terms {
                panel.forecast(member, term.gain, lookahead.shape(term.signature), scales);
                continue;
            }
            let mut blend = [0.0; BUSES];
            for term in terms {
                blend
                    .iter_mut()
                    .zip(lookahead.shape(term.signature))
                    .for_each(|(sum, value)| *sum += term.gain * value);
            }
            panel.forecast(member, 1.0, &blend, scales);
        }
    }
}
