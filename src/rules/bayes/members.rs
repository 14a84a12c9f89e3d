//! The hypotheses on the selector's panel, and what each expects at every bus.

use super::belief::Belief;
use super::coupling::IndexSet;
use super::lookahead::Lookahead;
use super::model::Model;
use super::panel::{LAST_RIVAL, Panel};
use crate::compute::Forecast;
use crate::flow::Few;
use crate::grid::LineSet;
use crate::random::uniform;
use crate::vector::add_scaled;

#[derive(Default)]
struct Member {
    signatures: IndexSet,
    gains: Few,
    gain_variance: f64,
    /// The sum of its signatures' shapes, unless it has exactly one.
    blend: Vec<f64>,
}

pub struct Members(Vec<Member>);

impl Members {
    pub fn draw(model: &Model, belief: &Belief) -> (Self, Panel) {
        let (mut members, mut weights, mut corridors) = (Vec::new(), Vec::new(), Vec::new());
        for (place, weight) in
            Panel::sample(belief.weighed().map(|(one, p)| (p, uniform(one.branches.iter().copied()))))
        {
            let hypothesis = &belief.hypotheses[place];
            members.push(Member {
                signatures: hypothesis.signatures.clone(),
                gains: if hypothesis.base.is_some() { &hypothesis.unrefined_gains } else { &hypothesis.gains }.clone(),
                gain_variance: hypothesis.gain_variance,
                blend: Vec::new(),
            });
            weights.push(weight);
            corridors.push(model.grid().corridors(hypothesis.lines(model)));
        }
        if !corridors.contains(&LineSet::new()) {
            members.push(Member::default());
            weights.push(LAST_RIVAL);
            corridors.push(LineSet::new());
        }
        (Self(members), Panel::new(weights, &corridors))
    }

    /// Works out the members' shapes, given the buses chosen so far.
    pub fn forecast(&mut self, model: &Model, lookahead: &mut Lookahead) {
        lookahead.want(model, self.0.iter().flat_map(|member| member.signatures.iter().copied()));
        for member in self.0.iter_mut().filter(|member| member.signatures.len() != 1) {
            member.blend = vec![0.0; model.grid().bus_count()];
            let terms = member
                .gains
                .iter()
                .zip(&member.signatures)
                .map(|(&gain, &signature)| (gain, lookahead.shape(signature)));
            add_scaled(&mut member.blend, terms);
        }
    }

    pub fn forecasts<'a>(&'a self, lookahead: &'a Lookahead) -> Vec<Forecast<'a>> {
        let forecast = |member: &'a Member| {
            let (shape, gain) = match member.signatures[..] {
                [signature] => (lookahead.shape(signature), member.gains[0]),
                _ => (&member.blend[..], 1.0),
            };
            Forecast { shape, gain, gain_variance: member.gain_variance * gain * gain }
        };
        self.0.iter().map(forecast).collect()
    }
}
