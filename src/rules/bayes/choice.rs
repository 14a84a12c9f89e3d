//! The `bayes` selector: read the bus whose reading should say most about which event it was.
//!
//! A sample of hypotheses stands for the posterior, and a few buses near their lines stand for the grid.

use std::sync::Arc;

use super::belief::Belief;
use super::columns::Columns;
use super::lookahead::Lookahead;
use super::members::Members;
use super::model::Model;
use super::nearby::Nearby;
use super::panel::Panel;
use crate::grid::Bus;
use crate::rules::{Problem, Readings};
use crate::simd::vectorized;

/// What the selector keeps from step to step.
pub struct Choice {
    columns: Arc<Columns>,
    members: Members,
    nearby: Nearby,
    lookahead: Lookahead,
    panel: Panel,
}

impl Choice {
    pub fn new(columns: Arc<Columns>) -> Self {
        let (members, nearby, lookahead, panel) = Default::default();
        Self { columns, members, nearby, lookahead, panel }
    }

    /// The buses of one step are conditioned on each other, which needs no reading.
    pub fn select(
        &mut self,
        problem: &Problem,
        model: &Model,
        readings: &Readings,
        belief: &mut Belief,
        count: usize,
    ) -> Vec<Bus> {
        let (Self { columns, members, nearby, lookahead, panel }, mut picks) = (self, Vec::with_capacity(count));
        members.draw(model, belief);
        panel.seat(members.seats.iter().copied());
        let (chain, read) = (&mut belief.evidence.chain, &belief.evidence.buses);
        chain.follow(model, read);
        chain.truncate(read.len());
        while picks.len() < count {
            let is_open = |bus: Bus| readings.is_open(bus) && !picks.contains(&bus);
            nearby.find(problem, is_open, members.ends(model));
            lookahead.update(model, columns, chain, &nearby.buses, members.signatures());
            let scales = vectorized!(|| {
                let scales = lookahead.scales(model, is_open);
                members.forecast(lookahead, &scales, panel);
                scales
            });
            let Some(place) = panel.choose(&scales) else { break };
            picks.push(Bus::new(lookahead.buses[place]));
            if picks.len() < count {
                panel.pick(place);
                chain.push(model, lookahead.buses[place]);
            }
        }
        picks
    }
}
